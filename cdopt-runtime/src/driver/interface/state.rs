//! The state that argmin's observers see.

use super::solution::Progress;
use crate::model::Status;
use argmin::core::{Problem, State, TerminationReason, TerminationStatus};
use std::collections::HashMap;
use std::time::Duration;

/// What argmin's observers see of a run. The parameter is the iterate in flat form.
#[derive(Clone, Debug)]
pub struct SolverState {
    progress: Option<Progress>,
    param: Option<Vec<f64>>,
    best_param: Option<Vec<f64>>,
    cost: f64,
    best_cost: f64,
    iteration: u64,
    best_iteration: u64,
    max_iterations: u64,
    counts: HashMap<String, u64>,
    termination: TerminationStatus,
}

impl SolverState {
    /// The figures of the latest iteration.
    pub fn progress(&self) -> Option<&Progress> {
        self.progress.as_ref()
    }

    pub(crate) fn at_start(x: &[f64], progress: &Progress, max_iterations: usize) -> Self {
        let mut state = Self { max_iterations: max_iterations as u64, ..Self::new() };
        state.move_to(x, progress.value, progress.evaluations, false);
        state
    }

    pub(crate) fn record(&mut self, progress: Progress, x: &[f64]) {
        self.move_to(x, progress.value, progress.evaluations, false);
        self.progress = Some(progress);
    }

    /// The result is the best point, though an iterate off the set may have been lower.
    pub(crate) fn conclude(&mut self, x: &[f64], value: f64, evaluations: usize) {
        self.move_to(x, value, evaluations, true);
    }

    fn move_to(&mut self, x: &[f64], cost: f64, evaluations: usize, is_result: bool) {
        x.clone_into(self.param.get_or_insert_default());
        self.cost = cost;
        if cost < self.best_cost {
            self.best_iteration = self.iteration;
        }
        if cost < self.best_cost || is_result {
            self.best_param.clone_from(&self.param);
            self.best_cost = cost;
        }
        self.counts.insert("cost_count".to_owned(), evaluations as u64);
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
            cost: f64::INFINITY,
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
        self.cost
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
