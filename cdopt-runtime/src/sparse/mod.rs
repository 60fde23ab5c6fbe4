//! Sparse derivatives: their patterns, their values from a few products, and their factorisations.

mod cholesky;
mod gram;
mod patterns;
mod probed;
mod sparsity;

pub(crate) use cholesky::Cholesky;
pub(crate) use gram::Gram;
pub(crate) use patterns::{Place, entry_pattern, full, places, symmetric};
pub(crate) use probed::{Colouring, multiply};
#[cfg(feature = "solvers")]
pub(crate) use sparsity::Link;
pub use sparsity::Sparsity;
