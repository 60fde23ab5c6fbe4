//! Derivative checks by the order of a Taylor remainder.

use crate::geometry::length_of;
use crate::objective::{BoundObjective, Cost, ObjectiveInternals};
use crate::random::Random;
use crate::{Error, Objective, Point, Real, Workspace};
use cdopt_kernels::vector::{dot, norm, scale, step};
use std::fmt;

/// An error within so many roundings of f tells no slope.
const ROUNDINGS: f64 = 300.0;
/// A wrong derivative lowers the slope by one, so this much is the fit's own.
const SLOPE_TOLERANCE: f64 = 0.3;

/// How fast the error of a Taylor model of f falls with the step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TaylorReport {
    /// The slope of log error against log step, just above rounding. Infinite if the model is exact.
    pub slope: f64,
    /// The slope that correct derivatives reach or exceed: 2 for the gradient, 3 for the Hessian.
    pub expected_slope: f64,
    /// Each step, relative to ‖x‖, with the model's error there.
    pub errors: Vec<(f64, f64)>,
    /// Whether the derivative is right.
    pub passed: bool,
}

impl fmt::Display for TaylorReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { slope, expected_slope, passed, .. } = self;
        let verdict = verdict(*passed);
        write!(
            formatter,
            "{verdict}: the Taylor error falls with slope {slope:.2}, and should with at least {expected_slope}"
        )
    }
}

/// Checks the gradient at x against the value, along a random direction.
///
/// # Errors
/// If x does not fit the objective or is not finite.
pub fn gradient<P: Point, O: Objective<P>>(objective: &O, x: &P) -> Result<TaylorReport, Error> {
    taylor(objective, x, 2.0)
}

/// Checks the Hessian product at x against the value and the gradient, along a random direction.
///
/// # Errors
/// If x does not fit the objective or is not finite.
pub fn hessian<P: Point, O: Objective<P>>(objective: &O, x: &P) -> Result<TaylorReport, Error> {
    taylor(objective, x, 3.0)
}

fn taylor<P: Point, O: Objective<P>>(
    objective: &O,
    x: &P,
    expected_slope: f64,
) -> Result<TaylorReport, Error> {
    crate::point::check_input("the point", x, x)?;
    let workspace = &mut Workspace::new();
    objective.__internals().prepare(x, workspace)?;
    let cost = &mut BoundObjective::new(objective, workspace);
    let x = x.to_flat();
    let mut d = Random::for_probes().direction(x.len());
    scale(&mut d, length_of(&x));
    let mut buffer = vec![0.0; x.len()];
    let value = cost.value_and_gradient(&x, &mut buffer);
    let (first, size) = (dot(&buffer, &d), value.abs() + norm(&buffer) * norm(&x));
    let mut second = 0.0;
    if expected_slope > 2.0 {
        cost.hvp(&x, &d, &mut buffer);
        second = dot(&buffer, &d);
    }
    let error_at = |halvings: i32| {
        let t = 0.5_f64.powi(halvings);
        step(&mut buffer, &x, t, &d);
        (t, (cost.value(&buffer) - value - t * first - 0.5 * t * t * second).abs())
    };
    let errors: Vec<_> = (2..40).map(error_at).collect();
    workspace.check_faults()?;

    // Where f and ∇f both vanish, rounding x still moves f by its curvature times ε.
    let size = size.max(second.abs());
    let slope = slope_above(&errors, ROUNDINGS * P::Real::EPSILON * size);
    Ok(TaylorReport {
        slope,
        expected_slope,
        errors,
        passed: slope >= expected_slope - SLOPE_TOLERANCE,
    })
}

/// The median slope over the last halvings of the step before the error meets `noise`.
pub(super) fn slope_above(errors: &[(f64, f64)], noise: f64) -> f64 {
    const HALVINGS: usize = 5;
    let usable: Vec<_> = errors.iter().skip_while(|(_, error)| !error.is_finite()).collect();
    if usable.is_empty() || noise.is_nan() {
        return f64::NAN;
    }
    let visible = usable.iter().take_while(|(_, error)| *error > noise).count();
    let mut slopes: Vec<f64> = usable[visible.saturating_sub(HALVINGS + 1)..visible]
        .windows(2)
        .map(|pair| (pair[0].1 / pair[1].1).ln() / (pair[0].0 / pair[1].0).ln())
        .collect();
    slopes.sort_by(f64::total_cmp);
    slopes.get(slopes.len() / 2).copied().unwrap_or(f64::INFINITY)
}

pub(super) fn verdict(passed: bool) -> &'static str {
    if passed { "passed" } else { "FAILED" }
}
