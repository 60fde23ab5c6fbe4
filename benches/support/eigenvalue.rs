//! The nonlinear eigenvalue problem of the CDOpt paper, with α = 1.

use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::objective;

#[objective(f = "let rho = diag(X X^T); 0.5 tr(X^T L X) + alpha/4 rho^T solve(L, rho)")]
pub struct Energy {
    L: CsrMatrix<f64>,
    alpha: f64,
}

impl Energy {
    /// L is tridiag(−1, 2, −1) of order `rows`.
    pub fn new(rows: usize) -> Self {
        let diagonal = (0..rows).map(|i| (i, i, 2.0));
        let neighbours = (1..rows).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]);
        let entries = CooMatrix::try_from_triplets_iter(rows, rows, diagonal.chain(neighbours));
        Self { L: CsrMatrix::from(&entries.expect("the indices are in range")), alpha: 1.0 }
    }
}
