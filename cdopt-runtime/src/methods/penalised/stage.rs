//! h at one β, as the problem that a library's solver sees.
//!
//! The solver works in z = x / `unit` with h shifted and divided by `height`, so that its absolute
//! thresholds mean the same for every problem.

use super::metric::Metric;
use super::paired::Paired;
use super::tolerances::*;
use crate::line_search::Rejection;
use crate::methods::run::SharedRun;
use crate::model::{Curvature, Penalised};
use argmin::core::Error;
use cdopt_kernels::vector::{distance, dot, is_finite, norm, scale};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// A converges quadratically, so a few applications do all that it can.
const MOST_MAPS: usize = 3;

/// h at one point.
#[derive(Clone)]
pub(super) struct Evaluation {
    pub z: Vec<f64>,
    pub x: Vec<f64>,
    pub h: Penalised,
    /// ∇h, or empty for a derivative-free method.
    pub gradient: Vec<f64>,
    /// Its part along the manifold, or empty without a preconditioner.
    pub along: Vec<f64>,
}

pub(super) struct Stage<'s, 'r, 'm> {
    pub run: &'s SharedRun<'r, 'm>,
    pub beta: f64,
    /// A power of two, so that converting between x and z is exact.
    pub unit: f64,
    pub height: Cell<f64>,
    /// The solver's accepted point, and the cost that it was told there.
    pub current: RefCell<(Rc<Evaluation>, f64)>,
    /// argmin asks for the value and the gradient apart, and for the gradient twice.
    latest: RefCell<Rc<Evaluation>>,
    /// The largest ‖c‖ at which A was seen to contract.
    trusted: Cell<f64>,
    /// f and the stationarity where the stage began.
    pub origin: (f64, f64),
    /// The last accepted step times its initial slope.
    pub last_decrease: Cell<Option<f64>>,
    /// The Hessian products in this iteration.
    pub products: Cell<usize>,
    /// Whether a limit has refused an evaluation.
    pub is_spent: Cell<bool>,
    pub metric: Option<Metric>,
    /// Whether the next line search gets a random part, to break any symmetry of the start.
    pub nudges: Cell<bool>,
    curvature: RefCell<Curvature>,
    /// argmin asks for each Hessian product twice.
    last_product: RefCell<(Vec<f64>, Paired)>,
}

impl<'s, 'r, 'm> Stage<'s, 'r, 'm> {
    /// Begins at the run's best point, where h = f. `stiffness` is a typical second derivative.
    pub fn new(
        run: &'s SharedRun<'r, 'm>,
        beta: f64,
        stiffness: f64,
        metric: Option<Metric>,
    ) -> Self {
        let stiffness = metric.as_ref().map_or(stiffness, |metric| metric.curvature);
        let (best, length) = (&run.borrow().best, run.borrow().length());
        let unit = length.log2().round().exp2();
        let h = Penalised { value: best.value, objective: best.value, feasibility: 0.0 };
        let z = best.x.iter().map(|x| x / unit).collect();
        let along = if metric.is_some() { best.tangent.clone() } else { Vec::new() };
        let start =
            Rc::new(Evaluation { z, x: best.x.clone(), h, gradient: best.tangent.clone(), along });
        Self {
            run,
            beta,
            unit,
            // A unit step along the gradient is then Newton's, but no longer than a tenth of x.
            height: Cell::new(
                unit * (FIRST_STEPS_PER_LENGTH * best.tangent_norm).max(unit * stiffness),
            ),
            current: RefCell::new((Rc::clone(&start), 0.0)),
            latest: RefCell::new(start),
            trusted: Cell::new(0.0),
            origin: (best.value, best.tangent_norm),
            last_decrease: Cell::new(None),
            products: Cell::new(0),
            is_spent: Cell::new(false),
            metric,
            nudges: Cell::new(false),
            curvature: RefCell::default(),
            last_product: RefCell::default(),
        }
    }

    pub fn current(&self) -> Rc<Evaluation> {
        Rc::clone(&self.current.borrow().0)
    }

    pub fn evaluate(&self, z: &[f64]) -> Result<Rc<Evaluation>, Rejection> {
        for known in [self.current(), Rc::clone(&self.latest.borrow())] {
            if known.z == z {
                return Ok(known);
            }
        }
        let run = &mut *self.run.borrow_mut();
        // One evaluation is kept back for the feasible point at the end.
        if run.limit_on(2).is_some() {
            self.is_spent.set(true);
            return Err(Rejection::Stop);
        }
        let x: Vec<f64> = z.iter().map(|z| z * self.unit).collect();
        let mut gradient = Vec::new();
        let h = if run.settings.method.is_derivative_free() {
            run.model.penalised_value(&x, self.beta)
        } else {
            gradient.resize(x.len(), 0.0);
            run.model.penalised(&x, self.beta, &mut gradient)
        };
        // Far from the manifold h may fall without bound, so only points where A contracts count.
        if h.feasibility.is_nan() || h.feasibility > self.trusted.get() {
            let mut dissolved = vec![0.0; x.len()];
            run.model.geometry.dissolve(&x, &mut dissolved);
            let moved = distance(&x, &dissolved) / norm(&x).max(self.unit);
            let contracts = moved <= 0.5
                && run.model.geometry.feasibility(&dissolved) <= CONTRACTION * h.feasibility;
            if contracts {
                self.trusted.set(h.feasibility);
            } else if moved.is_nan() || moved > run.epsilon().sqrt() {
                run.met_edge = true;
                return Err(Rejection::TooFar);
            }
        }
        if !(h.value.is_finite() && is_finite(&gradient)) {
            run.met_non_finite = true;
            return Err(Rejection::NonFinite);
        }
        let mut along = Vec::new();
        if self.metric.is_some() {
            along.resize(x.len(), 0.0);
            run.model.geometry.dissolve_vjp(&x, &gradient, &mut along);
        }
        let evaluation = Rc::new(Evaluation { z: z.to_vec(), x, h, gradient, along });
        *self.latest.borrow_mut() = Rc::clone(&evaluation);
        Ok(evaluation)
    }

    /// Makes z the solver's current point.
    pub fn accept(&self, z: &[f64]) -> Option<()> {
        self.accept_evaluation(self.evaluate(z).ok()?);
        Some(())
    }

    fn accept_evaluation(&self, evaluation: Rc<Evaluation>) {
        let cost = self.scaled_cost(&evaluation);
        *self.current.borrow_mut() = (evaluation, cost);
        self.last_product.borrow_mut().0.clear();
    }

    /// Where the change of h drowns in rounding, the trapezoid rule on the gradients gives it.
    pub fn scaled_cost(&self, at: &Evaluation) -> f64 {
        let (current, cost) = &*self.current.borrow();
        let mut change = at.h.value - current.h.value;
        if !at.gradient.is_empty() && change.abs() <= TRAPEZOID_NOISES * self.run.borrow().noise() {
            let moved: Vec<f64> = at.x.iter().zip(&current.x).map(|(new, old)| new - old).collect();
            change = 0.5 * (dot(&at.gradient, &moved) + dot(&current.gradient, &moved));
        }
        cost + change / self.height.get()
    }

    /// `factor` times a gradient at x, with the move that the preconditioner makes of that.
    pub fn paired(&self, x: &[f64], mut gradient: Vec<f64>, factor: f64) -> Paired {
        scale(&mut gradient, factor);
        let Some(metric) = &self.metric else { return Paired::plain(gradient) };
        let mut step = vec![0.0; x.len()];
        metric.apply(&mut self.run.borrow_mut(), x, &gradient, &mut step);
        Paired { step, gradient: Some(gradient) }
    }

    /// The solver's gradient.
    pub fn slope(&self, at: &Evaluation) -> Paired {
        let (mut gradient, factor) = (at.gradient.clone(), self.unit / self.height.get());
        scale(&mut gradient, factor);
        let Some(metric) = &self.metric else { return Paired::plain(gradient) };
        let mut step = at.along.clone();
        scale(&mut step, factor);
        metric.finish(&mut self.run.borrow_mut(), &at.x, &gradient, &mut step);
        Paired { step, gradient: Some(gradient) }
    }

    /// The solver's Hessian at the current point, times d. It is zero once the budget is spent.
    pub fn hessian_times(&self, d: &[f64]) -> Paired {
        let (direction, known) = &mut *self.last_product.borrow_mut();
        if direction != d {
            let (x, mut product) = (&self.current().x, vec![0.0; d.len()]);
            let count = self.products.replace(self.products.get() + 1);
            if self.run.borrow().limit_on(2).is_none() && count < SPARE_PRODUCTS + 2 * d.len() {
                let run = &mut *self.run.borrow_mut();
                self.curvature.borrow_mut().hvp(run.model, x, self.beta, d, &mut product);
            }
            d.clone_into(direction);
            *known = self.paired(x, product, self.unit * self.unit / self.height.get());
        }
        known.clone()
    }

    /// A preconditioned step is so long that a straight one would raise the penalty steeply. Applying
    /// A to its end, and again while that moves it far, follows the manifold.
    pub fn retract(&self, z: &mut [f64]) {
        let run = &mut *self.run.borrow_mut();
        scale(z, self.unit);
        for _ in 0..MOST_MAPS {
            let x = z.to_vec();
            run.model.geometry.dissolve(&x, z);
            if distance(&x, z) <= OFF_MANIFOLD * self.unit {
                break;
            }
        }
        scale(z, self.unit.recip());
    }

    /// Changes what h is divided by.
    pub fn set_height(&self, height: f64) {
        self.height.set(height);
        self.last_product.borrow_mut().0.clear();
    }

    /// For derivative-free methods, whose current point is the lowest seen. They cannot take an
    /// infinite cost, so a rejected point gets a high one.
    pub fn value_only(&self, z: &[f64]) -> Result<f64, Error> {
        match self.evaluate(z) {
            Ok(evaluation) => {
                let cost = self.scaled_cost(&evaluation);
                if evaluation.h.value < self.current().h.value {
                    self.accept_evaluation(evaluation);
                }
                Ok(cost)
            }
            Err(Rejection::Stop) => Err(Error::msg("out of budget")),
            Err(_) => Ok(1.0 + distance(z, &self.current().z)),
        }
    }
}
