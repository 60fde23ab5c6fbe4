//! Runs a method, has its claim to be done examined, and lets Newton's method finish where it fails.

use super::confirm::{self, Finding};
use super::origin::{self, Cancellation};
use super::record::Record;
use super::tolerances::*;
use super::{diagnosis, escape, saddle};
use crate::attempts::course::{Course, Drive, Figures};
use crate::methods::curvature::{MOST_DENSE, Unresolved, has_unlike_units};
use crate::methods::run::{Algorithm, Run, SMALL, SharedRun, Step};
use crate::methods::{FeasibleLbfgs, Method, Newton, Penalised};
use crate::model::{Model, Status};
use cdopt_kernels::vector::norm;

/// How often a method may stop too early before Newton's takes over.
const MOST_EARLY_STOPS: usize = 4;
const MOST_SADDLES: usize = 1000;
/// After this many iterations, a look at the units of x costs nothing that shows.
const LONG_RUN: usize = 1000;
/// No minimum lies this many times as far out as the start.
const FAR: f64 = 1e100;

pub(crate) struct Supervisor<'s, 'r, 'm> {
    run: &'s SharedRun<'r, 'm>,
    shapes: &'s [(usize, usize)],
    /// Made at its first step, which a start at a minimum never takes.
    method: Option<Box<dyn Algorithm + 's>>,
    newton: Option<Newton>,
    beta: Option<f64>,
    record: Record,
    last: Step,
    early_stops: usize,
    has_tried_origin: bool,
}

impl<'s, 'r, 'm> Supervisor<'s, 'r, 'm> {
    /// `shapes` are those of the point's matrices, with a complex entry as two rows.
    pub fn new(run: &'s SharedRun<'r, 'm>, shapes: &'s [(usize, usize)]) -> Self {
        Self {
            run,
            shapes,
            method: None,
            newton: None,
            beta: None,
            record: Record::new(),
            last: Step::at(&run.borrow().best),
            early_stops: 0,
            has_tried_origin: false,
        }
    }

    /// Returns the status and the last β.
    pub fn run(mut self, drive: Drive<'_>) -> (Status, Option<f64>) {
        if self.run.borrow().target.given.is_none() {
            confirm::measure_curvature(&mut self.run.borrow_mut());
        }
        let is_at_goal = self.run.borrow().is_at_goal();
        let early = if is_at_goal { self.test_point().err() } else { None };
        let status = early.unwrap_or_else(|| drive(&mut self));
        (self.finish(status), self.beta)
    }

    /// Takes one iteration.
    fn advance(&mut self) -> Result<Step, Status> {
        loop {
            if let Some(newton) = &mut self.newton {
                let outcome = newton.advance(&mut self.run.borrow_mut());
                let Err(status) = outcome else { return Ok(Step::at(&self.run.borrow().best)) };
                self.settle(status)?;
                continue;
            }
            let mut method = self.method.take().unwrap_or_else(|| self.start_method());
            let outcome = method.step();
            (self.beta, self.method) = (method.beta(), Some(method));
            match outcome {
                Err(Status::Converged) => self.test_point()?,
                Err(Status::Stalled) => self.hand_over(Status::Stalled)?,
                outcome => return outcome,
            }
        }
    }

    /// Brings the run's best point up to date, and may name a better cause than `status`.
    fn finish(&mut self, status: Status) -> Status {
        self.method.take().map_or(status, |mut method| method.finish(status))
    }

    fn start_method(&self) -> Box<dyn Algorithm + 's> {
        // A nudge saves the search for saddles. That is cheap for a small problem, and without a
        // constraint a nudge would spoil the least-norm solution that a start at zero leads to.
        let nudges = {
            let run = &mut *self.run.borrow_mut();
            let (variables, equations) = run.model.geometry.lengths();
            run.shaken_by == 0.0 && variables > SMALL && equations > 0
        };
        if self.run.borrow().settings.method != Method::FeasibleLbfgs {
            return Box::new(Penalised::new(self.run, self.shapes, nudges));
        }
        Box::new(FeasibleLbfgs::new(self.run, self.shapes, nudges))
    }

    /// Whether the method has taken as long as Newton's would. One that was chosen and given a
    /// tolerance is left to itself, since it is probably being compared with others.
    fn is_slow(&self) -> bool {
        let (run, iterations) = (&mut *self.run.borrow_mut(), self.record.iterations);
        let (len, method) = (run.best.x.len(), run.settings.method);
        let patience = if method.is_derivative_free() {
            NEWTON_AFTER_PER_VARIABLE * len
        } else {
            NEWTON_AFTER + len * len / ENTRIES_PER_ITERATION
        };
        (run.target.given.is_none() || method == Method::FeasibleLbfgs)
            && (len <= MOST_DENSE && iterations > patience
                || iterations == LONG_RUN && has_unlike_units(run))
    }

    fn hand_over(&mut self, cause: Status) -> Result<(), Status> {
        if self.finish(cause) == Status::BetaTooSmall {
            return Err(Status::BetaTooSmall);
        }
        self.run.borrow_mut().account.newton_from.get_or_insert(self.record.iterations);
        self.newton = Some(Newton::new(&self.run.borrow(), cause == Status::Converged));
        self.test_point()
    }

    /// Fails with the run's status, or leaves a method ready to go on.
    fn test_point(&mut self) -> Result<(), Status> {
        let is_within_tolerance =
            self.run.borrow().target.given.is_some() && self.run.borrow().is_at_goal();
        if is_within_tolerance {
            return self.leave_saddle(None);
        }
        if self.newton.as_ref().is_some_and(Newton::is_slow) && self.drop_blind_inverse() {
            return Ok(());
        }
        if let Some(newton) = &mut self.newton {
            let outcome = newton.examine(&mut self.run.borrow_mut());
            return outcome.or_else(|status| self.settle(status));
        }
        let finding = confirm::confirm(&mut self.run.borrow_mut(), self.record.iterations);
        let may_go_on = self.early_stops < MOST_EARLY_STOPS
            && !self.run.borrow().settings.method.is_derivative_free();
        match finding {
            Ok(Finding::Settled(step)) => {
                let is_quadratic = self.record.iterations == 0
                    || confirm::polish(&mut self.run.borrow_mut(), &step);
                if is_quadratic {
                    self.leave_saddle(None)
                } else {
                    self.hand_over(Status::Converged)
                }
            }
            Ok(Finding::Early(fraction)) if may_go_on && fraction > MOST_EARLY => {
                let run = &mut *self.run.borrow_mut();
                run.target.leniency *= fraction * run.best.tangent_norm / run.goal();
                self.early_stops += 1;
                Ok(())
            }
            Ok(_) | Err(Status::NonFinite) => self.hand_over(Status::Converged),
            Err(limit) => Err(limit),
        }
    }

    /// Starts afresh without the user's preconditioner, if it has left a plain slope.
    fn drop_blind_inverse(&mut self) -> bool {
        let run = &mut *self.run.borrow_mut();
        let noise = self.newton.as_ref().map_or(0.0, Newton::gradient_noise);
        let is_blind = run.inverse.as_ref().is_some_and(|inverse| !inverse.is_trusted())
            && run.best.tangent_norm
                > run.target.gradient(&run.best, run.length()).max(PLAIN_NOISES * noise);
        if is_blind {
            run.drop_inverse();
            (run.target.curvature, run.target.leniency) = (0.0, 1.0);
            (self.method, self.newton, self.record, self.early_stops) =
                (None, None, Record::new(), 0);
        }
        is_blind
    }

    /// Acts on the status with which Newton's method ended.
    fn settle(&mut self, status: Status) -> Result<(), Status> {
        let has_failed = matches!(status, Status::Stalled | Status::ToleranceTooSmall);
        if (has_failed || status == Status::Converged) && self.drop_blind_inverse() {
            return Ok(());
        }
        if has_failed
            && self
                .newton
                .as_mut()
                .is_some_and(|newton| newton.turn_to_spectrum(&self.run.borrow()))
        {
            return self.test_point();
        }
        let given = self.run.borrow().target.given;
        let is_at_end = matches!(status, Status::Converged | Status::ToleranceTooSmall);
        let status = match given {
            Some(given) if is_at_end || status == Status::Stalled => {
                match norm(&diagnosis::riemannian_gradient(&mut self.run.borrow_mut()).0) <= given {
                    true => Status::Converged,
                    false if is_at_end => Status::ToleranceTooSmall,
                    false => status,
                }
            }
            _ => status,
        };
        if !matches!(status, Status::Converged | Status::ToleranceTooSmall) {
            return Err(status);
        }
        let noise = self.newton.as_ref().filter(|_| given.is_none()).map_or(0.0, Newton::noise);
        let cancellation = origin::compare(&mut self.run.borrow_mut(), noise);
        let status = match cancellation {
            Cancellation::Harmless => status,
            Cancellation::Blinding => Status::ToleranceTooSmall,
            Cancellation::Left => return self.hand_over(status),
        };
        let suspects = self.newton.as_ref().and_then(Newton::unresolved);
        self.leave_saddle(suspects)
            .map_err(|end| if end == Status::Converged { status } else { end })
    }

    /// At a stationary point: fails with `Converged` at a minimum, or else moves on and starts afresh.
    fn leave_saddle(&mut self, suspects: Option<Vec<Unresolved>>) -> Result<(), Status> {
        let run = &mut *self.run.borrow_mut();
        let suspects = match suspects {
            Some(suspects) => suspects,
            None if self.newton.is_none() && run.has_ruled_out_saddles() => Vec::new(),
            None => match saddle::suspects(run) {
                Err(Status::NonFinite) => Vec::new(),
                suspects => suspects?,
            },
        };
        let headings = self.newton.as_ref().map(|newton| newton.headings(run)).unwrap_or_default();
        let mut has_left = false;
        for suspect in &suspects {
            has_left = has_left || escape::escape(run, suspect)?;
        }
        for heading in &headings {
            has_left = has_left || escape::go_beyond(run, heading)?;
        }
        if !has_left {
            return Err(Status::Converged);
        }
        run.account.saddles += 1;
        (self.method, self.newton, self.record) = (None, None, Record::new());
        (run.shaken_by, run.initial.1) = (0.0, run.initial.1.max(run.best.gradient_norm));
        if run.account.saddles < MOST_SADDLES { Ok(()) } else { Err(Status::Stalled) }
    }
}

impl Course for Supervisor<'_, '_, '_> {
    fn step(&mut self) -> Result<(), Status> {
        self.run.borrow().limit_on(1).map_or(Ok(()), Err)?;
        self.advance().map(|step| self.last = step)
    }

    fn examine(&mut self) -> Result<(), Status> {
        let has_stalled = {
            let run = &mut *self.run.borrow_mut();
            if run.best.length > FAR * run.initial.0 {
                return Err(if diagnosis::is_falling_away(run, true) {
                    Status::Unbounded
                } else {
                    Status::Stalled
                });
            }
            if !run.is_at_goal()
                && self.record.is_crawling(run)
                && diagnosis::has_flat_constraint(run)
            {
                return Err(Status::SingularPoint);
            }
            if run.best.length < run.epsilon() * run.initial.0
                && !std::mem::replace(&mut self.has_tried_origin, true)
            {
                origin::snap(run);
            }
            self.record.has_stalled(run, &self.last)
        };
        if self.newton.is_some() || self.run.borrow().is_at_goal() {
            self.test_point()
        } else if has_stalled {
            self.hand_over(Status::Stalled)
        } else if self.is_slow() {
            self.hand_over(Status::IterationLimit)
        } else {
            Ok(())
        }
    }

    fn figures(&mut self) -> Figures {
        let Run { model, best, .. } = &mut *self.run.borrow_mut();
        // Only a method on h has an iterate other than the best point.
        let is_on_h = self.method.is_some() && self.last.feasibility.is_some();
        let Step { value, stationarity, feasibility } =
            if is_on_h { self.last } else { Step::at(best) };
        let feasibility = feasibility.unwrap_or_else(|| model.geometry.feasibility(&best.x));
        let Model { evaluations, hessian_products, .. } = **model;
        Figures { value, stationarity, feasibility, beta: self.beta, evaluations, hessian_products }
    }

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64])) {
        match &self.method {
            Some(method) => method.with_iterate(visit),
            None => visit(&self.run.borrow().best.x),
        }
    }

    fn phase(&self) -> String {
        let Run { settings, account, .. } = &*self.run.borrow();
        let mut phase = match settings.method {
            _ if self.newton.is_some() => "Newton's method".to_owned(),
            Method::FeasibleLbfgs => "L-BFGS on the manifold".to_owned(),
            method => format!("{method:?} on h"),
        };
        phase.extend(account.preconditioner.iter().map(|it| format!("; preconditioner: {it}")));
        phase.extend((account.saddles > 0).then(|| format!("; saddles left: {}", account.saddles)));
        phase
    }
}
