//! h at one β, as the problem that a library's solver sees.
//!
//! The solver works in z = x / `unit` with h shifted and divided by `height`, so that its absolute
//! thresholds mean the same for every problem.

use crate::cdf::model::{Curvature, Penalised};
use crate::solve::run::{Rejection, SharedRun};
use argmin::core::{CostFunction, Error, Gradient, Hessian};
use argmin_math::ArgminDot;
use cdopt_kernels::vector::{distance, dot, is_finite, norm, scale};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// h at one point.
#[derive(Clone)]
pub(super) struct Evaluation {
    pub z: Vec<f64>,
    pub x: Vec<f64>,
    pub h: Penalised,
    /// ∇h, or empty for a derivative-free method.
    pub gradient: Vec<f64>,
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
    curvature: RefCell<Curvature>,
    last_product: RefCell<(Vec<f64>, Vec<f64>)>,
}

impl<'s, 'r, 'm> Stage<'s, 'r, 'm> {
    /// Begins at the run's best point, where h = f. `stiffness` is a typical second derivative.
    pub fn new(run: &'s SharedRun<'r, 'm>, beta: f64, stiffness: f64) -> Self {
        let (best, length) = (&run.borrow().best, run.borrow().length());
        let unit = length.log2().round().exp2();
        let h = Penalised { value: best.value, objective: best.value, feasibility: 0.0 };
        let z = best.x.iter().map(|x| x / unit).collect();
        let start = Rc::new(Evaluation { z, x: best.x.clone(), h, gradient: best.tangent.clone() });
        Self {
            run,
            beta,
            unit,
            // A unit step along the gradient is then Newton's, but no longer than a tenth of x.
            height: Cell::new(unit * (10.0 * best.tangent_norm).max(unit * stiffness)),
            current: RefCell::new((Rc::clone(&start), 0.0)),
            latest: RefCell::new(start),
            trusted: Cell::new(0.0),
            origin: (best.value, best.tangent_norm),
            last_decrease: Cell::new(None),
            products: Cell::new(0),
            is_spent: Cell::new(false),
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
            return Err(Rejection::OutOfBudget);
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
            let contracts =
                moved <= 0.5 && run.model.geometry.feasibility(&dissolved) <= 0.3 * h.feasibility;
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
        let evaluation = Rc::new(Evaluation { z: z.to_vec(), x, h, gradient });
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
    fn scaled_cost(&self, at: &Evaluation) -> f64 {
        let (current, cost) = &*self.current.borrow();
        let mut change = at.h.value - current.h.value;
        if !at.gradient.is_empty() && change.abs() <= 100.0 * self.run.borrow().noise() {
            let moved: Vec<f64> = at.x.iter().zip(&current.x).map(|(new, old)| new - old).collect();
            change = 0.5 * (dot(&at.gradient, &moved) + dot(&current.gradient, &moved));
        }
        cost + change / self.height.get()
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
            Err(Rejection::OutOfBudget) => Err(Error::msg("out of budget")),
            Err(_) => Ok(1.0 + distance(z, &self.current().z)),
        }
    }
}

/// A [`Stage`] as argmin's problem, and as its Hessian at the current point.
#[derive(Clone)]
pub(super) struct Handle<'s, 'r, 'm>(pub Rc<Stage<'s, 'r, 'm>>);

impl CostFunction for Handle<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, z: &Vec<f64>) -> Result<f64, Error> {
        if self.0.run.borrow().settings.method.is_derivative_free() {
            // Nelder–Mead unwraps the costs of its first simplex, so a limit must not be an error.
            return Ok(self.0.value_only(z).unwrap_or(f64::MAX));
        }
        Ok(self.0.evaluate(z).map_or(f64::INFINITY, |evaluation| self.0.scaled_cost(&evaluation)))
    }
}

impl Gradient for Handle<'_, '_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, z: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let evaluation = self.0.evaluate(z).map_err(|_| Error::msg("the point was rejected"))?;
        let mut gradient = evaluation.gradient.clone();
        scale(&mut gradient, self.0.unit / self.0.height.get());
        Ok(gradient)
    }
}

impl Hessian for Handle<'_, '_, '_> {
    type Param = Vec<f64>;
    type Hessian = Self;

    fn hessian(&self, _: &Vec<f64>) -> Result<Self, Error> {
        Ok(self.clone())
    }
}

impl ArgminDot<Vec<f64>, Vec<f64>> for Handle<'_, '_, '_> {
    /// argmin's inner loops have no other way out than zero curvature, so that is the answer when
    /// a product is not finite or the budget is spent.
    fn dot(&self, d: &Vec<f64>) -> Vec<f64> {
        let stage = &*self.0;
        let (direction, product) = &mut *stage.last_product.borrow_mut();
        if direction != d {
            direction.clone_from(d);
            product.resize(d.len(), 0.0);
            let run = &mut *stage.run.borrow_mut();
            let may_continue =
                run.limit_on(2).is_none() && stage.products.get() < 100 + 2 * d.len();
            stage.products.set(stage.products.get() + 1);
            if may_continue {
                stage.curvature.borrow_mut().hvp(
                    run.model,
                    &stage.current().x,
                    stage.beta,
                    d,
                    product,
                );
            }
            if !(may_continue && is_finite(product)) {
                product.fill(0.0);
            }
        }
        let factor = stage.unit * stage.unit / stage.height.get();
        let mut scaled: Vec<_> = product.iter().map(|entry| factor * entry).collect();
        if may_overflow(d, &scaled) {
            scaled.fill(0.0);
        }
        scaled
    }
}

/// Whether a step of conjugate gradients along d could leave the range of `f64`. argmin's loop never
/// ends once its direction holds a NaN.
fn may_overflow(d: &[f64], product: &[f64]) -> bool {
    let (length, size) = (norm(d), norm(product));
    !(length < 1e30 && (1e-100..1e100).contains(&size))
        || (0.0..1e-30 * length * size).contains(&dot(d, product))
}
