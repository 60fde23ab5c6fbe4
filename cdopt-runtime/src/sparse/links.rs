//! How the rows of one matrix depend on those of another, through products with fields.

use nalgebra_sparse::pattern::SparsityPattern;

/// How many times as fast as a sparse product a dense one is, for each entry.
#[cfg(feature = "solvers")]
const DENSE_SPEED: usize = 4;

/// A field's pattern, or its shape if it has none.
#[derive(Clone)]
#[cfg_attr(not(feature = "solvers"), allow(dead_code))]
pub enum Factor {
    /// With the real parts of its entries as they are stored, which is by rows or by columns.
    Sparse(SparsityPattern, Vec<f64>),
    Dense(usize, usize),
}

/// Row i of one matrix depends on those rows of a variable that row i of a product picks.
#[derive(Clone)]
pub struct Link {
    pub to: usize,
    pub variable: usize,
    pub factors: Vec<Factor>,
    /// The numbers in an entry.
    pub stride: usize,
}

impl Link {
    pub fn is_dense(&self) -> bool {
        self.factors.iter().any(|factor| matches!(factor, Factor::Dense(..)))
    }

    /// Its only field, if that is real and sparse. The values are right if it is symmetric.
    #[cfg(feature = "solvers")]
    pub(crate) fn matrix(&self) -> Option<(&SparsityPattern, &[f64])> {
        match &self.factors[..] {
            [Factor::Sparse(pattern, values)] if self.stride == 1 => Some((pattern, values)),
            _ => None,
        }
    }

    /// The multiplications in applying the fields to one column.
    #[cfg(feature = "solvers")]
    pub fn cost(&self) -> usize {
        let entries = self.factors.iter().map(|factor| match factor {
            Factor::Sparse(pattern, _) => pattern.nnz(),
            // Dense kernels are several times as fast.
            Factor::Dense(rows, cols) => rows * cols / DENSE_SPEED,
        });
        entries.sum()
    }
}
