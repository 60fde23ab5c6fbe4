//! A run of the interior method or the augmented Lagrangian, with its limits and its listeners.

use super::executor::{Course, Totals, execute};
use super::interface::{Account, Progress, Settings, Solution, Status};
use super::run::GivenInverse;
use crate::Error;
use crate::cdf::model::Model;
use crate::deadline::Deadline;
use crate::lifting::{Lifted, Lifting, Padded};
use crate::model::{Allowance, Layout};
use crate::restricted::{Outcome, Session, Steps};
use crate::verdict::{Judge, violation};
use std::time::Instant;

#[derive(Clone, Copy)]
pub(super) struct Restricted<'a> {
    pub settings: &'a Settings,
    pub started: Instant,
    pub layout: &'a Layout,
    pub multipliers: &'a [f64],
    pub inverse: Option<GivenInverse<'a>>,
    pub checks_gradient: bool,
}

/// What is left of an interior run on equations alone that came to no end.
pub(super) struct Unfinished {
    pub story: Vec<String>,
    /// The lowest feasible point that it saw.
    pub lowest: Option<Vec<f64>>,
}

struct Stepping<'s> {
    steps: &'s mut dyn Steps,
    started: Instant,
    /// That of the user's point.
    len: usize,
}

impl Course for Stepping<'_> {
    fn step(&mut self) -> Result<(), Status> {
        self.steps.step()
    }

    fn progress(&mut self, iteration: usize) -> Progress {
        let ([value, stationarity, feasibility], (evaluations, hessian_products)) =
            (self.steps.figures(), self.steps.counts());
        let (beta, elapsed) = (None, self.started.elapsed());
        Progress {
            iteration,
            evaluations,
            hessian_products,
            value,
            stationarity,
            feasibility,
            beta,
            elapsed,
        }
    }

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64])) {
        visit(&self.steps.point()[..self.len]);
    }
}

impl Restricted<'_> {
    /// # Errors
    /// If no feasible point is found.
    pub fn solve(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        totals: &mut Totals<'_>,
    ) -> Result<Solution<Vec<f64>>, Error> {
        let Some(lifting) = Lifting::of(model.geometry) else {
            return self.run(model, start, start.len(), totals);
        };
        let (len, start) = (start.len(), lifting.extended(model.geometry, start));
        let (geometry, cost) =
            (&mut Lifted::new(model.geometry, &lifting), &mut Padded { inner: model.cost, len });
        let layout = &Layout::new(geometry, Some(cost))?;
        let lifted = &mut Model { geometry, cost, pool: model.pool, ..*model };
        // The multipliers and the preconditioner are those of the written problem.
        let found = Restricted { layout, multipliers: &[], inverse: None, ..*self }
            .run(lifted, &start, len, totals);
        (model.evaluations, model.hessian_products) = (lifted.evaluations, lifted.hessian_products);
        let mut found = found?;
        if found.status == Status::Converged {
            lifting.settle_kinks(model.geometry, &mut found.point[..len]);
            layout.entries.clip(&mut found.point);
        }
        found.point.truncate(len);
        found.runaway_entries.retain(|&at| at < len);
        Ok(Solution {
            feasibility: violation(model.geometry, &found.point),
            multipliers: lifting.written_multipliers(&found.multipliers),
            ..found
        })
    }

    /// Listeners see the first `len` entries of the point.
    fn run(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        len: usize,
        totals: &mut Totals<'_>,
    ) -> Result<Solution<Vec<f64>>, Error> {
        self.in_session(model, start, |session| {
            session.run(start, self.multipliers, self.settings.seed, &mut |steps| {
                self.drive(steps, len, totals)
            })
        })
    }

    /// For equations alone.
    pub fn solve_if_sparse(
        &self,
        model: &mut Model<'_>,
        (start, is_random): (&[f64], bool),
        totals: &mut Totals<'_>,
    ) -> Result<Solution<Vec<f64>>, Unfinished> {
        self.in_session(model, start, |session| {
            let drive = &mut |steps: &mut dyn Steps| self.drive(steps, start.len(), totals);
            session
                .run_if_sparse((start, is_random), self.multipliers, self.settings.seed, drive)
                .ok_or_else(|| {
                    let lowest = session.lowest_point().map(<[f64]>::to_vec);
                    Unfinished { story: std::mem::take(&mut session.story), lowest }
                })
        })
    }

    fn drive(&self, steps: &mut dyn Steps, len: usize, totals: &mut Totals<'_>) -> Status {
        match totals.is_stopped {
            true => Status::Stopped,
            false => {
                execute(&mut Stepping { steps, started: self.started, len }, self.settings, totals)
            }
        }
    }

    fn in_session<E>(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        work: impl FnOnce(&mut Session<'_>) -> Result<Outcome, E>,
    ) -> Result<Solution<Vec<f64>>, E> {
        let settings = self.settings;
        let allowance = Allowance {
            // The last is kept for the point that is returned.
            most_evaluations: settings.max_evaluations - 1,
            deadline: Deadline::after(self.started, settings.time_limit),
            is_hand_written: self.checks_gradient,
        };
        let judge = Judge::new(start, settings.tolerance);
        let mut session = Session::new(model.geometry, model.cost, self.layout, allowance, judge);
        (session.inverse, session.counts) =
            (self.inverse.map(|it| it as _), (model.evaluations, model.hessian_products));
        let outcome = work(&mut session);
        let Session { counts, story, .. } = session;
        (model.evaluations, model.hessian_products) = counts;
        let Outcome {
            status,
            point,
            value,
            is_feasible,
            stationarity,
            multipliers,
            runaway_entries,
        } = outcome?;
        let account = Account {
            map: Some(model.geometry.map_kind()),
            has_tolerance: settings.tolerance.is_some(),
            attempts: story,
            ..Account::default()
        };
        Ok(Solution {
            feasibility: violation(model.geometry, &point),
            tolerance: settings.tolerance.unwrap_or(stationarity),
            point,
            value,
            stationarity,
            status,
            is_feasible,
            multipliers,
            runaway_entries,
            account,
            ..Solution::empty()
        })
    }
}
