//! Kernels that few expressions need. They are generic, so only a program that uses one compiles it.
//!
//! Each takes its result, that result's shape, its operands and scratch memory.

mod entries;
mod functions;
mod spectrum;

pub use entries::{angle, kron, largest, reaches, upright};
pub use functions::{expm, logm, sqrtm};
pub use spectrum::{
    adapted_eigenvectors, eigenvalues, eigenvectors, inverse_gaps, right_singular_vectors,
    squared_singular_values,
};
