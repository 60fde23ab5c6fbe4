//! Sparse matrices for the tests of this folder.

use crate::support::matrix;
use cdopt::nalgebra::{Complex, DMatrix};
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};

pub type Number = Complex<f64>;

/// About one entry in six, with no symmetry, and an empty second row.
pub fn scattered(rows: usize, cols: usize, seed: u64) -> DMatrix<f64> {
    let mut entries = matrix(rows, cols, seed);
    entries
        .zip_apply(&matrix(rows, cols, seed + 100), |entry, lot| *entry *= f64::from(lot > 0.66));
    entries.row_mut(1).fill(0.0);
    entries
}

pub fn complex(real: &DMatrix<f64>, imaginary: &DMatrix<f64>) -> DMatrix<Number> {
    real.zip_map(imaginary, Complex::new)
}

pub fn from_entries(
    n: usize,
    entries: impl Iterator<Item = (usize, usize, f64)>,
) -> CsrMatrix<f64> {
    let mut matrix = CooMatrix::new(n, n);
    entries.for_each(|(row, col, value)| matrix.push(row, col, value));
    CsrMatrix::from(&matrix)
}

/// 3 on the diagonal, and −1 for each neighbour on a circle.
pub fn ring(n: usize) -> CsrMatrix<f64> {
    let around = |i| [(i, i, 3.0), (i, (i + 1) % n, -1.0), ((i + 1) % n, i, -1.0)];
    from_entries(n, (0..n).flat_map(around))
}

/// Ones in the first row and column, whose square is therefore full.
pub fn star(n: usize) -> CsrMatrix<f64> {
    from_entries(n, (1..n).flat_map(|i| [(0, i, 1.0), (i, 0, 1.0)]))
}
