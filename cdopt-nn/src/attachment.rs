//! The reparameterisation that carries a weight's map inside a burn module.
//!
//! burn hides a reparameterisation from visitors and mappers: they are told its name, and its own
//! `visit` or `map` runs next, on the same thread. So the two sides talk through thread-locals,
//! each written just before it is read.

use crate::layout::flatten;
use crate::weight_map::WeightMap;
use burn::module::{Devices, Module, ModuleMapper, ModuleVisitor, Reparameterization};
use burn::tensor::{Device, Tensor};
use std::cell::Cell;
use std::fmt;
use std::sync::{Arc, Weak};

thread_local! {
    // Weak, because other people's visitors leave it unread.
    static VISITED: Cell<Weak<WeightMap>> = const { Cell::new(Weak::new()) };
    static RELEASES_NEXT: Cell<bool> = const { Cell::new(false) };
}

/// It has no parameters, so it adds nothing to a record. Once released it is the identity.
#[derive(Clone)]
pub struct Attachment(Option<Arc<WeightMap>>);

impl Attachment {
    pub fn new(map: WeightMap) -> Self {
        Self(Some(Arc::new(map)))
    }

    /// The map of the attachment that a visitor has just left.
    pub fn visited() -> Option<Arc<WeightMap>> {
        VISITED.take().upgrade()
    }

    /// Releases the attachment that a mapper has just entered.
    pub fn release_next() {
        RELEASES_NEXT.set(true);
    }
}

impl Reparameterization for Attachment {
    const NAME: &'static str = "cdopt_constraint";

    fn apply<const D: usize>(&self, base: Tensor<D>) -> Tensor<D> {
        let Some(map) = &self.0 else { return base };
        let shape = base.dims();
        map.dissolve(flatten(base)).reshape(shape)
    }
}

impl Module for Attachment {
    fn visit<V: ModuleVisitor>(&self, _: &mut V) {
        VISITED.set(self.0.as_ref().map(Arc::downgrade).unwrap_or_default());
    }

    fn map<M: ModuleMapper>(self, _: &mut M) -> Self {
        if RELEASES_NEXT.take() { Self(None) } else { self }
    }

    fn collect_devices(&self, devices: Devices) -> Devices {
        devices
    }

    fn fork(self, _: &Device) -> Self {
        self
    }

    fn to_device(self, _: &Device) -> Self {
        self
    }

    fn train(self) -> Self {
        self
    }

    fn valid(&self) -> Self {
        self.clone()
    }

    fn materialize(self) -> Self {
        self
    }
}

impl fmt::Debug for Attachment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAME)
    }
}
