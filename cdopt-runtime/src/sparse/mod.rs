//! Sparse derivatives: their patterns, their values from a few products, and their factorisations.

#[cfg(feature = "solvers")]
mod blocks;
mod cholesky;
mod discovered;
mod draft;
mod gram;
mod groups;
mod ldlt;
mod meetings;
mod patterns;
mod probed;
mod recovered;
mod refinement;
mod sparsity;

pub(crate) use cholesky::Cholesky;
pub(crate) use discovered::{SHORT_ROW, discover};
pub use draft::{Draft, slicer};
pub(crate) use gram::Gram;
pub(crate) use groups::Groups;
pub(crate) use ldlt::Ldlt;
pub(crate) use patterns::{Place, entry_pattern, from_rows, places, symmetric, with_meetings};
pub(crate) use probed::Colouring;
pub(crate) use recovered::{Products, Recovered};
pub(crate) use refinement::{Factorised, refine};
pub use sparsity::Sparsity;
#[cfg(feature = "solvers")]
pub(crate) use {
    blocks::{Blocks, hubs_last},
    patterns::full,
    probed::multiply,
    sparsity::Link,
};
