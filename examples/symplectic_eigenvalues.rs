//! The smallest symplectic eigenvalues of a positive definite 2n × 2n matrix A. By Williamson's
//! theorem, some symplectic S makes SᵀAS = Diag(d, d). Over 2n × 2k matrices,
//!
//!     minimise ½ tr(Xᵀ A X)  subject to XᵀJX = J
//!
//! gives the sum of the k smallest d, and they are the symplectic eigenvalues of the small XᵀAX.

#[path = "support/gaussian.rs"]
mod gaussian;

use cdopt::manifolds::SymplecticStiefel;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;
use cdopt::{Error, Solution};

#[objective(f = "0.5 tr(X^T A X)")]
struct Energy<'a> {
    A: &'a DMatrix<f64>,
}

/// A matrix with the symplectic eigenvalues 1, 2, …, n, hidden by a symplectic shear.
fn planted(n: usize) -> DMatrix<f64> {
    let symmetric = gaussian::gaussian(n, n, 1).symmetric_part() / (n as f64).sqrt();
    let mut shear = DMatrix::identity(2 * n, 2 * n);
    shear.view_mut((0, n), (n, n)).copy_from(&symmetric);
    let spectrum = DVector::from_fn(2 * n, |i, _| (i % n + 1) as f64);
    shear.transpose() * DMatrix::from_diagonal(&spectrum) * shear
}

/// For M = L Lᵀ these are the singular values of Lᵀ J L, which come in equal pairs.
fn symplectic_eigenvalues(matrix: DMatrix<f64>) -> Vec<f64> {
    let k = matrix.nrows() / 2;
    let factor = matrix.cholesky().expect("XᵀAX is positive definite").l();
    let half = factor.rows(0, k).tr_mul(&factor.rows(k, k));
    (&half - half.transpose()).singular_values().iter().rev().step_by(2).copied().collect()
}

fn smallest(matrix: &DMatrix<f64>, k: usize) -> Result<(Solution<DMatrix<f64>>, Vec<f64>), Error> {
    let manifold = SymplecticStiefel::new(matrix.nrows(), 2 * k)?;
    let solution = Problem::new(&manifold, &Energy { A: matrix }).solve()?;
    let eigenvalues = symplectic_eigenvalues(solution.point.tr_mul(&(matrix * &solution.point)));
    Ok((solution, eigenvalues))
}

fn main() -> Result<(), Error> {
    let (solution, eigenvalues) = smallest(&planted(100), 5)?;
    println!("{solution}\n\nsymplectic eigenvalues {eigenvalues:.8?}");
    Ok(())
}

#[test]
fn finds_the_planted_eigenvalues() {
    let (solution, eigenvalues) = smallest(&planted(10), 3).unwrap();
    assert_eq!(solution.status, Status::Converged);
    let error = DVector::from_vec(eigenvalues) - DVector::from_vec(vec![1.0, 2.0, 3.0]);
    assert!(error.amax() < 1e-8 && (solution.value - 6.0).abs() < 1e-8, "{solution}{error}");
}
