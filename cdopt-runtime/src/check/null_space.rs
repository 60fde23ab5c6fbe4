//! Orthogonal projection on the null space of a matrix A, by the augmented system [I, Aᵀ; A, 0].

use crate::linear::{Ldlt, Operator, refine};
use crate::sparse::{Products, Recovered, from_rows};
use cdopt_kernels::vector::{add_scaled, norm, normalise};
use std::convert::Infallible;

/// The entries that A may have.
const MOST_ENTRIES: usize = 1 << 24;
/// What lets rows of unit length depend on each other. Refinement takes it out again.
const REGULARISATION: f64 = 1e-10;
/// The fraction of a vector that its projection may be wrong by.
const ACCURACY: f64 = 1e-13;

pub(super) struct NullSpace {
    /// With rows of unit length.
    matrix: Recovered,
    factor: Ldlt,
}

impl NullSpace {
    /// `None` if A or the factor would not fit.
    pub fn of((rows, cols): (usize, usize), epsilon: f64, products: Products<'_>) -> Option<Self> {
        let pattern = Recovered::find_pattern((rows, cols), MOST_ENTRIES, None, products)?;
        let (mut matrix, mut entries) = (Recovered::new(pattern), vec![1.0; cols]);
        matrix.update(epsilon, products)?;
        for own in matrix.pattern.major_offsets().windows(2) {
            let row = &mut matrix.values[own[0]..own[1]];
            if norm(row) > 0.0 {
                normalise(row);
            }
            entries.extend(row.iter().chain([&-REGULARISATION]));
        }
        let mut factor = Ldlt::new(from_rows(cols + rows, cols + rows, |row, out| {
            out.extend(row.checked_sub(cols).map_or(&[][..], |it| matrix.pattern.lane(it)));
            out.push(row);
        }))?;
        factor.factorise(&entries)?;
        Some(Self { matrix, factor })
    }

    pub fn project(&mut self, mut v: Vec<f64>) -> Vec<f64> {
        let (cols, size) = (v.len(), self.factor.pattern.major_dim());
        // v itself, with no multipliers, leaves this of the equations.
        let mut residual = vec![0.0; size];
        for (row, left) in residual[cols..].iter_mut().enumerate() {
            *left = -self.matrix.row(row).map(|(col, entry)| entry * v[col]).sum::<f64>();
        }
        let enough = ACCURACY * norm(&v);
        if norm(&residual) > enough {
            let refined = refine(self, &vec![1.0; size], residual, enough);
            add_scaled(&mut v, 1.0, &refined.correction[..cols]);
        }
        v
    }
}

impl Operator for NullSpace {
    type Error = Infallible;

    fn apply(&mut self, x: &[f64], out: &mut Vec<f64>) -> Result<(), Infallible> {
        let cols = self.matrix.pattern.minor_dim();
        let ((x, weights), (top, bottom)) = (x.split_at(cols), out.split_at_mut(cols));
        top.copy_from_slice(x);
        for (row, (sum, weight)) in bottom.iter_mut().zip(weights).enumerate() {
            *sum = self.matrix.row(row).map(|(col, entry)| entry * x[col]).sum();
            self.matrix.row(row).for_each(|(col, entry)| top[col] += weight * entry);
        }
        Ok(())
    }

    fn precondition(&mut self, residual: &[f64], out: &mut Vec<f64>) {
        out.copy_from_slice(residual);
        self.factor.solve(out);
    }
}
