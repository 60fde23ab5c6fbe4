//! What a method offers to whoever runs it.

use super::iterate::Iterate;
use super::shared::Run;
use crate::model::Status;
use std::cell::RefCell;

/// argmin's solvers reach the problem through shared references.
pub(crate) type SharedRun<'r, 'm> = RefCell<Run<'r, 'm>>;

/// The figures after one iteration.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub value: f64,
    pub stationarity: f64,
    /// `None` for a feasible iterate, where ‖c‖ is computed only if someone listens.
    pub feasibility: Option<f64>,
}

impl Step {
    pub fn at(iterate: &Iterate) -> Self {
        Self { value: iterate.value, stationarity: iterate.tangent_norm, feasibility: None }
    }
}

pub(crate) trait Algorithm {
    /// `Converged` as an error means only that the gradient has met the run's target.
    fn step(&mut self) -> Result<Step, Status>;

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64]));

    fn beta(&self) -> Option<f64> {
        None
    }

    /// Brings the run's best point up to date, and may name a better cause than `status`.
    fn finish(&mut self, status: Status) -> Status {
        status
    }
}
