//! Finding a constraint that burn has dropped.
//!
//! `Param::map` and the methods built on it forget a reparameterisation, with no hook. They do keep
//! the function that a parameter applies when it is saved. So a constrained weight gets one that
//! changes nothing, and names its constraint through a thread-local.

use crate::ErrorKind;
use crate::weight_map::WeightMap;
use burn::module::{Param, ParamId};
use burn::tensor::Tensor;
use std::cell::Cell;
use std::collections::HashSet;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError, Weak};

thread_local! {
    static NAMED: Cell<Weak<Marker>> = const { Cell::new(Weak::new()) };
}

pub struct Marker {
    pub map: Arc<WeightMap>,
    warning: Once,
}

impl Marker {
    pub fn warn_once(&self, path: &str) {
        self.warning.call_once(|| eprintln!("warning: at `{path}`, {}", ErrorKind::Lost));
    }
}

/// Records that the parameter should have this map, or none.
pub fn mark<const D: usize>(
    param: Param<Tensor<D>>,
    map: Option<Arc<WeightMap>>,
) -> Param<Tensor<D>> {
    let marker = map.map(|map| Arc::new(Marker { map, warning: Once::new() }));
    let (.., earlier) = param.clone().consume();
    param.save_mapper(move |tensor| {
        let tensor = earlier.on_save(tensor);
        NAMED.set(marker.as_ref().map(Arc::downgrade).unwrap_or_default());
        tensor
    })
}

pub fn find<const D: usize>(param: &Param<Tensor<D>>) -> Option<Arc<Marker>> {
    if !param.is_initialized() {
        return None;
    }
    let (_, tensor, mappers) = param.clone().consume();
    NAMED.take();
    mappers.on_save(tensor.without_autodiff());
    NAMED.take().upgrade()
}

/// Every parameter that has been seen with a constraint. A check at each step tries only these,
/// since the others' saving functions may be slow.
pub fn suspects() -> MutexGuard<'static, HashSet<ParamId>> {
    static SUSPECTS: LazyLock<Mutex<HashSet<ParamId>>> = LazyLock::new(Mutex::default);
    SUSPECTS.lock().unwrap_or_else(PoisonError::into_inner)
}
