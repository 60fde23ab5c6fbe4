//! Objectives written as generic Rust functions.

use super::definition::Objective;
use super::internals::{ByPoints, ObjectiveInternals};
use crate::Point;
use crate::forward_mode::{gradient, moving, write_rates};
use crate::point::unflatten;
use num_dual::DualNum;

/// A function written once for any dual number, which makes its derivatives exact.
pub trait DualFunction {
    /// The value at a point in [flat form](Point).
    fn value<D: DualNum<Primitive = f64> + Copy>(&self, x: &[D]) -> D;
}

/// The objective of a [`DualFunction`].
///
/// A gradient takes one pass for every eight entries of x, so prefer `#[objective]` or a
/// hand-written gradient for large points.
#[derive(Clone, Copy, Debug)]
pub struct DualObjective<F>(F);

impl<F: DualFunction> DualObjective<F> {
    /// Differentiates `function` automatically.
    pub fn new(function: F) -> Self {
        Self(function)
    }
}

impl<P: Point<Real = f64>, F: DualFunction> Objective<P> for DualObjective<F> {
    fn value(&self, x: &P) -> f64 {
        self.0.value(&x.to_flat())
    }

    fn gradient(&self, x: &P) -> P {
        unflatten(x, &gradient(&x.to_flat(), |x| self.0.value(x)))
    }

    fn hvp(&self, x: &P, d: &P) -> P {
        let mut product = vec![0.0; x.flat_len()];
        write_rates(
            &mut product,
            &gradient(&moving(x.to_flat(), &d.to_flat()), |x| self.0.value(x)),
        );
        unflatten(x, &product)
    }

    fn __internals(&self) -> impl ObjectiveInternals<P> {
        ByPoints { objective: self, has_derived_gradient: true }
    }
}
