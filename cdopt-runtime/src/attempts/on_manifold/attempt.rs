//! One attempt from a feasible point to the judge's verdict.

use super::diagnosis::conclude;
use super::gradient_check::is_gradient_wrong;
use super::supervisor::Supervisor;
use crate::Error;
use crate::attempts::course::Drive;
use crate::attempts::task::{Outcome, Task};
use crate::line_search::Rejection;
use crate::methods::Account;
use crate::methods::preconditioning::Given;
use crate::methods::run::{Iterate, Run};
use crate::model::{Model, Status};
use crate::random::Random;
use cdopt_kernels::vector::step;
use std::cell::RefCell;

/// How far a start that cannot be evaluated is moved, beside its length. The least that serves wins.
const NUDGES: [f64; 4] = [0.0, 1e-6, 1e-3, 1e-2];

pub(crate) struct OnManifold<'a> {
    pub task: &'a Task<'a>,
    /// Whether the start is random, and so has no symmetry.
    pub is_generic: bool,
    /// Whether a fault in the user's preconditioner is an error. A later start goes without it, and
    /// so loses no result.
    pub is_first: bool,
}

impl OnManifold<'_> {
    /// # Errors
    /// If the preconditioner is not positive definite at the first start.
    pub fn solve(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        drive: Drive<'_>,
    ) -> Result<Outcome, Error> {
        let Task { settings, started, shapes, inverse, checks_gradient, .. } = *self.task;
        let mut run = Run::new(model, settings, started, start);
        let early = evaluate_start(&mut run).err().or_else(|| {
            (checks_gradient && is_gradient_wrong(&mut run)).then_some(Status::WrongGradient)
        });
        run.shaken_by = if self.is_generic { run.best.length } else { 0.0 };
        let (map, has_tolerance) =
            (Some(run.model.geometry.map_kind()), settings.tolerance.is_some());
        run.account =
            Account { map, has_tolerance, method: Some(settings.method), ..Account::default() };
        match inverse.filter(|_| early.is_none()).map(|it| Given::new(it, &mut run, shapes)) {
            Some(Ok(given)) => run.adopt(Box::new(given)),
            Some(Err(fault)) if self.is_first => return Err(fault),
            _ => {}
        }

        let run = RefCell::new(run);
        let (status, beta) =
            early.map_or_else(|| Supervisor::new(&run, shapes).run(drive), |it| (it, None));

        let mut run = run.into_inner();
        let has_moved = run.best.x != start;
        let (status, stationarity, runaway_entries) =
            conclude(&mut run, status, checks_gradient && has_moved);
        let is_accepted = status == Status::Converged && !has_tolerance;
        Ok(Outcome {
            value: run.best.value,
            stationarity,
            feasibility: run.model.geometry.feasibility(&run.best.x),
            tolerance: if is_accepted { run.goal().max(stationarity) } else { run.goal() },
            beta,
            runaway_entries,
            account: run.account,
            ..Outcome::new(status, run.best.x)
        })
    }
}

/// If f is not finite at the start, tries again there and then at points ever further off.
fn evaluate_start(run: &mut Run<'_, '_>) -> Result<(), Status> {
    let mut first = run.best.clone();
    let outcome = run.evaluate(&mut first);
    run.best = first;
    if let Err(rejection) = outcome {
        let len = run.best.x.len();
        let (mut nudged, mut moved, random) =
            (Iterate::empty(len), vec![0.0; len], &mut Random::for_probes());
        let is_rescued = NUDGES.into_iter().any(|reach| {
            step(&mut moved, &run.best.x, reach * run.initial.0, &random.direction(len));
            run.visit(&moved, &mut nudged).is_ok()
        });
        if let (false, Some(limit)) = (is_rescued, run.limit_on(0)) {
            return Err(limit);
        }
        if !is_rescued {
            return Err(if rejection == Rejection::TooFar {
                Status::SingularPoint
            } else {
                Status::NonFinite
            });
        }
        run.best = nudged;
    }
    run.begin();
    Ok(())
}
