//! Newton's method on ‖c‖², for many equations that each involve few variables.
//!
//! Gauss–Newton steps pass a move of one link of a crumpled chain to its neighbours only. The second
//! derivative of c, weighted by |c| so that the Hessian stays definite, passes it along the whole chain at once.

use super::augmented::Augmented;
use super::flat::Constraints;
use super::jacobian::MOST_DENSE_EQUATIONS;
use super::restore::Local;
use super::tolerances::*;
use crate::deadline::Deadline;
use crate::line_search::{LineSearch, Rejection, Sample};
use crate::linear::growing;
use cdopt_kernels::vector::{dot, norm, step};

const MOST_STEPS: usize = 300;
/// The entries of the matrix for each variable, beyond which it is not worth forming.
const MOST_ENTRIES: usize = 200;

pub(super) struct SecondOrder(Augmented);

impl SecondOrder {
    pub fn new(constraints: &mut dyn Constraints, x: &[f64]) -> Option<Self> {
        let sparsity = Some(constraints.sparsity()).filter(|it| it.has_sparse_equations())?;
        let matrix = Augmented::new(constraints, x, &sparsity, None, MOST_ENTRIES * x.len())?;
        let is_cheap =
            matrix.cholesky.cost() <= (FACTOR_COST_PER_ENTRY * MOST_ENTRIES * x.len()) as f64;
        (is_cheap && matrix.jacobian.dense_rows.len() <= MOST_DENSE_EQUATIONS)
            .then_some(Self(matrix))
    }

    /// Brings x near the sparse equations, as far as that succeeds.
    pub fn relax(
        &mut self,
        local: &mut Local,
        constraints: &mut dyn Constraints,
        x: &mut Vec<f64>,
        deadline: Deadline,
    ) {
        let (matrix, mut damping) = (&mut self.0, FIRST_SHIFT);
        let (mut trial, mut direction) = (x.clone(), x.clone());
        let mut weights = Vec::new();
        let mut c = vec![0.0; constraints.lengths().1];
        let residual =
            |constraints: &mut dyn Constraints, x: &[f64], weights: &[f64], c: &mut [f64]| {
                constraints.constraint(x, c);
                c.iter_mut().zip(weights).for_each(|(c, weight)| *c *= weight);
                norm(c)
            };
        let mut goal = 0.0;
        for count in 0..MOST_STEPS {
            if count % STEPS_PER_RESCALING == 0 {
                let scaling = &local.rescale(constraints, x).scaling;
                (weights, goal) = (scaling.weights.clone(), RELAXED * scaling.reach);
                matrix.jacobian.dense_rows.iter().for_each(|&row| weights[row] = 0.0);
            }
            let before = residual(constraints, x, &weights, &mut c);
            if !(goal..f64::INFINITY).contains(&before) || deadline.has_passed() {
                return;
            }
            c.iter_mut().zip(&weights).for_each(|(c, weight)| *c *= weight);
            constraints.vjp(x, &c, &mut direction);
            c.iter_mut().zip(&matrix.signs).for_each(|(c, sign)| *c = sign * c.abs());
            matrix.set_hessian(&mut |d, out| constraints.sparse_hvp(x, &c, d, out));
            matrix.set_jacobian(constraints, x, &mut weights);
            let Some(shift) =
                matrix.factorise(1.0, 1.0, growing(damping, DAMPING_GROWTH, MOST_SHIFT))
            else {
                return;
            };
            let gradient = direction.clone();
            matrix.cholesky.solve(&mut direction);
            let origin =
                Sample { value: 0.5 * before * before, slope: -dot(&gradient, &direction) };
            let search = LineSearch { origin, curvature: None, noise: 0.0, least_step: LEAST_STEP };
            let Some(length) = search.run(1.0, |length| {
                step(&mut trial, x, -length, &direction);
                let value = 0.5 * residual(constraints, &trial, &weights, &mut c).powi(2);
                value
                    .is_finite()
                    .then_some(Sample { value, slope: f64::NAN })
                    .ok_or(Rejection::NonFinite)
            }) else {
                return;
            };
            std::mem::swap(x, &mut trial);
            damping =
                if length == 1.0 { (SHIFT_DECAY * shift).max(LEAST_SHIFT) } else { shift / length };
        }
    }
}
