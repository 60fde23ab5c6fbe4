//! A stage as argmin's problem, and as its Hessian at the current point.

use super::paired::Paired;
use super::stage::Stage;
use super::tolerances::*;
use argmin::core::{CostFunction, Error, Gradient, Hessian};
use argmin_math::{ArgminDot, ArgminL2Norm, ArgminZeroLike};
use cdopt_kernels::vector::norm;
use std::marker::PhantomData;
use std::rc::Rc;

/// What a solver computes with. A plain vector gets no preconditioner.
pub(super) trait Vector: Clone + Default + AsRef<[f64]> + From<Vec<f64>> + 'static {
    fn of_gradient(gradient: Paired) -> Self;
}

impl Vector for Vec<f64> {
    fn of_gradient(paired: Paired) -> Self {
        paired.gradient.unwrap_or(paired.step)
    }
}

impl Vector for Paired {
    fn of_gradient(paired: Paired) -> Self {
        paired
    }
}

#[derive(Clone)]
pub(super) struct Handle<'s, 'r, 'm, V = Vec<f64>>(pub Rc<Stage<'s, 'r, 'm>>, PhantomData<V>);

impl<'s, 'r, 'm, V> Handle<'s, 'r, 'm, V> {
    pub fn new(stage: &Rc<Stage<'s, 'r, 'm>>) -> Self {
        Self(Rc::clone(stage), PhantomData)
    }
}

impl<V: Vector> CostFunction for Handle<'_, '_, '_, V> {
    type Param = V;
    type Output = f64;

    fn cost(&self, z: &V) -> Result<f64, Error> {
        let (stage, z) = (&self.0, z.as_ref());
        if stage.run.borrow().settings.method.is_derivative_free() {
            // Nelder–Mead unwraps the costs of its first simplex, so a limit must not be an error.
            return Ok(stage.value_only(z).unwrap_or(f64::MAX));
        }
        Ok(stage.evaluate(z).map_or(f64::INFINITY, |evaluation| stage.scaled_cost(&evaluation)))
    }
}

impl<V: Vector> Gradient for Handle<'_, '_, '_, V> {
    type Param = V;
    type Gradient = V;

    fn gradient(&self, z: &V) -> Result<V, Error> {
        let at = self.0.evaluate(z.as_ref()).map_err(|_| Error::msg("the point was rejected"))?;
        Ok(V::of_gradient(self.0.slope(&at)))
    }
}

impl Hessian for Handle<'_, '_, '_, Paired> {
    type Param = Paired;
    type Hessian = Self;

    fn hessian(&self, _: &Paired) -> Result<Self, Error> {
        Ok(self.clone())
    }
}

impl ArgminDot<Paired, Paired> for Handle<'_, '_, '_, Paired> {
    /// argmin's inner loops have no other way out than zero curvature, so that is the answer when
    /// a product is not finite or the budget is spent.
    fn dot(&self, d: &Paired) -> Paired {
        let product = self.0.hessian_times(&d.step);
        if may_overflow(d, &product) { product.zero_like() } else { product }
    }
}

/// Whether a step of conjugate gradients along d could leave the range of `f64`. argmin's loop never
/// ends once its direction holds a NaN.
fn may_overflow(d: &Paired, product: &Paired) -> bool {
    let (length, size) = (norm(&d.step).max(d.l2_norm()), product.l2_norm());
    !(length < LARGEST_DIRECTION && (LEAST_SIZE..LARGEST_SIZE).contains(&size))
        || (0.0..LEAST_COSINE * length * size).contains(&d.dot(product))
}
