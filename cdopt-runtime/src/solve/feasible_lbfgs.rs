//! L-BFGS on f ∘ A with every trial point dissolved until it is feasible.

use super::Status;
use super::driver::{Algorithm, SharedRun, Step};
use super::line_search::{LineSearch, Sample};
use super::memory::Memory;
use super::run::{Iterate, Rejection, Run};
use cdopt_kernels::vector::{dot, norm, scale, step};

pub(super) struct FeasibleLbfgs<'s, 'r, 'm> {
    run: &'s SharedRun<'r, 'm>,
    search: Search,
}

struct Search {
    memory: Memory,
    direction: Vec<f64>,
    moved: Vec<f64>,
    trial: Iterate,
    /// The length of the last step, for when the memory is empty.
    reach: Option<f64>,
}

impl<'s, 'r, 'm> FeasibleLbfgs<'s, 'r, 'm> {
    pub fn new(run: &'s SharedRun<'r, 'm>) -> Self {
        let (len, capacity) = (run.borrow().best.x.len(), run.borrow().settings.memory);
        let search = Search {
            memory: Memory::new(capacity, len),
            direction: vec![0.0; len],
            moved: vec![0.0; len],
            trial: Iterate::empty(len),
            reach: None,
        };
        Self { run, search }
    }
}

impl Search {
    /// Leaves the accepted point in `trial`.
    fn try_direction(&mut self, run: &mut Run<'_, '_>) -> bool {
        let length = run.length();
        if self.memory.is_empty() {
            self.direction.copy_from_slice(&run.best.tangent);
            scale(&mut self.direction, -self.reach.unwrap_or(0.1 * length) / run.best.tangent_norm);
        } else {
            self.memory.direction(&run.best.tangent, &mut self.direction);
        }
        let speed = norm(&self.direction);
        let search = LineSearch {
            origin: Sample {
                value: run.best.value,
                slope: dot(&run.best.tangent, &self.direction),
            },
            flatness: 0.9,
            noise: run.noise(),
            least_step: 0.1 * run.epsilon() * run.best.length / speed,
        };
        let accepted = search.run((length / speed).min(1.0), |share| {
            if run.limit_on(1).is_some() {
                return Err(Rejection::OutOfBudget);
            }
            step(&mut self.moved, &run.best.x, share, &self.direction);
            run.visit(&self.moved, &mut self.trial)?;
            Ok(Sample { value: self.trial.value, slope: dot(&self.trial.tangent, &self.direction) })
        });
        self.reach = accepted.map(|share| share * speed);
        accepted.is_some()
    }
}

impl Algorithm for FeasibleLbfgs<'_, '_, '_> {
    fn step(&mut self) -> Result<Step, Status> {
        let (run, search) = (&mut *self.run.borrow_mut(), &mut self.search);
        while !search.try_direction(run) {
            if let Some(limit) = run.limit_on(1) {
                return Err(limit);
            }
            if search.memory.is_empty() && !run.raise_noise() {
                return Err(Status::Stalled);
            }
            search.memory.clear();
        }
        search
            .memory
            .push((&run.best.x, &run.best.tangent), (&search.trial.x, &search.trial.tangent));
        std::mem::swap(&mut run.best, &mut search.trial);
        let (value, stationarity) = (run.best.value, run.best.tangent_norm);
        Ok(Step { value, stationarity, feasibility: None, is_converged: run.is_converged() })
    }

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64])) {
        visit(&self.run.borrow().best.x);
    }
}
