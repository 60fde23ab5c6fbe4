//! Objectives made of closures.

use super::definition::{Objective, differenced_hvp};
use crate::Point;

/// An objective made of closures for the value and the gradient, and optionally the Hessian product.
#[derive(Clone, Copy, Debug)]
pub struct FnObjective<V, G, H> {
    value: V,
    gradient: G,
    hvp: Option<H>,
}

impl<P: Point, V: Fn(&P) -> f64, G: Fn(&P) -> P> FnObjective<V, G, fn(&P, &P) -> P> {
    /// Hessian products come from central differences of `gradient`.
    pub fn new(value: V, gradient: G) -> Self {
        Self { value, gradient, hvp: None }
    }

    /// Gives the Hessian product, as a function of the point and the direction.
    pub fn with_hvp<H: Fn(&P, &P) -> P>(self, hvp: H) -> FnObjective<V, G, H> {
        FnObjective { value: self.value, gradient: self.gradient, hvp: Some(hvp) }
    }
}

impl<P, V, G, H> Objective<P> for FnObjective<V, G, H>
where
    P: Point,
    V: Fn(&P) -> f64,
    G: Fn(&P) -> P,
    H: Fn(&P, &P) -> P,
{
    fn value(&self, x: &P) -> f64 {
        (self.value)(x)
    }

    fn gradient(&self, x: &P) -> P {
        (self.gradient)(x)
    }

    fn hvp(&self, x: &P, d: &P) -> P {
        self.hvp.as_ref().map_or_else(|| differenced_hvp(self, x, d), |hvp| hvp(x, d))
    }
}
