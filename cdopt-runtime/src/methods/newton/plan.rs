//! What Newton's method knows at one point.

use super::tolerances::*;
use crate::methods::curvature::Unresolved;
use crate::methods::run::{Noise, Run};
use crate::model::Status;

/// How a step went.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Failed,
    Taken,
    /// It went far beyond the model's minimum, so the model's small decrease meant nothing.
    Extended,
}

pub(super) trait Plan {
    /// The decrease that the quadratic model promises, and the length of the step to it.
    fn promise(&self) -> (f64, f64);

    /// The step to the model's minimum, noise and all.
    fn step(&self, run: &Run<'_, '_>) -> Vec<f64>;

    /// How the run ends, if no step can be worth taking.
    fn verdict(&self, run: &Run<'_, '_>, noise: &Noise) -> Option<Status>;

    /// Whether the model leaves no more than `decrease`, once steps have stopped helping.
    fn leaves_at_most(&self, decrease: f64, run: &Run<'_, '_>, noise: &Noise) -> bool;

    /// Moves the run's best point. `radius` carries over from the step before.
    fn advance(&self, run: &mut Run<'_, '_>, noise: f64, radius: &mut f64) -> Outcome;

    /// Where f may yet fall by its curvature, if the plan has seen every direction.
    fn unresolved(&self) -> Option<Vec<Unresolved>>;
}

/// The slope along `direction` that a differenced derivative or an iterative projection can leave.
pub(super) fn bias_along(direction: &[f64], run: &Run<'_, '_>) -> f64 {
    let terms = direction.iter().zip(&run.best.gradient).map(|(d, g)| (d * g).abs());
    run.epsilon().powf(DERIVATIVE_POWER) * terms.sum::<f64>()
}
