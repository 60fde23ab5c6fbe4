//! Sparse derivatives: their patterns, and their values from a few products.

#[cfg(feature = "solvers")]
mod blocks;
mod discovered;
mod draft;
mod gram;
mod groups;
mod links;
mod meetings;
mod patterns;
mod probed;
mod recovered;
mod sparsity;

pub(crate) use discovered::{SHORT_ROW, discover};
pub use draft::{Draft, slicer};
pub(crate) use gram::Gram;
pub(crate) use groups::Groups;
pub(crate) use patterns::{from_pairs, from_rows, places, symmetric};
pub(crate) use probed::Colouring;
pub(crate) use recovered::{FEW_COLUMNS, Products, Recovered, Split};
pub use sparsity::Sparsity;
#[cfg(feature = "solvers")]
pub(crate) use {
    blocks::{Blocks, hubs_last},
    links::Link,
    patterns::{Place, entry_pattern, full},
    probed::multiply,
};
