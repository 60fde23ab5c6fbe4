//! Sparse derivatives: their patterns, their values from a few products, and their factorisations.

mod cholesky;
mod gram;
mod patterns;
mod probed;
mod sparsity;

pub(crate) use cholesky::Cholesky;
pub(crate) use gram::Gram;
pub(crate) use patterns::{Place, entry_pattern, places, symmetric};
pub(crate) use probed::Colouring;
pub use sparsity::Sparsity;
#[cfg(feature = "solvers")]
pub(crate) use {patterns::full, probed::multiply, sparsity::Link};
