//! What can be done with c and its derivatives alone: the general map, tangent projections and
//! the search for feasible points. It all runs on flat `f64` vectors, and is compiled once.

mod flat;
pub mod general;
mod general_map;
mod linearisation;
mod restore;
mod scaling;
mod search;

pub(crate) use flat::{BoundManifold, Constraints, Geometry};
pub(crate) use scaling::length_of;
#[cfg(feature = "solvers")]
pub(crate) use scaling::row_sizes;

use general_map::MapState;
use restore::Local;
use std::sync::{Arc, OnceLock};

/// The geometric part of a workspace.
#[derive(Default)]
pub(crate) struct GeometryState {
    /// With scales fixed once, so that the general map is one function.
    map: Option<MapState>,
    /// With scales that follow the iterate.
    local: Local,
}

/// The general map's one-off work, kept by a manifold for all its workspaces.
#[derive(Clone, Default)]
pub struct Cache(Arc<OnceLock<MapState>>);

impl std::fmt::Debug for Cache {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("..")
    }
}
