//! The sparse Hessian of the Lagrangian, with the sparse equations as a stiff penalty.
//!
//! It is factorised at every point, so its steps are Newton's. Where it is not definite, or steps
//! fall short, each equation counts as convex, and as if its multiplier were larger. That damps a
//! step by the equations' second derivative along it, which for a chain is the turn of each link.

use super::border::Border;
use super::tolerances::*;
use crate::geometry::Augmented;
use crate::linear::growing;
use crate::methods::run::{Inverse, Iterate, Revision};
use crate::model::Model;
use crate::sparse::Place;
use cdopt_kernels::vector::{add_scaled, norm};

/// The penalty's weight beside the Hessian.
const STIFFNESS: f64 = 1e6;
/// Below this damping, at first, the true multipliers are tried.
const NEARLY_UNDAMPED: f64 = 0.02;

pub(super) struct Whole {
    matrix: Augmented,
    border: Border,
    /// Whether the objective's sparse Hessian is known, and whether the matrix is all of the Hessian.
    has_objective: bool,
    is_whole: bool,
    /// What is added to each multiplier, as a fraction of a typical one.
    damping: f64,
    /// The damping below which none is tried, and whether the last step had none.
    threshold: f64,
    was_undamped: bool,
    /// What is added to the diagonal, as a fraction of a typical row.
    shift: f64,
    /// The weights of J's rows, and the multiples of Jᵀ J and I that were last factorised.
    rows: Vec<f64>,
    multiples: (f64, f64),
}

impl Whole {
    pub fn new(
        matrix: Augmented,
        has_objective: bool,
        is_whole: bool,
        model: &mut Model<'_>,
        x: &[f64],
    ) -> Self {
        let border = Border::new(
            model,
            x,
            Place { start: 0, rows: x.len(), cols: 1 },
            &matrix.jacobian.dense_rows,
        );
        Self {
            matrix,
            border,
            has_objective,
            is_whole,
            damping: FIRST_DAMPING,
            threshold: NEARLY_UNDAMPED,
            was_undamped: false,
            shift: 0.0,
            rows: Vec::new(),
            multiples: (0.0, 0.0),
        }
    }

    fn factorise(&mut self, size: f64, shifts: impl IntoIterator<Item = f64>) -> Option<f64> {
        let shift = self.matrix.factorise(STIFFNESS * size, size, shifts)?;
        self.multiples = (STIFFNESS * size, shift * size);
        Some(shift)
    }

    /// Sets the Hessian of f + `weights` · c, and returns the size of a row.
    fn set_hessian(&mut self, model: &mut Model<'_>, at: &Iterate, weights: &[f64]) -> f64 {
        let mut own = vec![0.0; at.x.len()];
        self.matrix.set_hessian(&mut |d, out| {
            model.geometry.sparse_hvp(&at.x, weights, d, out);
            if self.has_objective {
                model.objective_sparse_hvp(&at.x, d, &mut own);
                add_scaled(out, 1.0, &own);
            }
        });
        self.matrix.hessian_size().max(at.tangent_norm / at.length)
    }
}

impl Inverse for Whole {
    fn apply(&mut self, model: &mut Model<'_>, x: &[f64], gradient: &[f64], out: &mut [f64]) {
        out.copy_from_slice(gradient);
        self.border.apply(model, x, out, &mut |columns| self.matrix.cholesky.solve(columns));
    }

    fn revise(&mut self, model: &mut Model<'_>, at: &Iterate, fraction: f64) -> Revision {
        // The damping that suits a long path can be far less than the first threshold.
        if std::mem::take(&mut self.was_undamped) && fraction < FAILED_STEP {
            self.threshold = THRESHOLD_DECAY
                * self.threshold.min(self.damping.max(LEAST_DAMPING * self.threshold));
        }
        let factor = if fraction >= FULL_STEP {
            DAMPING_DECAY
        } else {
            fraction.max(SHORTEST_STEP).recip().sqrt()
        };
        self.damping = (factor * self.damping).clamp(
            if fraction >= FULL_STEP { 0.0 } else { LEAST_DAMPING * self.threshold },
            MOST_DAMPING,
        );
        self.shift *= factor.min(1.0);
        let (mut tangent, mut weights) = (at.gradient.clone(), vec![0.0; self.matrix.signs.len()]);
        model.geometry.decompose(&at.x, &at.gradient, &mut tangent, &mut weights);
        weights.iter_mut().for_each(|weight| *weight = -*weight);
        self.rows.clear();
        self.matrix.set_jacobian(model.geometry, &at.x, &mut self.rows);
        self.border.forget();
        let revision = if self.is_whole { Revision::Replaced } else { Revision::Kept };
        // A trace of a shift keeps a symmetry of f from making the matrix singular.
        let least_shift = SHIFT_ROUNDINGS * STIFFNESS * f64::EPSILON;
        if self.damping < self.threshold {
            let size = self.set_hessian(model, at, &weights);
            self.was_undamped = self.factorise(size, [least_shift]).is_some();
            if self.was_undamped {
                return revision;
            }
        }
        let added = self.damping * norm(&weights) / (weights.len() as f64).sqrt();
        let is_dense = |row: usize| self.matrix.jacobian.pattern.lane(row).is_empty();
        for (row, (weight, sign)) in weights.iter_mut().zip(&self.matrix.signs).enumerate() {
            *weight = sign * (weight.abs() + if is_dense(row) { 0.0 } else { added });
        }
        let size = self.set_hessian(model, at, &weights);
        let further = growing(
            (SHIFT_GROWTH * self.shift).max(FIRST_WHOLE_SHIFT),
            SHIFT_GROWTH,
            MOST_WHOLE_SHIFT,
        );
        let Some(shift) =
            self.factorise(size, std::iter::once(self.shift.max(least_shift)).chain(further))
        else {
            return Revision::Failed;
        };
        self.shift = if shift > least_shift { shift } else { self.shift };
        revision
    }

    /// The map's shortest way back heaps a chain's slack on its few turns. The Hessian's spreads it.
    fn correct(&mut self, model: &mut Model<'_>, trial: &mut [f64]) -> bool {
        const MOST_STEPS: usize = 10;
        let (mut c, mut correction) = (self.rows.clone(), trial.to_vec());
        let (mut first, mut previous) = (None, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            model.geometry.constraint(trial, &mut c);
            c.iter_mut().zip(&self.rows).for_each(|(c, weight)| *c *= weight);
            let residual = norm(&c);
            let first = *first.get_or_insert(residual);
            if residual
                <= (CORRECTED * first)
                    .max(CORRECTED_ROUNDINGS * model.geometry.epsilon() * norm(trial))
                || (0.5 * previous..NEARLY_CORRECTED * first).contains(&residual)
            {
                break;
            }
            // Close by, the last factorisation still serves.
            if residual > CHORD_RATE * previous || previous.is_infinite() {
                self.border.forget();
                self.matrix.set_jacobian(model.geometry, trial, &mut self.rows);
                if residual > DIVERGED * first
                    || self.matrix.factorise(self.multiples.0, 1.0, [self.multiples.1]).is_none()
                {
                    return false;
                }
            }
            c.iter_mut().zip(&self.rows).for_each(|(c, weight)| *c *= weight);
            model.geometry.vjp(trial, &c, &mut correction);
            self.matrix.cholesky.solve(&mut correction);
            add_scaled(trial, -self.multiples.0, &correction);
            previous = residual;
        }
        true
    }

    fn is_damped(&self) -> bool {
        self.is_whole
    }

    fn describe(&self) -> String {
        let entries = self.matrix.cholesky.len();
        format!(
            "the sparse Hessian of the Lagrangian on the tangent space, from a Cholesky factor of {entries} entries at each point"
        )
    }
}
