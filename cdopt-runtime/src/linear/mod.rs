//! Linear algebra. Each algorithm is here once, and every method uses it.
//!
//! - `operator`: a symmetric map that is known by its products.
//! - `conjugate_gradients`, `lanczos` and `refinement`: solves and eigenvalues from those.
//! - `cholesky` and `ldlt`: factorisations of dense and sparse matrices.
//! - `eigen`: the whole spectrum of a dense one.
//! - `gram_schmidt`: orthonormal bases.
//! - `short`: vectors too short for the kernels.

mod cholesky;
mod conjugate_gradients;
mod eigen;
#[cfg(feature = "solvers")]
mod gram_schmidt;
mod lanczos;
mod ldlt;
mod operator;
mod refinement;
pub(crate) mod short;

pub(crate) use cholesky::{Cholesky, growing};
pub(crate) use conjugate_gradients::{ConjugateGradients, Ending, Stop};
pub(crate) use eigen::symmetric_eigen;
pub(crate) use lanczos::{Eigenpair, Lanczos};
pub(crate) use ldlt::Ldlt;
pub(crate) use operator::Operator;
pub(crate) use refinement::refine;
#[cfg(feature = "solvers")]
pub(crate) use {
    conjugate_gradients::Flat,
    gram_schmidt::{orthonormalise_last, range_of_projector},
};
