//! An attempt, as whoever counts and reports its steps sees it.
#![cfg_attr(not(feature = "solvers"), allow(dead_code))]

use crate::model::Status;

/// A method whose start has been evaluated. An error is the status with which it ends.
pub(crate) trait Course {
    fn step(&mut self) -> Result<(), Status>;

    /// Looks at the point of a step that has been counted, and may improve it.
    fn examine(&mut self) -> Result<(), Status> {
        Ok(())
    }

    fn figures(&mut self) -> Figures;
    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64]));

    /// The method and its preconditioner, in words.
    fn phase(&self) -> String;
}

/// Steps an attempt to its end. In a solve this is the driver's `Monitor::follow`.
pub(crate) type Drive<'d> = &'d mut dyn FnMut(&mut dyn Course) -> Status;

/// Those of the iterate. The counts include earlier attempts.
#[derive(Clone, Copy)]
pub(crate) struct Figures {
    pub value: f64,
    pub stationarity: f64,
    pub feasibility: f64,
    pub beta: Option<f64>,
    pub evaluations: usize,
    pub hessian_products: usize,
}
