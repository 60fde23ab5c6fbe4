//! h as users see it.

use crate::cdf::Workspaces;
use crate::manifold::ManifoldInternals;
use crate::model::{Beta, Curvature, Model};
use crate::objective::ObjectiveInternals;
use crate::point::{assert_shapes, fill_flat, flatten, unflatten};
use crate::{Error, Manifold, Objective, Point, RealOf, stack};
use std::cell::RefCell;

/// h(x) = f(A(x)) + β/2 ‖c(x)‖², whose minimisers near the manifold are those of f on it once β
/// is large enough. Hand it to any unconstrained solver, then pass the result to
/// [`Manifold::project`].
///
/// It owns its workspaces, so after the first call the `_flat` methods allocate only to hand large
/// work to other threads. It is `Send` but not `Sync`. Its methods panic if an argument has the
/// wrong shape.
pub struct Cdf<'a, M, O> {
    pub(super) manifold: &'a M,
    pub(super) objective: &'a O,
    pub(super) beta: f64,
    pub(super) state: RefCell<State>,
    /// For Hessians, which argmin keeps while it also holds the `Cdf`.
    #[cfg(feature = "solvers")]
    pub(super) hessian_state: std::sync::OnceLock<std::sync::Arc<std::sync::Mutex<State>>>,
}

pub(super) struct State {
    pub(super) workspaces: Workspaces,
    pub(super) curvature: Curvature,
}

impl State {
    pub(super) fn new<M: Manifold, O: Objective<M::Point>>(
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
        crate::manifold::ManifoldInternals::check_unrestricted(manifold.__internals(), "`Cdf`")?;
        let (state, beta) = (State::new(manifold, objective)?, beta.into());
        beta.validate()?;
        let beta = match beta {
            Beta::Fixed(beta) => beta,
            rule => rule.estimate(
                manifold,
                objective,
                &*stack::with_room::<M::Point, _>(|| manifold.random_point(0).map(Box::new))?,
            )?,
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
        let manifold = self.manifold;
        stack::with_room::<M::Point, _>(|| unflatten(&manifold.zero_point(), flat))
    }

    /// h(x).
    pub fn value(&self, x: &M::Point) -> f64 {
        self.assert_shapes([x]);
        self.value_flat(&x.to_flat())
    }

    /// ∇h(x).
    #[inline]
    pub fn gradient(&self, x: &M::Point) -> M::Point {
        self.evaluate(x, |_, gradient| gradient)
    }

    /// Both, for the cost of the gradient.
    #[inline]
    pub fn value_and_gradient(&self, x: &M::Point) -> (f64, M::Point) {
        self.evaluate(x, |value, gradient| (value, gradient))
    }

    #[inline(always)]
    fn evaluate<V: Send>(&self, x: &M::Point, pack: impl FnOnce(f64, M::Point) -> V + Send) -> V {
        let (manifold, workspaces) = (self.manifold, &mut self.state.borrow_mut().workspaces);
        stack::produce(
            || manifold.zero_point(),
            #[inline(always)]
            |gradient| {
                assert_shapes([x], gradient);
                fill_flat(gradient, |out| self.fused(workspaces, &flatten(x), out))
            },
            pack,
        )
    }

    fn assert_shapes<const N: usize>(&self, points: [&M::Point; N]) {
        let manifold = self.manifold;
        stack::with_room::<M::Point, _>(|| assert_shapes(points, &manifold.zero_point()));
    }

    #[inline(always)]
    fn fused(&self, workspaces: &mut Workspaces, x: &[RealOf<M>], out: &mut [RealOf<M>]) -> f64 {
        let mut value = f64::NAN;
        let squared = self.manifold.__internals().penalised_into(
            &mut workspaces.manifold,
            x,
            self.beta,
            out,
            #[inline(always)]
            |y, g| {
                value = self.objective.__internals().value_and_gradient_into(
                    &mut workspaces.objective,
                    y,
                    g,
                )
            },
        );
        value + 0.5 * self.beta * squared
    }

    /// ∇²h(x) d.
    pub fn hvp(&self, x: &M::Point, d: &M::Point) -> M::Point {
        self.assert_shapes([x, d]);
        let mut product = vec![0.0; x.flat_len()];
        self.hvp_flat(&x.to_flat(), &d.to_flat(), &mut product);
        self.point(&product)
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
