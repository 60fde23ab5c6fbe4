//! Kernels that few expressions need. They are generic, so only a program that uses one compiles it.
//!
//! Each takes its result, that result's shape, its operands and scratch memory.

mod chains;
mod entries;
mod functions;
mod jets;
mod logarithm;
mod spectrum;

pub use chains::{chain, chain_adjoint};
pub use entries::{angle, kron, largest, reaches, running_sum, upright};
pub use functions::{expm, hermitian_logm, log_modulus, logm, sqrtm};
pub use spectrum::{
    adapted_eigenvectors, eigenvalues, eigenvectors, inverse_gaps, right_singular_vectors,
    squared_singular_values, thin_svd,
};
