//! The function to minimise.

use super::internals::{ByPoints, ObjectiveInternals};
use crate::point::{self, Point};
use crate::{Real, differences};

/// A real function of points `P`.
///
/// `#[objective]` implements this trait. By hand, give the value and the gradient, here or as
/// closures in a [`FnObjective`](crate::FnObjective). A complex gradient is ∂/∂Re + i ∂/∂Im.
pub trait Objective<P: Point> {
    /// f(x).
    fn value(&self, x: &P) -> f64;

    /// ∇f(x), taking no account of the constraint.
    fn gradient(&self, x: &P) -> P;

    /// Both at once. Override it where they share work: solvers call this one.
    fn value_and_gradient(&self, x: &P) -> (f64, P) {
        (self.value(x), self.gradient(x))
    }

    /// The Hessian of f, times d. Unless overridden, it comes from central differences of the
    /// gradient, which keeps about two thirds of the digits.
    fn hvp(&self, x: &P, d: &P) -> P {
        differenced_hvp(self, x, d)
    }

    /// The objective on flat forms, with what the compiler knows of it. It is not stable.
    #[doc(hidden)]
    #[inline(always)]
    fn __internals(&self) -> impl ObjectiveInternals<P>
    where
        Self: Sized,
    {
        ByPoints { objective: self, has_derived_gradient: false }
    }
}

pub(super) fn differenced_hvp<P: Point, O: Objective<P> + ?Sized>(
    objective: &O,
    x: &P,
    d: &P,
) -> P {
    let mut product = vec![0.0; x.flat_len()];
    differences::along(
        &x.to_flat(),
        &d.to_flat(),
        1,
        P::Real::EPSILON,
        &mut product,
        &mut |moved, out| {
            let gradient = objective.gradient(&point::unflatten(x, moved));
            match point::check_shape("the gradient", &gradient, x) {
                Ok(()) => point::write_flat(&gradient, out),
                Err(_) => out.fill(f64::NAN),
            }
        },
    );
    point::unflatten(x, &product)
}
