//! J as a sparse matrix, and the factorisation of J Jᵀ.

use super::flat::Constraints;
use super::tolerances::*;
use crate::linear::Cholesky;
use crate::sparse::{Colouring, Gram, Sparsity};
use nalgebra_sparse::ops::serial::spadd_pattern;
use nalgebra_sparse::pattern::SparsityPattern;
use std::sync::Arc;

/// Each equation that involves many variables takes a product of its own.
pub(crate) const MOST_DENSE_EQUATIONS: usize = 32;

/// The equations that involve few variables each. The rows of the others are empty.
#[derive(Clone)]
pub(crate) struct SparseJacobian {
    pub pattern: SparsityPattern,
    pub transposed: SparsityPattern,
    pub colouring: Colouring,
    pub dense_rows: Vec<usize>,
}

impl SparseJacobian {
    /// `None` if it has more than `most` entries.
    pub fn new(sparsity: &Sparsity, most: usize) -> Option<Self> {
        let (pattern, dense_rows) = sparsity.jacobian_pattern(most)?;
        let transposed = pattern.transpose();
        Some(Self { colouring: Colouring::new(&transposed)?, pattern, transposed, dense_rows })
    }

    pub fn evaluate(&self, constraints: &mut dyn Constraints, x: &[f64], values: &mut Vec<f64>) {
        self.colouring.probe(&self.pattern, 1, values, &mut |d, out| constraints.jvp(x, d, out));
    }
}

struct Plan {
    jacobian: SparseJacobian,
    gram: Gram,
    diagonal: Vec<usize>,
}

/// Factorises W J Jᵀ W + μI, for weights W.
#[derive(Clone)]
pub(crate) struct NormalEquations {
    plan: Arc<Plan>,
    cholesky: Cholesky,
    jacobian: Vec<f64>,
    values: Vec<f64>,
}

impl NormalEquations {
    /// `None` unless a factorisation costs less than about `steps` of conjugate gradients.
    pub fn new(constraints: &dyn Constraints, steps: usize) -> Option<Self> {
        let sparsity = Some(constraints.sparsity()).filter(Sparsity::has_sparse_equations)?;
        let len: usize = sparsity.variables.iter().map(|(rows, cols)| rows * cols).sum();
        let jacobian = SparseJacobian::new(&sparsity, 2 * steps * len)?;
        let dense = &jacobian.dense_rows;
        (dense.len() <= MOST_DENSE_EQUATIONS && jacobian.colouring.count <= 2 * steps)
            .then_some(())?;
        let size = jacobian.pattern.major_dim();
        let mut pattern =
            Gram::pattern(&jacobian.transposed, &jacobian.pattern, STEP_COST * steps * len)?;
        if !dense.is_empty() {
            let offsets = (0..=size).map(|row| row * dense.len()).collect();
            let columns = SparsityPattern::try_from_offsets_and_indices(
                size,
                size,
                offsets,
                dense.repeat(size),
            )
            .ok()?;
            pattern = spadd_pattern(&pattern, &spadd_pattern(&columns, &columns.transpose()));
        }
        let gram = Gram::new(&jacobian.transposed, &pattern, |col, row| {
            Gram::find(&jacobian.pattern, row, col)
        });
        let cholesky = Cholesky::new(pattern).filter(|it| {
            it.cost() <= (STEP_COST * steps * (len + jacobian.pattern.nnz())) as f64
        })?;
        let plan = Arc::new(Plan { jacobian, gram, diagonal: cholesky.diagonal() });
        Some(Self { plan, cholesky, jacobian: Vec::new(), values: Vec::new() })
    }

    /// False if J is not finite.
    pub fn factorise(
        &mut self,
        constraints: &mut dyn Constraints,
        x: &[f64],
        weights: &[f64],
        damping: f64,
    ) -> bool {
        let (Plan { jacobian, gram, diagonal }, pattern) =
            (&*self.plan, Arc::clone(&self.cholesky.pattern));
        jacobian.evaluate(constraints, x, &mut self.jacobian);
        self.values.clear();
        self.values.resize(pattern.nnz(), 0.0);
        gram.add(&self.jacobian, 1.0, &mut self.values);
        for &row in &jacobian.dense_rows {
            let (mut column, mut between) = (vec![0.0; weights.len()], vec![0.0; x.len()]);
            column[row] = 1.0;
            constraints.vjp(x, &column, &mut between);
            constraints.jvp(x, &between, &mut column);
            for (other, entry) in column.into_iter().enumerate() {
                [(row, other), (other, row)]
                    .into_iter()
                    .for_each(|(row, col)| self.values[Gram::find(&pattern, row, col)] = entry);
            }
        }
        self.values
            .iter_mut()
            .zip(pattern.entries())
            .for_each(|(value, (row, col))| *value *= weights[row] * weights[col]);
        factorise_damped(&mut self.cholesky, &self.values, diagonal.iter().copied(), damping)
    }

    pub fn solve(&mut self, y: &mut [f64]) {
        self.cholesky.solve(y);
    }
}

/// Factorises JJᵀ + μI. Where equations are redundant, rounding can outweigh a slight μ, so it may grow.
pub(super) fn factorise_damped(
    cholesky: &mut Cholesky,
    values: &[f64],
    diagonal: impl Iterator<Item = usize> + Clone,
    damping: f64,
) -> bool {
    const GROWTH: [f64; 4] = [1.0, 1e2, 1e4, 1e6];
    cholesky.factorise_shifted(values, diagonal.map(|place| (place, damping)), GROWTH).is_some()
}
