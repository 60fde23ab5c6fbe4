//! The constraint dissolving function h(x) = f(A(x)) + β/2 ‖c(x)‖².

#[cfg(feature = "solvers")]
mod argmin_traits;
pub(crate) mod beta;
pub(crate) mod model;

#[cfg(feature = "solvers")]
pub use argmin_traits::HessianProduct;
pub use beta::{Beta, MonteCarlo};

use crate::point::{assert_shapes, fill_flat, flatten, unflatten};
use crate::{Error, Manifold, Objective, Point, RealOf};
use model::{Curvature, Model, Workspaces};
use std::cell::RefCell;

/// h(x) = f(A(x)) + β/2 ‖c(x)‖², whose minimisers near the manifold are those of f on it once β
/// is large enough. Hand it to any unconstrained solver, then pass the result to
/// [`Manifold::project`].
///
/// It owns its workspaces, so after the first call the `_flat` methods allocate only to hand large
/// work to other threads. It is `Send` but not `Sync`. Its methods panic if an argument has the
/// wrong shape.
pub struct Cdf<'a, M, O> {
    manifold: &'a M,
    objective: &'a O,
    beta: f64,
    state: RefCell<State>,
    /// For Hessians, which argmin keeps while it also holds the `Cdf`.
    #[cfg(feature = "solvers")]
    hessian_state: std::sync::OnceLock<std::sync::Arc<std::sync::Mutex<State>>>,
}

struct State {
    workspaces: Workspaces,
    curvature: Curvature,
}

impl State {
    fn new<M: Manifold, O: Objective<M::Point>>(
        manifold: &M,
        objective: &O,
    ) -> Result<Self, Error> {
        Ok(Self {
            workspaces: Workspaces::new(manifold, objective)?,
            curvature: Curvature::default(),
        })
    }
}

impl<M, O> std::fmt::Debug for Cdf<'_, M, O> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Cdf").field("beta", &self.beta).finish_non_exhaustive()
    }
}

impl<'a, M: Manifold, O: Objective<M::Point>> Cdf<'a, M, O> {
    /// `beta` is a number or a [`Beta`]. A rule is applied once, at a seeded random feasible
    /// point; [`Beta::estimate`] applies it at a point of your choice.
    ///
    /// # Errors
    /// If the objective's fields do not fit the manifold, or β is negative or not finite.
    pub fn new(manifold: &'a M, objective: &'a O, beta: impl Into<Beta>) -> Result<Self, Error> {
        let (state, beta) = (State::new(manifold, objective)?, beta.into());
        beta.validate()?;
        let beta = match beta {
            Beta::Fixed(beta) => beta,
            rule => rule.estimate(manifold, objective, &manifold.random_point(0)?)?,
        };
        Ok(Self {
            manifold,
            objective,
            beta,
            state: RefCell::new(state),
            #[cfg(feature = "solvers")]
            hessian_state: std::sync::OnceLock::new(),
        })
    }

    /// The weight of the penalty.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// The length of a point's [flat form](Point).
    pub fn flat_len(&self) -> usize {
        self.with_model(|model, _| model.geometry.lengths().0)
    }

    /// The point with this flat form.
    pub fn point(&self, flat: &[f64]) -> M::Point {
        unflatten(&self.manifold.zero_point(), flat)
    }

    /// h(x).
    pub fn value(&self, x: &M::Point) -> f64 {
        assert_shapes([x], &self.manifold.zero_point());
        self.value_flat(&x.to_flat())
    }

    /// ∇h(x).
    #[inline]
    pub fn gradient(&self, x: &M::Point) -> M::Point {
        self.value_and_gradient(x).1
    }

    /// Both, for the cost of the gradient.
    #[inline]
    pub fn value_and_gradient(&self, x: &M::Point) -> (f64, M::Point) {
        let mut gradient = self.manifold.zero_point();
        assert_shapes([x], &gradient);
        let workspaces = &mut self.state.borrow_mut().workspaces;
        let value = fill_flat(&mut gradient, |out| self.fused(workspaces, &flatten(x), out));
        (value, gradient)
    }

    #[inline(always)]
    fn fused(&self, workspaces: &mut Workspaces, x: &[RealOf<M>], out: &mut [RealOf<M>]) -> f64 {
        let mut value = f64::NAN;
        let squared = self.manifold.penalised_into(
            &mut workspaces.manifold,
            x,
            self.beta,
            out,
            #[inline(always)]
            |y, g| value = self.objective.value_and_gradient_into(&mut workspaces.objective, y, g),
        );
        value + 0.5 * self.beta * squared
    }

    /// ∇²h(x) d.
    pub fn hvp(&self, x: &M::Point, d: &M::Point) -> M::Point {
        assert_shapes([x, d], &self.manifold.zero_point());
        let mut product = vec![0.0; x.flat_len()];
        self.hvp_flat(&x.to_flat(), &d.to_flat(), &mut product);
        unflatten(x, &product)
    }

    /// h at a flat point.
    pub fn value_flat(&self, x: &[f64]) -> f64 {
        self.with_model(|model, _| model.penalised_value(x, self.beta).value)
    }

    /// Writes ∇h at a flat point.
    pub fn gradient_flat(&self, x: &[f64], gradient: &mut [f64]) {
        self.value_and_gradient_flat(x, gradient);
    }

    /// Writes ∇h at a flat point, and returns h.
    pub fn value_and_gradient_flat(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.with_model(|model, _| model.penalised(x, self.beta, gradient).value)
    }

    /// Writes ∇²h(x) d. Calls at the same x share the work that does not depend on d.
    pub fn hvp_flat(&self, x: &[f64], d: &[f64], product: &mut [f64]) {
        self.with_model(|model, curvature| curvature.hvp(model, x, self.beta, d, product));
    }

    fn with_model<V>(&self, work: impl FnOnce(&mut Model<'_>, &mut Curvature) -> V) -> V {
        let State { workspaces, curvature } = &mut *self.state.borrow_mut();
        workspaces.with_model(self.manifold, self.objective, |model| work(model, curvature))
    }
}
