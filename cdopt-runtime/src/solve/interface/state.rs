//! The state that argmin's executor carries. argmin's own clones the iterate at every step.

use super::solution::Progress;
use crate::verdict::Status;
use argmin::core::{Problem, State, TerminationReason, TerminationStatus};
use std::collections::HashMap;
use std::time::Duration;

/// What argmin's observers see of a run. The parameter is the iterate in flat form.
#[derive(Clone, Debug)]
pub struct SolverState {
    progress: Option<Progress>,
    param: Option<Vec<f64>>,
    best_param: Option<Vec<f64>>,
    best_cost: f64,
    iteration: u64,
    best_iteration: u64,
    pub(crate) max_iterations: u64,
    counts: HashMap<String, u64>,
    termination: TerminationStatus,
}

impl SolverState {
    /// The figures of the latest iteration.
    pub fn progress(&self) -> Option<&Progress> {
        self.progress.as_ref()
    }

    pub(crate) fn record(&mut self, progress: Progress, x: &[f64]) {
        x.clone_into(self.param.get_or_insert_default());
        if progress.value < self.best_cost {
            self.best_param.clone_from(&self.param);
            (self.best_cost, self.best_iteration) = (progress.value, self.iteration);
        }
        self.counts.insert("cost_count".to_owned(), progress.evaluations as u64);
        self.progress = Some(progress);
    }
}

impl Status {
    pub(crate) fn reason(self) -> TerminationReason {
        match self {
            Status::Converged => TerminationReason::SolverConverged,
            Status::IterationLimit => TerminationReason::MaxItersReached,
            Status::TimeLimit => TerminationReason::Timeout,
            other => TerminationReason::SolverExit(other.to_string()),
        }
    }
}

impl State for SolverState {
    type Param = Vec<f64>;
    type Float = f64;

    fn new() -> Self {
        Self {
            progress: None,
            param: None,
            best_param: None,
            best_cost: f64::INFINITY,
            iteration: 0,
            best_iteration: 0,
            max_iterations: u64::MAX,
            counts: HashMap::new(),
            termination: TerminationStatus::NotTerminated,
        }
    }

    // `record` keeps the best point, the counts and the time.
    fn update(&mut self) {}

    fn func_counts<O>(&mut self, _: &Problem<O>) {}

    fn time(&mut self, _: Option<Duration>) -> &mut Self {
        self
    }

    fn get_param(&self) -> Option<&Vec<f64>> {
        self.param.as_ref()
    }

    fn get_best_param(&self) -> Option<&Vec<f64>> {
        self.best_param.as_ref()
    }

    fn get_max_iters(&self) -> u64 {
        self.max_iterations
    }

    fn increment_iter(&mut self) {
        self.iteration += 1;
    }

    fn get_iter(&self) -> u64 {
        self.iteration
    }

    fn get_cost(&self) -> f64 {
        self.progress.map_or(f64::INFINITY, |progress| progress.value)
    }

    fn get_best_cost(&self) -> f64 {
        self.best_cost
    }

    fn get_target_cost(&self) -> f64 {
        f64::NEG_INFINITY
    }

    fn get_func_counts(&self) -> &HashMap<String, u64> {
        &self.counts
    }

    fn get_time(&self) -> Option<Duration> {
        self.progress.map(|progress| progress.elapsed)
    }

    fn get_last_best_iter(&self) -> u64 {
        self.best_iteration
    }

    fn is_best(&self) -> bool {
        self.best_iteration == self.iteration
    }

    fn terminate_with(mut self, reason: TerminationReason) -> Self {
        self.termination = TerminationStatus::Terminated(reason);
        self
    }

    fn get_termination_status(&self) -> &TerminationStatus {
        &self.termination
    }

    fn get_termination_reason(&self) -> Option<&TerminationReason> {
        match &self.termination {
            TerminationStatus::Terminated(reason) => Some(reason),
            TerminationStatus::NotTerminated => None,
        }
    }
}
