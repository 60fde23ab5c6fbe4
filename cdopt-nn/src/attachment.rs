//! The reparameterisation that carries a weight's map inside a burn module.
//!
//! burn hides a reparameterisation from visitors and mappers: they are told its name, and its own
//! `visit` or `map` runs next, on the same thread. So the two sides talk through thread-locals,
//! each written just before it is read.

use crate::version::{Output, Version};
use crate::weight_map::WeightMap;
use burn::module::{Devices, Module, ModuleMapper, ModuleVisitor, Reparameterization};
use burn::tensor::{Device, Tensor};
use std::cell::Cell;
use std::fmt;
use std::sync::{Arc, Weak};

thread_local! {
    // Weak, because other people's visitors leave it unread.
    static VISITED: Cell<Weak<Version>> = const { Cell::new(Weak::new()) };
    static RELEASES_NEXT: Cell<bool> = const { Cell::new(false) };
}

/// It has no parameters, so it adds nothing to a record. Once released it is the identity.
#[derive(Clone)]
pub struct Attachment(Option<Arc<Version>>);

impl Attachment {
    pub fn new(map: Arc<WeightMap>) -> Self {
        Self(Some(Arc::new(Version::new(map))))
    }

    /// The same map for a new value. burn calls a method of `Module` here whenever it changes the
    /// value and keeps the attachment.
    fn renewed(&self) -> Self {
        self.0.as_ref().map_or(Self(None), |version| Self::new(version.map.clone()))
    }

    /// What the attachment that a visitor has just left holds.
    pub fn visited() -> Option<Arc<Version>> {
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
        let Some(version) = &self.0 else { return base };
        let shape = base.dims();
        version.output(base, Output::Image).reshape(shape)
    }
}

impl Module for Attachment {
    fn visit<V: ModuleVisitor>(&self, _: &mut V) {
        VISITED.set(self.0.as_ref().map(Arc::downgrade).unwrap_or_default());
    }

    fn map<M: ModuleMapper>(self, _: &mut M) -> Self {
        if RELEASES_NEXT.take() { Self(None) } else { self.renewed() }
    }

    fn collect_devices(&self, devices: Devices) -> Devices {
        devices
    }

    fn fork(self, _: &Device) -> Self {
        self.renewed()
    }

    fn to_device(self, _: &Device) -> Self {
        self.renewed()
    }

    fn train(self) -> Self {
        self.renewed()
    }

    fn valid(&self) -> Self {
        self.renewed()
    }

    fn materialize(self) -> Self {
        self.renewed()
    }
}

impl fmt::Debug for Attachment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAME)
    }
}
