//! The set where c(x) = 0, with the derivatives of c and a dissolving map.
//!
//! The trait's defaults are in the files that it imports, which know a manifold only as an
//! `Erased` one. `erasure` makes every manifold one.

mod by_points;
mod copies;
mod defaults;
mod definition;
mod dual;
mod erased;
mod erasure;
mod forced_general;
pub(crate) mod from_flat;
pub mod general;
mod internals;
pub mod mixed;
mod points;
mod product;
mod unconstrained;

pub use copies::Copies;
pub use definition::{Manifold, RealOf};
pub use dual::{DualConstraint, DualManifold};
pub(crate) use erased::BoundManifold;
pub use forced_general::GeneralMap;
pub use internals::ManifoldInternals;
pub use unconstrained::Unconstrained;
