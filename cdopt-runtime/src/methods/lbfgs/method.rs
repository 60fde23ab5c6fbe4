//! L-BFGS on f ∘ A with every trial point dissolved until it is feasible.

use super::memory::{End, Memory};
use crate::line_search::{LEAST_MOVE, LineSearch, QUASI_NEWTON, Rejection, Sample};
use crate::methods::preconditioning::{Planner, Secant, ShortSide};
use crate::methods::run::{Algorithm, Iterate, NUDGE, Revision, Run, SharedRun, Step};
use crate::model::Status;
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, dot, norm, set_scaled, step};

/// A promised decrease within so many times the noise of f cannot be told from it.
const LEVEL_NOISES: f64 = 100.0;
/// The iteration at which the preconditioner is first fitted. Easy problems are over by then.
const FIRST_FIT: usize = 8;
/// The length of the first step, beside the point's.
const FIRST_STEP: f64 = 0.1;
/// A preconditioned step cut to this fraction, with a slope within so many times the noise, shows more noise.
const CUT_SHORT: f64 = 1e-2;
const NOISY_SLOPE: f64 = 1e3;

pub(crate) struct FeasibleLbfgs<'s, 'r, 'm> {
    run: &'s SharedRun<'r, 'm>,
    search: Search,
    preconditioner: Option<ShortSide>,
    iterations: usize,
    next_fit: usize,
    planner: Planner,
}

struct Search {
    memory: Memory,
    direction: Vec<f64>,
    moved: Vec<f64>,
    /// The preconditioned gradient at the best point, once there is one.
    scaled: Vec<f64>,
    trial: Iterate,
    /// The length of the last step, for when the memory is empty.
    reach: Option<f64>,
    /// The fraction of the last direction that was taken.
    fraction: f64,
    random: Random,
    /// Whether the next step gets a random part, to break any symmetry of the start.
    nudges: bool,
}

fn end<'a>(iterate: &'a Iterate, scaled: Option<&'a [f64]>) -> End<'a> {
    End { x: &iterate.x, gradient: &iterate.tangent, scaled: scaled.unwrap_or(&iterate.tangent) }
}

impl<'s, 'r, 'm> FeasibleLbfgs<'s, 'r, 'm> {
    pub fn new(run: &'s SharedRun<'r, 'm>, shapes: &[(usize, usize)], nudges: bool) -> Self {
        let (len, capacity) = (run.borrow().best.x.len(), run.borrow().settings.memory);
        let preconditioner = ShortSide::new(shapes);
        let search = Search {
            memory: Memory::new(capacity, len),
            direction: vec![0.0; len],
            moved: vec![0.0; len],
            scaled: vec![0.0; if preconditioner.is_some() { len } else { 0 }],
            trial: Iterate::empty(len),
            reach: None,
            fraction: 1.0,
            random: Random::for_probes(),
            nudges,
        };
        Self {
            run,
            search,
            preconditioner,
            iterations: 0,
            next_fit: FIRST_FIT,
            planner: Planner::new(len),
        }
    }
}

impl Search {
    /// Leaves the accepted point in `trial`.
    fn try_direction(&mut self, run: &mut Run<'_, '_>, is_scaled: bool) -> bool {
        let is_nudged = std::mem::take(&mut self.nudges);
        let (length, best) = (run.length(), end(&run.best, is_scaled.then_some(&self.scaled)));
        let (slope, speed) = if self.memory.is_empty() && is_scaled && run.inverse.is_some() {
            set_scaled(&mut self.direction, -1.0, best.scaled);
            step(&mut self.moved, best.x, 1.0, &self.direction);
            (dot(best.gradient, &self.direction), norm(&self.direction))
        } else if self.memory.is_empty() {
            let (speed, steepness) =
                (self.reach.unwrap_or(FIRST_STEP * length), run.best.tangent_norm);
            set_scaled(&mut self.direction, -speed / steepness, best.gradient);
            if is_nudged {
                self.random.fill_direction(&mut self.moved);
                add_scaled(&mut self.direction, NUDGE * speed, &self.moved);
            }
            step(&mut self.moved, best.x, 1.0, &self.direction);
            (dot(best.gradient, &self.direction), speed)
        } else {
            let [slope, squared] =
                self.memory.direction(best, &mut self.direction, &mut self.moved);
            (slope, if squared.is_normal() { squared.sqrt() } else { norm(&self.direction) })
        };
        let search = LineSearch {
            origin: Sample { value: run.best.value, slope },
            curvature: run
                .inverse
                .as_ref()
                .is_none_or(|it| !it.is_damped())
                .then_some(QUASI_NEWTON),
            noise: run.noise(),
            least_step: LEAST_MOVE * run.epsilon() * run.best.length / speed,
        };
        let mut moved_by = 1.0;
        let accepted = search.run((length / speed).min(1.0), |fraction| {
            if run.limit_on(1).is_some() {
                return Err(Rejection::Stop);
            }
            if fraction != std::mem::replace(&mut moved_by, fraction) {
                step(&mut self.moved, &run.best.x, fraction, &self.direction);
            }
            if run
                .inverse
                .as_mut()
                .is_some_and(|inverse| !inverse.correct(run.model, &mut self.moved))
            {
                return Err(Rejection::TooFar);
            }
            run.visit(&self.moved, &mut self.trial)?;
            Ok(Sample { value: self.trial.value, slope: dot(&self.trial.tangent, &self.direction) })
        });
        (self.reach, self.fraction) =
            (accepted.map(|fraction| fraction * speed), accepted.unwrap_or(0.0));
        if let Some(fraction) = accepted {
            let steepness = run.best.tangent_norm;
            // An inverse knows the length of its step, so noise in f is what cuts one very short.
            let is_cut_short = run.inverse.is_some() && fraction < CUT_SHORT;
            if is_cut_short && -slope < NOISY_SLOPE * run.noise() {
                run.raise_noise();
            }
            run.target.curvature =
                steepness / (-slope * if is_cut_short { 1.0 } else { fraction }) * steepness;
            run.shaken_by +=
                if is_nudged && run.inverse.is_none() { NUDGE * fraction * speed } else { 0.0 };
        }
        accepted.is_some()
    }

    /// Records the step from `best` to `trial`.
    fn remember(&mut self, best: &Iterate, preconditioner: Option<&mut ShortSide>) {
        let Some(preconditioner) = preconditioner else {
            return self.memory.push(end(best, None), end(&self.trial, None));
        };
        preconditioner.apply(&self.trial.tangent, &mut self.moved);
        self.memory.push(end(best, Some(&self.scaled)), end(&self.trial, Some(&self.moved)));
        std::mem::swap(&mut self.scaled, &mut self.moved);
    }

    /// One iteration with the run's inverse. False if its direction leads nowhere.
    fn step_with_inverse(&mut self, run: &mut Run<'_, '_>, is_new: bool) -> bool {
        self.scaled.resize(self.moved.len(), 0.0);
        let revision = if is_new { Revision::Replaced } else { run.revise_inverse(self.fraction) };
        let Some(inverse) = &mut run.inverse else { return false };
        // The last step is recorded only now, when it is known that the inverse stays.
        inverse.apply(run.model, &run.best.x, &run.best.tangent, &mut self.moved);
        match revision {
            Revision::Kept => self
                .memory
                .push(end(&self.trial, Some(&self.scaled)), end(&run.best, Some(&self.moved))),
            _ => self.memory.clear(),
        }
        std::mem::swap(&mut self.scaled, &mut self.moved);
        while !self.try_direction(run, true) {
            if run.limit_on(1).is_some() || (self.memory.is_empty() && !run.raise_noise()) {
                return false;
            }
            self.memory.clear();
        }
        std::mem::swap(&mut run.best, &mut self.trial);
        true
    }

    fn fit(&mut self, run: &mut Run<'_, '_>, preconditioner: &mut ShortSide) {
        let Self { random, trial, moved: step, direction: change, .. } = self;
        if preconditioner.refit(run, &mut Secant { random, trial, step, change }) {
            // The stored pairs hold the old M. The last probe, taken backwards, starts new ones.
            self.memory.clear();
            preconditioner.apply(&self.trial.tangent, &mut self.moved);
            preconditioner.apply(&run.best.tangent, &mut self.scaled);
            self.memory
                .push(end(&self.trial, Some(&self.moved)), end(&run.best, Some(&self.scaled)));
        }
    }
}

impl Algorithm for FeasibleLbfgs<'_, '_, '_> {
    fn step(&mut self) -> Result<Step, Status> {
        let (run, search) = (&mut *self.run.borrow_mut(), &mut self.search);
        if self.planner.dismisses(run, self.iterations) {
            search.memory.clear();
        }
        let is_new = self.planner.consider(run, self.iterations) || self.iterations == 0;
        if run.inverse.is_some() {
            (self.iterations, self.preconditioner) = (self.iterations + 1, None);
            if search.step_with_inverse(run, is_new) {
                return Ok(Step::at(&run.best));
            }
            // Near the minimum that is rounding, which Newton's method can tell with the inverse's help.
            let is_level = |_: &_| {
                (0.0..LEVEL_NOISES * run.noise()).contains(&dot(&search.scaled, &run.best.tangent))
            };
            if run.limit_on(1).is_some() || run.inverse.as_ref().is_some_and(is_level) {
                return Err(run.limit_on(1).unwrap_or(Status::Stalled));
            }
            run.drop_inverse();
            search.memory.clear();
        }
        if let Some(preconditioner) = &mut self.preconditioner
            && self.iterations == self.next_fit
        {
            self.next_fit *= 2;
            search.fit(run, preconditioner);
        }
        self.iterations += 1;
        let preconditioner = self.preconditioner.as_mut().filter(|it| !it.is_identity());
        while !search.try_direction(run, preconditioner.is_some()) {
            if let Some(limit) = run.limit_on(1) {
                return Err(limit);
            }
            if search.memory.is_empty() && !run.raise_noise() {
                return Err(Status::Stalled);
            }
            search.memory.clear();
        }
        search.remember(&run.best, preconditioner);
        std::mem::swap(&mut run.best, &mut search.trial);
        Ok(Step::at(&run.best))
    }

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64])) {
        visit(&self.run.borrow().best.x);
    }
}
