//! Newton's method in a tangent basis with a modified Hessian (Nocedal and Wright, algorithm 3.2), for
//! a few variables, in memory that is kept between runs.
//!
//! It proposes only points whose Hessian is plainly definite, and leaves all else to the general methods.

use crate::geometry::MapKind;
use crate::line_search::{LineSearch, Rejection, Sample};
use crate::linear::short::{add_scaled, dot};
use crate::linear::{Cholesky, growing, orthonormalise_last, range_of_projector};
use crate::model::Model;
use crate::precision::half_digits;

/// The most real variables.
pub(crate) const MOST_VARIABLES: usize = 40;
const MOST_STEPS: usize = 50;
/// The longest step, beside the point, and the least fraction of a step that is tried.
const LONGEST_STEP: f64 = 0.5;
const LEAST_FRACTION: f64 = 1e-4;
/// A basis vector that keeps less of its length at the next point is not carried there.
const LEAST_CARRIED: f64 = 0.3;
/// The trace of a projector is a whole number, to within this.
const TRACE_ERROR: f64 = 1e-3;
/// A plainly definite Hessian has pivots of this many times √ε its size.
const PLAIN_PIVOT: f64 = 10.0;
const SHIFT_GROWTH: f64 = 3.0;
/// The roundings of f and of x that count as no change.
const ROUNDINGS: f64 = 10.0;
/// A squares the error, so a move whose square is this fraction of a rounding leaves none.
const LAST_MOVE: f64 = 1e-3;
const MOST_DISSOLVES: usize = 8;

pub(crate) struct Small {
    pub x: Vec<f64>,
    gradient: Vec<f64>,
    trial: Vec<f64>,
    trial_gradient: Vec<f64>,
    spare: Vec<f64>,
    /// Orthonormal tangent vectors, one after another.
    basis: Vec<f64>,
    /// In that basis.
    hessian: Vec<f64>,
    reduced_gradient: Vec<f64>,
    step: Vec<f64>,
    cholesky: Cholesky,
}

/// Newton's step from a point whose Hessian is plainly definite.
#[derive(Clone, Copy)]
pub(crate) struct NewtonStep {
    /// f, and what the step would gain.
    pub value: f64,
    pub decrease: f64,
    /// The norms of the Riemannian gradient, the step, the step before it, and the point.
    pub stationarity: f64,
    pub step: f64,
    pub last_step: f64,
    pub length: f64,
}

fn norm(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

impl Small {
    pub fn new(len: usize) -> Self {
        let [x, gradient, trial, trial_gradient, spare] = [(); 5].map(|()| vec![0.0; len]);
        let [basis, hessian, reduced_gradient, step] =
            [(); 4].map(|()| Vec::with_capacity(len * len));
        let mut cholesky = Cholesky::dense(len);
        // This takes its memory now.
        cholesky.factorise(&vec![0.0; len * len]);
        Self {
            x,
            gradient,
            trial,
            trial_gradient,
            spare,
            basis,
            hessian,
            reduced_gradient,
            step,
            cholesky,
        }
    }

    /// Moves x to a feasible point nearby. False if there is none.
    pub fn restore(&mut self, model: &mut Model<'_>) -> bool {
        self.spare.copy_from_slice(&self.x);
        model.geometry.restore(&self.spare, &mut self.x)
    }

    /// Carries the basis over to x, or starts afresh if x is too far for that.
    fn move_basis(&mut self, model: &mut Model<'_>) -> Option<()> {
        let len = self.x.len();
        let mut carry = |end: usize| {
            model.geometry.dissolve_jvp(&self.x, &self.basis[end - len..end], &mut self.spare);
            self.basis[end - len..end].copy_from_slice(&self.spare);
            orthonormalise_last(&mut self.basis[..end], len) > LEAST_CARRIED
        };
        let size = self.reduced_gradient.len();
        if size > 0 && (1..=size).all(|count| carry(count * len)) {
            return Some(());
        }
        let projector = &mut self.hessian;
        projector.resize(len * len, 0.0);
        for (at, image) in projector.chunks_exact_mut(len).enumerate() {
            self.spare.fill(0.0);
            self.spare[at] = 1.0;
            model.geometry.dissolve_jvp(&self.x, &self.spare, image);
        }
        let trace: f64 = projector.iter().step_by(len + 1).sum();
        self.basis.clear();
        self.reduced_gradient.clear();
        let size = range_of_projector(projector, len, &mut self.basis);
        (size > 0 && (trace - size as f64).abs() < TRACE_ERROR).then_some(())?;
        self.reduced_gradient.resize(size, 0.0);
        self.cholesky.resize(size);
        Some(())
    }

    /// Sets the gradient and the Hessian of f ∘ A in the basis.
    fn differentiate(&mut self, model: &mut Model<'_>) {
        let (len, size) = (self.x.len(), self.reduced_gradient.len());
        self.hessian.resize(size * size, 0.0);
        for (row, own) in self.basis.chunks_exact(len).enumerate() {
            model.objective_hvp(&self.x, own, &mut self.trial);
            model.geometry.dissolve_hvp(&self.x, &self.gradient, own, &mut self.spare);
            add_scaled(&mut self.trial, 1.0, &self.spare);
            for (col, other) in self.basis.chunks_exact(len).take(row + 1).enumerate() {
                let entry = dot(other, &self.trial);
                (self.hessian[row * size + col], self.hessian[col * size + row]) = (entry, entry);
            }
            self.reduced_gradient[row] = dot(own, &self.gradient);
        }
    }

    /// Sets Newton's step, for the first of these shifts that makes the Hessian definite.
    fn plan(&mut self, shifts: impl IntoIterator<Item = f64>) -> Option<()> {
        let size = self.reduced_gradient.len();
        let identity = (0..size).map(|row| (row * (size + 1), 1.0));
        self.cholesky.factorise_shifted(&self.hessian, identity, shifts)?;
        self.step.clear();
        self.step.extend(self.reduced_gradient.iter().map(|it| -it));
        self.cholesky.solve(&mut self.step);
        Some(())
    }

    /// Sets the trial to the feasible point at a fraction of the step.
    fn walk(&mut self, model: &mut Model<'_>, fraction: f64, length: f64) -> bool {
        self.spare.copy_from_slice(&self.x);
        for (own, entry) in self.basis.chunks_exact(self.x.len()).zip(&self.step) {
            add_scaled(&mut self.spare, fraction * entry, own);
        }
        if model.geometry.map_kind() != MapKind::ClosedForm {
            return model.geometry.restore(&self.spare, &mut self.trial);
        }
        let last_move = LAST_MOVE * model.geometry.epsilon() * length * length;
        (0..MOST_DISSOLVES).any(|_| {
            model.geometry.dissolve(&self.spare, &mut self.trial);
            let moved: f64 = self.spare.iter().zip(&self.trial).map(|(a, b)| (a - b).powi(2)).sum();
            self.spare.copy_from_slice(&self.trial);
            moved <= last_move
        })
    }

    /// Steps from a feasible x until the judge `accepts` a point, and returns that with the count of
    /// steps. `None` leaves x no higher than it was.
    pub fn minimise(
        &mut self,
        model: &mut Model<'_>,
        accepts: impl Fn(&NewtonStep) -> bool,
    ) -> Option<(NewtonStep, usize)> {
        let (epsilon, mut value) =
            (model.geometry.epsilon(), model.value_and_gradient(&self.x, &mut self.gradient));
        let (mut last_step, accuracy) = (f64::INFINITY, half_digits(epsilon));
        for iterations in 0..MOST_STEPS {
            self.move_basis(model)?;
            self.differentiate(model);
            let [length, gradient_norm, stationarity] =
                [&self.x, &self.gradient, &self.reduced_gradient].map(|it| norm(it));
            let size =
                self.hessian.iter().fold(gradient_norm / length, |most, it| most.max(it.abs()));
            (size.is_normal() && stationarity.is_finite() && value.is_finite()).then_some(())?;
            if self.plan([0.0]).is_some()
                && self.cholesky.least_pivot() > PLAIN_PIVOT * accuracy * size
            {
                let (step, decrease) =
                    (norm(&self.step), -0.5 * dot(&self.reduced_gradient, &self.step));
                let newton = NewtonStep { value, decrease, stationarity, step, last_step, length };
                if accepts(&newton) {
                    return self.restore(model).then_some((newton, iterations));
                }
            } else {
                (stationarity > accuracy * size * length).then_some(())?;
                self.plan(growing(stationarity / length, SHIFT_GROWTH, f64::MAX))?;
            }
            let origin = Sample { value, slope: dot(&self.reduced_gradient, &self.step) };
            let noise = ROUNDINGS * epsilon * (value.abs() + gradient_norm * length);
            let first = (LONGEST_STEP * length / norm(&self.step)).min(1.0);
            let search =
                LineSearch { origin, curvature: None, noise, least_step: LEAST_FRACTION * first };
            let fraction = search.run(first, |fraction| {
                self.walk(model, fraction, length).then_some(()).ok_or(Rejection::TooFar)?;
                value = model.value_and_gradient(&self.trial, &mut self.trial_gradient);
                value
                    .is_finite()
                    .then_some(Sample { value, slope: f64::NAN })
                    .ok_or(Rejection::NonFinite)
            })?;
            std::mem::swap(&mut self.x, &mut self.trial);
            std::mem::swap(&mut self.gradient, &mut self.trial_gradient);
            last_step = fraction * norm(&self.step);
        }
        None
    }
}
