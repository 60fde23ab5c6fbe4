//! The proposals of methods that keep to the manifold, and so bring f's derivatives with them.

use super::judge::Judge;
use super::optimality::{Conditions, Slopes, weighted};
use crate::geometry::Geometry;
use crate::methods::NewtonStep;
use crate::model::{Allowance, End, Functions, Layout, Status};
use crate::objective::Cost;
use crate::precision::half_digits;
use cdopt_kernels::vector::{norm, scale};

/// A point with f, ∇f and the Riemannian gradient there.
pub(crate) struct OnManifold<'a> {
    pub x: &'a [f64],
    pub value: f64,
    pub slope: &'a [f64],
    pub residual: &'a [f64],
    /// Whether the step back to the set is only rounding beside the point.
    pub is_near_set: bool,
}

/// Steps that shrink by this fraction show quadratic convergence, which no point of inflection allows.
const QUADRATIC_RATE: f64 = 0.1;
/// A first step counts as following one that is this fraction of the point.
const FIRST_STEP: f64 = 1e-2;
/// A step of so many roundings of the point cannot be taken.
const ROUNDINGS: f64 = 10.0;

impl Judge {
    /// The status of a run that ends with this proposal. It takes no evaluation of f.
    pub fn examine_on_manifold(
        &self,
        (geometry, cost): (&mut dyn Geometry, &mut dyn Cost),
        hessian_products: &mut usize,
        allowance: Allowance,
        at: &OnManifold<'_>,
    ) -> Result<Status, End> {
        // That step is measured by ‖x‖, which counts only while the run has not inflated it.
        if self.is_inflated(at.x) && self.feasible_near(geometry, at.x).is_none() {
            return Ok(Status::RanOff);
        } else if !(at.is_near_set || self.is_feasible(geometry, at.x)) {
            return Err(End::Infeasible);
        }
        // With no curvature the gain is at its largest, so where that passes no product is needed.
        let most_gain = weighted(at.residual, &self.start.reaches(at.x));
        let size = at.value.abs().min(weighted(at.slope, at.x));
        if self
            .tolerance()
            .map_or(most_gain <= geometry.epsilon().sqrt() * size, |most| norm(at.residual) <= most)
        {
            return Ok(Status::Converged);
        }
        let layout = &Layout::new(geometry, None).map_err(|_| End::Infeasible)?;
        let (mut gradient, mut y) = (at.slope.to_vec(), vec![0.0; layout.pieces.len()]);
        geometry.decompose(at.x, at.slope, &mut gradient, &mut y);
        gradient.copy_from_slice(at.residual);
        scale(&mut y, -1.0);
        let slopes =
            Slopes { x: at.x, value: at.value, slope: at.slope.into(), gradient, y, gap: 0.0 };
        let functions = &mut Functions::new(geometry, cost, layout, allowance);
        let found = Conditions::new(functions, layout, (&self.start, self.first_value), slopes);
        *hessian_products += functions.hessian_products;
        Ok(self.status(&found?))
    }
}

/// Whether the point is a minimum. The true step leaves nothing to probe for, so this needs no heap.
pub(crate) fn shows_minimum(newton: &NewtonStep, tolerance: Option<f64>, epsilon: f64) -> bool {
    let NewtonStep { value, decrease, stationarity, step, last_step, length } = *newton;
    let is_level = match tolerance {
        Some(tolerance) => stationarity <= tolerance,
        None => {
            (step <= half_digits(epsilon) * length && decrease <= epsilon * value.abs())
                || step <= ROUNDINGS * epsilon * length
        }
    };
    is_level && step <= QUADRATIC_RATE * last_step.min(FIRST_STEP * length)
}
