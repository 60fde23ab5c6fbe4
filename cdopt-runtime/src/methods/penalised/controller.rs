//! Supervises a library's solver on h: chooses β, keeps a feasible point in hand, and starts the
//! solver again when β changes or it gives up.

use super::metric::Metric;
use super::stage::Stage;
use super::stepper::Stepper;
use super::steppers;
use super::tolerances::*;
use crate::Beta;
use crate::line_search::Rejection;
use crate::methods::preconditioning::{Planner, Secant, ShortSide};
use crate::methods::run::{Algorithm, Iterate, Revision, SharedRun, Step};
use crate::model::{Status, Stiffness};
use crate::random::Random;
use cdopt_kernels::vector::{distance, norm};
use std::cell::RefCell;
use std::rc::Rc;

/// Of the way from the best point to an iterate that leads to no feasible one.
const MOST_HALVINGS: usize = 4;
/// After this many iterations in a row against the edge of A's reach, the iterate has run away.
const EDGE_PATIENCE: usize = 6;
/// Stages in a row that find no better point, before the run gives up.
const MOST_FRUITLESS: usize = 12;

pub(crate) struct Penalised<'s, 'r, 'm> {
    run: &'s SharedRun<'r, 'm>,
    stage: Rc<Stage<'s, 'r, 'm>>,
    stepper: Option<Stepper<'s>>,
    stiffness: Stiffness,
    /// What `Beta::Auto` multiplies its estimate by. A runaway doubles it.
    caution: f64,
    iterations: usize,
    next_review: usize,
    /// A feasible point is taken once ‖∇h‖ falls below this fraction of the tolerance.
    eagerness: f64,
    at_edge: usize,
    fruitless: usize,
    spare: Iterate,
    planner: Planner,
    short_side: Option<Rc<RefCell<ShortSide>>>,
    random: Random,
    metric: Option<Metric>,
}

/// What taking a feasible point from the iterate showed.
struct Checkpoint {
    has_improved: bool,
    is_off_manifold: bool,
}

impl<'s, 'r, 'm> Penalised<'s, 'r, 'm> {
    pub fn new(run: &'s SharedRun<'r, 'm>, shapes: &[(usize, usize)], nudges: bool) -> Self {
        let (stiffness, beta, len) = {
            let run = &mut *run.borrow_mut();
            let stiffness = Stiffness::at(run.model, &run.best.x, &run.best.gradient);
            run.target.curvature = stiffness.along;
            let (settings, started) = (run.settings, run.started);
            let beta = match settings.beta {
                Beta::Auto => stiffness.beta(),
                Beta::Fixed(beta) => beta,
                Beta::MonteCarlo(rule) => {
                    rule.estimate(run.model, &run.best.x, settings.seed, &mut |model| {
                        model.evaluations.saturating_add(2) > settings.max_evaluations
                            || settings.time_limit.is_some_and(|limit| started.elapsed() >= limit)
                    })
                }
            };
            (stiffness, beta, run.best.x.len())
        };
        let mut method = Self {
            run,
            stage: Rc::new(Stage::new(run, beta, stiffness.along, None)),
            stepper: None,
            stiffness,
            caution: 1.0,
            iterations: 0,
            next_review: LEAST_REVIEW_INTERVAL,
            eagerness: 1.0,
            at_edge: 0,
            fruitless: 0,
            spare: Iterate::empty(len),
            planner: Planner::new(len),
            short_side: ShortSide::new(shapes).map(|it| Rc::new(RefCell::new(it))),
            random: Random::for_probes(),
            metric: None,
        };
        if run.borrow().inverse.is_some() {
            method.measure_stiffness();
            method.restart(if method.is_adaptive() { method.stiffness.beta() } else { beta });
        } else {
            method.stage.nudges.set(nudges);
        }
        method
    }

    fn is_adaptive(&self) -> bool {
        self.run.borrow().settings.beta == Beta::Auto
    }

    /// Starts the solver again from the best feasible point.
    fn restart(&mut self, beta: f64) {
        let metric =
            self.metric.clone().map(|it| it.with_penalty(beta * self.stiffness.squared_rate));
        self.stage = Rc::new(Stage::new(self.run, beta, self.stiffness.along, metric));
        (self.stepper, self.at_edge, self.eagerness) = (None, 0, 1.0);
    }

    fn measure_stiffness(&mut self) {
        let run = &mut *self.run.borrow_mut();
        self.stiffness = Stiffness::at(run.model, &run.best.x, &run.best.gradient);
        run.target.curvature = self.stiffness.along;
        if !run.settings.method.is_derivative_free() {
            self.metric = Metric::measure(run, self.short_side.as_ref());
        }
        // Preconditioned steps are as long as the flat directions allow, and so must the penalty be mild.
        if let Some(metric) = &self.metric {
            self.stiffness.along = self.stiffness.along.min(metric.curvature);
        }
    }

    /// Looks for a better preconditioner, as the default method does. True if there is one.
    fn revise_preconditioner(&mut self) -> bool {
        let run = &mut *self.run.borrow_mut();
        if run.settings.method.is_derivative_free() {
            return false;
        }
        if run.inverse.is_some() {
            return run.revise_inverse(1.0) != Revision::Kept;
        }
        self.planner.consider(run, self.iterations)
            || self.short_side.as_ref().is_some_and(|short_side| {
                let [step, change] = &mut [(); 2].map(|()| vec![0.0; run.best.x.len()]);
                let secant =
                    &mut Secant { random: &mut self.random, trial: &mut self.spare, step, change };
                short_side.borrow_mut().refit(run, secant)
            })
    }

    fn checkpoint(&mut self) -> Checkpoint {
        let (current, run) = (self.stage.current(), &mut *self.run.borrow_mut());
        if current.x == run.best.x {
            return Checkpoint { has_improved: false, is_off_manifold: false };
        }
        // If the iterate leads to no feasible point, part of the way there may.
        let (mut near, mut outcome) = (current.x.clone(), run.visit(&current.x, &mut self.spare));
        for _ in 0..MOST_HALVINGS {
            if outcome == Err(Rejection::TooFar) {
                near.iter_mut()
                    .zip(&run.best.x)
                    .for_each(|(near, best)| *near = 0.5 * (*near + best));
                outcome = run.visit(&near, &mut self.spare);
            }
        }
        if let Err(rejection) = outcome {
            return Checkpoint {
                has_improved: false,
                is_off_manifold: rejection == Rejection::TooFar,
            };
        }
        let is_off_manifold = distance(&current.x, &self.spare.x) > OFF_MANIFOLD * run.length();
        let (change, noise) = (self.spare.value - run.best.value, run.noise());
        let has_improved =
            change < -noise || (change <= noise && self.spare.tangent_norm < run.best.tangent_norm);
        if has_improved {
            std::mem::swap(&mut run.best, &mut self.spare);
        }
        Checkpoint { has_improved, is_off_manifold }
    }

    /// The solver gave up, or settled off the manifold.
    fn recover(&mut self, checkpoint: &Checkpoint) -> Result<(), Status> {
        let has_improved = {
            let run = self.run.borrow();
            (run.best.value, run.best.tangent_norm) != self.stage.origin
        };
        self.fruitless = if has_improved { 0 } else { self.fruitless + 1 };
        self.measure_stiffness();
        let (mut beta, is_adaptive) = (self.stage.beta, self.is_adaptive());
        if checkpoint.is_off_manifold && !is_adaptive && beta < self.stiffness.beta() {
            return Err(Status::BetaTooSmall);
        }
        let is_stuck = !has_improved && !checkpoint.is_off_manifold;
        if self.fruitless > MOST_FRUITLESS || (is_stuck && !self.run.borrow_mut().raise_noise()) {
            return Err(Status::Stalled);
        }
        if is_adaptive && checkpoint.is_off_manifold {
            self.caution *= 2.0;
            beta = (2.0 * beta).max(self.stiffness.beta());
        } else if is_adaptive {
            beta = self.caution * self.stiffness.beta();
        }
        self.restart(beta);
        Ok(())
    }

    /// Estimates β and the preconditioner again, and adopts them if the difference is worth the solver's memory.
    fn review(&mut self) {
        if !self.checkpoint().has_improved {
            return;
        }
        let (is_revised, mut beta) = (self.revise_preconditioner(), self.stage.beta);
        if is_revised || self.is_adaptive() {
            self.measure_stiffness();
        }
        if self.is_adaptive() {
            self.caution = (CAUTION_DECAY * self.caution).max(1.0);
            beta = self.caution * self.stiffness.beta();
        }
        if is_revised
            || (self.is_adaptive()
                && !(LEAST_KEPT_RATIO..MOST_KEPT_RATIO).contains(&(beta / self.stage.beta)))
        {
            self.restart(beta);
        }
    }

    fn is_at_goal(&self) -> bool {
        self.run.borrow().is_at_goal()
    }

    /// One iteration of the solver, after as many restarts as that takes.
    fn advance(&mut self) -> Result<(), Status> {
        loop {
            self.stage.products.set(0);
            if self.stepper.is_none() {
                self.stepper = steppers::start(&self.stage);
            }
            let has_stepped = self.stepper.as_mut().and_then(|stepper| stepper()).is_some();
            if has_stepped && !self.stage.is_spent.get() {
                return Ok(());
            }
            let needed = if self.stepper.is_none() && self.is_derivative_free() {
                2 * self.spare.x.len() + 3
            } else {
                2
            };
            let limit = self.run.borrow().limit_on(needed);
            limit.map_or(Ok(()), Err)?;
            let checkpoint = self.checkpoint();
            if self.is_at_goal() {
                return Err(Status::Converged);
            }
            self.recover(&checkpoint)?;
        }
    }

    fn is_derivative_free(&self) -> bool {
        self.run.borrow().settings.method.is_derivative_free()
    }
}

impl Algorithm for Penalised<'_, '_, '_> {
    fn step(&mut self) -> Result<Step, Status> {
        self.advance()?;
        self.iterations += 1;
        let current = self.stage.current();
        let (target, measured) = {
            let run = self.run.borrow();
            (run.goal(), run.best.tangent_norm)
        };
        let slope = if self.is_derivative_free() { measured } else { norm(&current.gradient) };
        let is_derivative_free = self.is_derivative_free();
        self.at_edge =
            if self.run.borrow().met_edge && !is_derivative_free { self.at_edge + 1 } else { 0 };

        let seems_settled = !is_derivative_free && slope <= self.eagerness * target;
        if seems_settled || self.at_edge >= EDGE_PATIENCE {
            let checkpoint = self.checkpoint();
            (self.eagerness, self.at_edge) = (self.eagerness.min(0.5 * slope / target), 0);
            if checkpoint.is_off_manifold && !self.is_at_goal() {
                self.recover(&checkpoint)?;
            }
        } else if self.iterations >= self.next_review {
            let shortest =
                if is_derivative_free { 2 * current.x.len() } else { LEAST_REVIEW_INTERVAL };
            self.review();
            // Steps that follow the manifold depend less on β, and a review costs several of them.
            let interval =
                if self.metric.is_some() { self.iterations } else { self.iterations / 2 };
            self.next_review =
                self.iterations + interval.clamp(shortest, shortest.max(MOST_REVIEW_INTERVAL));
        }
        Ok(Step {
            value: current.h.objective,
            stationarity: slope,
            feasibility: Some(current.h.feasibility),
        })
    }

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64])) {
        visit(&self.stage.current().x);
    }

    fn beta(&self) -> Option<f64> {
        Some(self.stage.beta)
    }

    fn finish(&mut self, status: Status) -> Status {
        if matches!(status, Status::Converged | Status::BetaTooSmall) {
            return status;
        }
        let is_off_manifold = self.checkpoint().is_off_manifold;
        if status == Status::Stalled && !self.is_adaptive() {
            self.measure_stiffness();
            if self.stage.beta < self.stiffness.across
                || (is_off_manifold && self.stage.beta < self.stiffness.beta())
            {
                return Status::BetaTooSmall;
            }
        }
        status
    }
}
