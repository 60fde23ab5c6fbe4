//! Newton's method in a tangent basis, for a few variables, in memory that is kept between runs.
//!
//! It accepts only a minimum that it has approached quadratically, with a plainly definite Hessian.
//! Everything else is left to the general method.

use crate::MapKind;
use crate::cdf::model::Model;
use crate::verdict::NewtonStep;

/// The most real variables.
pub(super) const MOST_VARIABLES: usize = 40;
const MOST_STEPS: usize = 50;
const MOST_TRIALS: usize = 12;
/// The longest step, beside the point.
const REACH: f64 = 0.5;

#[derive(Default)]
pub(super) struct Small {
    pub x: Vec<f64>,
    gradient: Vec<f64>,
    trial: Vec<f64>,
    trial_gradient: Vec<f64>,
    spare: Vec<f64>,
    /// Orthonormal tangent vectors, one after another.
    basis: Vec<f64>,
    /// In that basis: the Hessian's lower triangle by rows, its factor, the gradient and the step.
    hessian: Vec<f64>,
    factor: Vec<f64>,
    slope: Vec<f64>,
    step: Vec<f64>,
}

pub(super) struct Minimum {
    pub value: f64,
    pub stationarity: f64,
    pub iterations: usize,
}

// At these lengths a call of the vector kernels costs more than the work.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn norm(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

fn add_scaled(out: &mut [f64], factor: f64, v: &[f64]) {
    out.iter_mut().zip(v).for_each(|(out, v)| *out += factor * v);
}

/// Takes the earlier vectors out of the last, and returns the length that is left before normalising.
fn orthonormalise(earlier: &[f64], last: &mut [f64]) -> f64 {
    earlier.chunks_exact(last.len()).for_each(|other| add_scaled(last, -dot(last, other), other));
    let length = norm(last);
    let inverse = length.recip();
    last.iter_mut().for_each(|entry| *entry *= inverse);
    length
}

impl Small {
    pub fn new(len: usize) -> Self {
        let square = || Vec::with_capacity(if len <= MOST_VARIABLES { len * (len + 1) } else { 0 });
        let [x, gradient, trial, trial_gradient, spare] = [(); 5].map(|()| vec![0.0; len]);
        let [basis, hessian, factor, slope, step] = [(); 5].map(|()| square());
        Self { x, gradient, trial, trial_gradient, spare, basis, hessian, factor, slope, step }
    }

    /// Moves x to a feasible point nearby. False if there is none.
    pub fn restore(&mut self, model: &mut Model<'_>) -> bool {
        self.spare.copy_from_slice(&self.x);
        model.geometry.restore(&self.spare, &mut self.x)
    }

    /// Carries the basis over to x, or starts afresh if x is too far for that.
    fn move_basis(&mut self, model: &mut Model<'_>) -> Option<()> {
        let len = self.x.len();
        let mut carry = |start: usize| {
            let (earlier, own) = self.basis[..start + len].split_at_mut(start);
            model.geometry.dissolve_jvp(&self.x, own, &mut self.spare);
            own.copy_from_slice(&self.spare);
            orthonormalise(earlier, own) > 0.3
        };
        if (0..self.slope.len()).all(|number| carry(number * len)) && !self.basis.is_empty() {
            return Some(());
        }
        // A′ projects on the tangent space, so its trace is the dimension.
        self.factor.resize(len * len, 0.0);
        for (at, image) in self.factor.chunks_exact_mut(len).enumerate() {
            self.spare.fill(0.0);
            self.spare[at] = 1.0;
            model.geometry.dissolve_jvp(&self.x, &self.spare, image);
        }
        let trace: f64 = self.factor.iter().step_by(len + 1).sum();
        self.basis.clear();
        self.slope.clear();
        ((trace - trace.round()).abs() < 1e-3 && (0.5..len as f64 + 0.5).contains(&trace))
            .then_some(())?;
        for number in 0..trace.round() as usize {
            let longest =
                self.factor.chunks_exact(len).max_by(|a, b| dot(a, a).total_cmp(&dot(b, b)))?;
            self.basis.extend_from_slice(longest);
            self.slope.push(0.0);
            let (earlier, own) = self.basis.split_at_mut(number * len);
            orthonormalise(earlier, own);
            self.factor
                .chunks_exact_mut(len)
                .for_each(|image| add_scaled(image, -dot(image, own), own));
        }
        Some(())
    }

    /// Sets the gradient and the Hessian of f ∘ A in the basis.
    fn differentiate(&mut self, model: &mut Model<'_>) {
        let len = self.x.len();
        self.hessian.clear();
        for (number, own) in self.basis.chunks_exact(len).enumerate() {
            model.objective_hvp(&self.x, own, &mut self.trial);
            model.geometry.dissolve_hvp(&self.x, &self.gradient, own, &mut self.spare);
            add_scaled(&mut self.trial, 1.0, &self.spare);
            let others = self.basis.chunks_exact(len).take(number + 1);
            self.hessian.extend(others.map(|other| dot(other, &self.trial)));
            self.slope[number] = dot(own, &self.gradient);
        }
    }

    /// Sets Newton's step by Cholesky's method. False if a pivot is not above `least`.
    fn plan(&mut self, shift: f64, least: f64) -> bool {
        self.factor.clone_from(&self.hessian);
        self.step.clone_from(&self.slope);
        let row_of = |row: usize| row * (row + 1) / 2..(row + 1) * (row + 2) / 2;
        // The diagonal holds reciprocals.
        for row in 0..self.slope.len() {
            let (above, own) = self.factor[..row_of(row).end].split_at_mut(row_of(row).start);
            for col in 0..row {
                let other = &above[row_of(col)];
                own[col] = (own[col] - dot(&own[..col], other)) * other[col];
            }
            let pivot = own[row] + shift - dot(&own[..row], own);
            if pivot.is_nan() || pivot <= least {
                return false;
            }
            own[row] = pivot.sqrt().recip();
            self.step[row] = -(self.step[row] + dot(&own[..row], &self.step)) * own[row];
        }
        for row in (0..self.slope.len()).rev() {
            let own = &self.factor[row_of(row)];
            self.step[row] *= own[row];
            let entry = self.step[row];
            add_scaled(&mut self.step[..row], -entry, own);
        }
        true
    }

    /// Sets the trial to the feasible point at a share of the step.
    fn walk(&mut self, model: &mut Model<'_>, share: f64, length: f64) -> bool {
        self.spare.copy_from_slice(&self.x);
        for (own, entry) in self.basis.chunks_exact(self.x.len()).zip(&self.step) {
            add_scaled(&mut self.spare, share * entry, own);
        }
        if model.geometry.map_kind() != MapKind::ClosedForm {
            return model.geometry.restore(&self.spare, &mut self.trial);
        }
        // A squares the error, so a small move leaves none.
        let small = 1e-3 * model.geometry.epsilon() * length * length;
        (0..8).any(|_| {
            model.geometry.dissolve(&self.spare, &mut self.trial);
            let moved: f64 = self.spare.iter().zip(&self.trial).map(|(a, b)| (a - b).powi(2)).sum();
            self.spare.copy_from_slice(&self.trial);
            moved <= small.max((10.0 * model.geometry.epsilon() * length).powi(2))
        })
    }

    /// From x, which must be feasible. `None` leaves x no higher than it was.
    pub fn minimise(&mut self, model: &mut Model<'_>, tolerance: Option<f64>) -> Option<Minimum> {
        let (epsilon, mut value) =
            (model.geometry.epsilon(), model.value_and_gradient(&self.x, &mut self.gradient));
        let (mut last_step, fine) = (f64::INFINITY, NewtonStep::accuracy(epsilon));
        for iterations in 0..MOST_STEPS {
            self.move_basis(model)?;
            self.differentiate(model);
            let (length, force, stationarity) =
                (norm(&self.x), norm(&self.gradient), norm(&self.slope));
            let size = self.hessian.iter().fold(force / length, |most, it| most.max(it.abs()));
            (size.is_normal() && stationarity.is_finite() && value.is_finite()).then_some(())?;
            let is_definite = self.plan(0.0, 10.0 * fine * size);
            let (step, decrease) = (norm(&self.step), -0.5 * dot(&self.slope, &self.step));
            let newton = NewtonStep { value, decrease, stationarity, step, last_step, length };
            if is_definite && newton.shows_minimum(tolerance, epsilon) {
                return self.restore(model).then_some(Minimum { value, stationarity, iterations });
            }
            if !is_definite {
                (stationarity > fine * size * length).then_some(())?;
                let shifts =
                    std::iter::successors(Some(stationarity / length), |shift| Some(3.0 * shift));
                shifts.take(40).find(|&shift| self.plan(shift, 0.0))?;
            }
            let (slope, noise) =
                (dot(&self.slope, &self.step), 10.0 * epsilon * (value.abs() + force * length));
            let first = (REACH * length / norm(&self.step)).min(1.0);
            let (share, lower) = (0..MOST_TRIALS).find_map(|count| {
                let share = first / (1 << count) as f64;
                self.walk(model, share, length).then_some(())?;
                let found = model.value_and_gradient(&self.trial, &mut self.trial_gradient);
                (found <= value + 1e-4 * share * slope + noise).then_some((share, found))
            })?;
            std::mem::swap(&mut self.x, &mut self.trial);
            std::mem::swap(&mut self.gradient, &mut self.trial_gradient);
            (value, last_step) = (lower, share * norm(&self.step));
        }
        None
    }
}
