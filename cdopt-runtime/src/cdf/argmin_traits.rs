//! [`Cdf`] as an argmin problem over `Vec<f64>`.

use super::function::{Cdf, State};
use crate::{Manifold, Objective};
use argmin::core::{CostFunction, Error, Gradient, Hessian};
use argmin_math::ArgminDot;
use cdopt_kernels::vector;
use std::sync::{Arc, Mutex, TryLockError};

impl<M: Manifold, O: Objective<M::Point>> Cdf<'_, M, O> {
    fn check_len(&self, x: &[f64]) -> Result<(), Error> {
        Ok(crate::inputs::check_shape("the parameter vector", (x.len(), 1), (self.flat_len(), 1))?)
    }

    /// argmin's line searches loop for ever on NaN, so it becomes an error here.
    fn check_finite(&self, values: &[f64]) -> Result<(), Error> {
        self.state.borrow_mut().workspaces.check_faults()?;
        if vector::is_finite(values) {
            return Ok(());
        }
        Err(Error::msg("h or its gradient is NaN or infinite; if the iterates ran away, raise β"))
    }
}

impl<M: Manifold, O: Objective<M::Point>> CostFunction for Cdf<'_, M, O> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        self.check_len(x)?;
        let value = self.value_flat(x);
        self.check_finite(&[value]).map(|()| value)
    }
}

impl<M: Manifold, O: Objective<M::Point>> Gradient for Cdf<'_, M, O> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        self.check_len(x)?;
        let mut gradient = vec![0.0; x.len()];
        self.gradient_flat(x, &mut gradient);
        self.check_finite(&gradient).map(|()| gradient)
    }
}

/// The Hessian of a [`Cdf`] at one point, known only by its products, as argmin's trust region
/// and Newton-CG use it. A product that is not finite comes back as zero, which ends their
/// inner loops.
pub struct HessianProduct<'a, M, O> {
    manifold: &'a M,
    objective: &'a O,
    beta: f64,
    x: Arc<[f64]>,
    state: Arc<Mutex<State>>,
}

impl<M, O> Clone for HessianProduct<'_, M, O> {
    fn clone(&self) -> Self {
        Self { x: Arc::clone(&self.x), state: Arc::clone(&self.state), ..*self }
    }
}

impl<M, O> std::fmt::Debug for HessianProduct<'_, M, O> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("HessianProduct").finish_non_exhaustive()
    }
}

impl<'a, M: Manifold, O: Objective<M::Point>> Hessian for Cdf<'a, M, O> {
    type Param = Vec<f64>;
    type Hessian = HessianProduct<'a, M, O>;

    fn hessian(&self, x: &Vec<f64>) -> Result<Self::Hessian, Error> {
        self.check_len(x)?;
        let Self { manifold, objective, beta, .. } = *self;
        let state = match self.hessian_state.get() {
            Some(state) => state,
            None => {
                let state = State::new(manifold, objective)?;
                self.hessian_state.get_or_init(|| Arc::new(Mutex::new(state)))
            }
        };
        Ok(HessianProduct { manifold, objective, beta, x: x[..].into(), state: Arc::clone(state) })
    }
}

impl<M: Manifold, O: Objective<M::Point>> ArgminDot<Vec<f64>, Vec<f64>>
    for HessianProduct<'_, M, O>
{
    fn dot(&self, d: &Vec<f64>) -> Vec<f64> {
        let mut product = vec![0.0; d.len()];
        let mut multiply = |State { workspaces, curvature }: &mut State| {
            workspaces.with_model(self.manifold, self.objective, |model| {
                curvature.hvp(model, &self.x, self.beta, d, &mut product);
            });
        };
        // Waiting could deadlock under rayon, where the holder may be this very thread.
        match self.state.try_lock() {
            Ok(mut state) => multiply(&mut state),
            Err(TryLockError::Poisoned(state)) => multiply(&mut state.into_inner()),
            Err(TryLockError::WouldBlock) => {
                State::new(self.manifold, self.objective).iter_mut().for_each(multiply);
            }
        }
        if !vector::is_finite(&product) {
            product.fill(0.0);
        }
        product
    }
}
