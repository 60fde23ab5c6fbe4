//! What can be done with c and its derivatives alone: the general map, tangent projections and
//! the search for feasible points. It all runs on flat `f64` vectors, and is compiled once.

mod augmented;
mod flat;
mod general_map;
mod jacobian;
mod linearisation;
mod restore;
mod scaling;
mod search;
mod second_order;
mod state;
mod stretched;
mod tolerances;

#[cfg(feature = "solvers")]
pub(crate) use augmented::Augmented;
pub use flat::{Constraints, Geometry, MapKind, Search};
pub(crate) use general_map::MapState;
pub(crate) use scaling::length_of;
#[cfg(feature = "solvers")]
pub(crate) use scaling::{reach_at, row_sizes};
pub(crate) use search::find;
pub use state::Cache;
pub(crate) use state::GeometryState;
