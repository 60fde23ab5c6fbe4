//! The best of the runs so far, and the `Solution` that it makes.

use super::interface::Solution;
use crate::attempts::{Outcome, Task};
use crate::model::Status;

#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub iterations: usize,
    pub evaluations: usize,
    pub hessian_products: usize,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.iterations += other.iterations;
        self.evaluations += other.evaluations;
        self.hessian_products += other.hessian_products;
    }
}

pub(super) struct Tally {
    best: Outcome,
    /// The status of the last run, or what kept the next from starting.
    pub last: Status,
}

/// Whether it ends the whole solve, and not only one run.
pub(super) fn is_interruption(status: Status) -> bool {
    use Status::{EvaluationLimit, IterationLimit, Stopped, TimeLimit, WrongGradient};
    matches!(status, IterationLimit | EvaluationLimit | TimeLimit | Stopped | WrongGradient)
}

impl Tally {
    pub fn new(first: Outcome) -> Self {
        Self { last: first.status, best: first }
    }

    pub fn add(&mut self, next: Outcome) {
        self.last = next.status;
        if next.is_better_than(&self.best) {
            self.best = next;
        }
    }

    pub fn into_solution(self, task: &Task<'_>, counts: Counts) -> Solution<Vec<f64>> {
        let (Self { best, last }, Counts { iterations, evaluations, hessian_products }) =
            (self, counts);
        // Newton's method reports its limit on Hessian products as one on iterations.
        let is_out_of_products =
            last == Status::IterationLimit && iterations < task.settings.max_iterations;
        let status = match best.status {
            _ if task.has_other_kinks && is_out_of_products => Status::Kink,
            _ if is_interruption(last) => last,
            Status::Stalled if task.has_other_kinks => Status::Kink,
            own => own,
        };
        let elapsed = task.started.elapsed();
        Solution {
            status,
            iterations,
            evaluations,
            hessian_products,
            elapsed,
            ..Solution::of(best)
        }
    }
}
