//! What the geometry keeps between calls.

use super::general_map::MapState;
use super::restore::Local;
use std::sync::{Arc, OnceLock};

/// The geometric part of a workspace.
#[derive(Default)]
pub(crate) struct GeometryState {
    /// With scales fixed once, so that the general map is one function.
    pub map: Option<MapState>,
    /// With scales that follow the iterate.
    pub local: Local,
}

/// The general map's one-off work, kept by a manifold for all its workspaces.
#[derive(Clone, Default)]
pub struct Cache(Arc<OnceLock<MapState>>);

impl Cache {
    /// `calibrate` runs outside the lock. It may wait on rayon, whose thread then takes up other
    /// work, and that may be a solve that asks for this cache.
    pub(crate) fn get_or(&self, calibrate: impl FnOnce() -> MapState) -> MapState {
        self.0.get().cloned().unwrap_or_else(|| {
            let state = calibrate();
            self.0.get_or_init(|| state).clone()
        })
    }
}

impl std::fmt::Debug for Cache {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("..")
    }
}
