//! Sparse derivatives: their patterns, their values from a few products, and their factorisations.

#[cfg(feature = "solvers")]
mod blocks;
mod cholesky;
mod discovered;
mod draft;
mod gram;
mod groups;
mod ldlt;
mod links;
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
pub(crate) use patterns::{from_pairs, from_rows, places};
pub(crate) use probed::Colouring;
pub(crate) use recovered::{FEW_COLUMNS, Products, Recovered, Split};
pub(crate) use refinement::{Factorised, refine};
pub use sparsity::Sparsity;
#[cfg(feature = "solvers")]
pub(crate) use {
    blocks::{Blocks, hubs_last},
    links::Link,
    patterns::{Place, entry_pattern, full, symmetric},
    probed::multiply,
};
