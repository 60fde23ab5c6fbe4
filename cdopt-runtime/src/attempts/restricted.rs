//! The interior method and projected steps, on the problem as it is written.

use super::attempt::Session;
use super::course::Drive;
use super::task::{Outcome, Task};
use crate::Error;
use crate::lifting::{Lifted, Lifting, Padded};
use crate::model::{Allowance, Layout, Model, Status};
use crate::verdict::{Judge, violation};

#[derive(Clone, Copy)]
pub(crate) struct Restricted<'a> {
    pub task: &'a Task<'a>,
    pub layout: &'a Layout,
    /// Those of a warm start.
    pub multipliers: &'a [f64],
}

/// What is left of an interior run on equations alone that came to no end.
#[derive(Default)]
pub(crate) struct Unfinished {
    pub story: Vec<String>,
    /// The lowest feasible point that it saw.
    pub lowest: Option<Vec<f64>>,
}

impl Restricted<'_> {
    /// The iterates that `drive` sees may have further variables after the user's.
    ///
    /// # Errors
    /// If no feasible point is found.
    pub fn solve(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        drive: Drive<'_>,
    ) -> Result<Outcome, Error> {
        let Some(lifting) = Lifting::of(model.geometry) else {
            return self.run(model, start, drive);
        };
        let (len, start) = (start.len(), lifting.extended(model.geometry, start));
        let (geometry, cost) =
            (&mut Lifted::new(model.geometry, &lifting), &mut Padded { inner: model.cost, len });
        let layout = &Layout::new(geometry, Some(cost))?;
        let lifted = &mut Model { geometry, cost, pool: model.pool, ..*model };
        // The multipliers and the preconditioner are those of the written problem.
        let task = &Task { inverse: None, ..*self.task };
        let found = Restricted { task, layout, multipliers: &[] }.run(lifted, &start, drive);
        (model.evaluations, model.hessian_products) = (lifted.evaluations, lifted.hessian_products);
        let mut found = found?;
        if found.status == Status::Converged {
            lifting.settle_kinks(model.geometry, &mut found.point[..len]);
            layout.entries.clip(&mut found.point);
        }
        found.point.truncate(len);
        found.runaway_entries.retain(|&at| at < len);
        Ok(Outcome {
            feasibility: violation(model.geometry, &found.point),
            multipliers: lifting.written_multipliers(&found.multipliers),
            ..found
        })
    }

    fn run(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        drive: Drive<'_>,
    ) -> Result<Outcome, Error> {
        self.in_session(model, start, |it| {
            it.run(start, self.multipliers, self.task.settings.seed, drive)
        })
    }

    /// The interior method alone, for equations.
    pub fn solve_if_sparse(
        &self,
        model: &mut Model<'_>,
        (start, is_random): (&[f64], bool),
        drive: Drive<'_>,
    ) -> Result<Outcome, Unfinished> {
        self.in_session(model, start, |session| {
            let found = session.run_if_sparse(
                (start, is_random),
                self.multipliers,
                self.task.settings.seed,
                drive,
            );
            found.ok_or_else(|| {
                let lowest = session.lowest_point().map(<[f64]>::to_vec);
                Unfinished { story: std::mem::take(&mut session.story), lowest }
            })
        })
    }

    fn in_session<V>(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        work: impl FnOnce(&mut Session<'_>) -> V,
    ) -> V {
        let Task { settings, inverse, checks_gradient, .. } = *self.task;
        let allowance = Allowance {
            // The last is kept for the point that is returned.
            most_evaluations: settings.max_evaluations - 1,
            deadline: self.task.deadline(),
            is_hand_written: checks_gradient,
        };
        let judge = Judge::new(start, settings.tolerance);
        let mut session = Session::new(model.geometry, model.cost, self.layout, allowance, judge);
        (session.inverse, session.counts) =
            (inverse.map(|it| it as _), (model.evaluations, model.hessian_products));
        let value = work(&mut session);
        (model.evaluations, model.hessian_products) = session.counts;
        value
    }
}
