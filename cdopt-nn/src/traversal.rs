//! Finding and replacing the weights of any module by their paths.

use crate::attachment::Attachment;
use crate::layout::{beside, values};
use crate::marker::{self, Marker};
use crate::version::{Output, Version};
use crate::weight_map::WeightMap;
use burn::module::{
    Module, ModuleMapper, ModuleVisitor, Param, ParamId, Reparameterization, Reparameterizer,
};
use burn::tensor::{DType, Device, Tensor};
use std::collections::HashMap;
use std::sync::Arc;

/// What burn calls the container when it enters a reparameterisation.
const REPARAMETERIZATION: &str = "Reparameterization";

/// One floating-point parameter.
pub struct Weight {
    pub path: String,
    pub id: ParamId,
    pub shape: Vec<usize>,
    /// Whether it has a reparameterisation, ours or another, or is part of one.
    pub is_mapped: bool,
    pub version: Option<Arc<Version>>,
    pub param: Box<dyn AnyRank>,
}

/// A parameter of any rank. Each method but `marker` makes burn initialise it.
pub trait AnyRank {
    /// The stored value, flattened and outside autodiff.
    fn matrix(&self) -> Tensor<2>;
    fn place(&self) -> (Device, DType);
    fn output(&self, version: &Version, output: Output) -> Tensor<2>;
    fn violation(&self, version: &Version) -> Tensor<2>;
    fn marker(&self) -> Option<Arc<Marker>>;
}

impl<const D: usize> AnyRank for Param<Tensor<D>> {
    fn matrix(&self) -> Tensor<2> {
        values(self.base())
    }

    fn place(&self) -> (Device, DType) {
        (self.device(), self.dtype())
    }

    fn output(&self, version: &Version, output: Output) -> Tensor<2> {
        version.output(self.base(), output)
    }

    fn violation(&self, version: &Version) -> Tensor<2> {
        version.violation(self.base())
    }

    fn marker(&self) -> Option<Arc<Marker>> {
        marker::find(self)
    }
}

impl Weight {
    /// The constraint that it should have and has not.
    pub fn lost(&self) -> Option<Arc<Marker>> {
        if self.version.is_some() { None } else { self.param.marker() }
    }

    /// Whether the path is `pattern`, in which `*` stands for any one name.
    pub fn matches(&self, pattern: &str) -> bool {
        let (names, wanted) = (self.path.split('.'), pattern.split('.'));
        names.clone().count() == wanted.clone().count()
            && names.zip(wanted).all(|(name, wanted)| wanted == "*" || wanted == name)
    }
}

/// Every weight, in the order of the module's fields.
pub fn weights(module: &impl Module) -> Vec<Weight> {
    let mut finder = Finder::default();
    module.visit(&mut finder);
    finder.weights
}

#[derive(Default)]
struct Finder {
    path: Vec<String>,
    open_reparameterizations: usize,
    weights: Vec<Weight>,
}

impl ModuleVisitor for Finder {
    fn enter_module(&mut self, name: &str, container: &str) {
        if container == REPARAMETERIZATION {
            self.open_reparameterizations += 1;
            if let Some(owner) = self.weights.last_mut() {
                owner.is_mapped = true;
            }
        }
        self.path.push(name.to_owned());
    }

    fn exit_module(&mut self, name: &str, container: &str) {
        self.path.pop();
        if container == REPARAMETERIZATION {
            self.open_reparameterizations -= 1;
            if let (Attachment::NAME, Some(owner)) = (name, self.weights.last_mut()) {
                owner.version = Attachment::visited();
                marker::suspects().insert(owner.id);
            }
        }
    }

    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        self.weights.push(Weight {
            path: self.path.join("."),
            id: param.id,
            shape: param.lazy_shape().to_vec(),
            is_mapped: self.open_reparameterizations > 0,
            version: None,
            param: Box::new(param.clone()),
        });
    }
}

/// Gives each of these paths a map and a new stored value.
pub fn attach<M: Module>(module: M, maps: HashMap<String, (WeightMap, Tensor<2>)>) -> M {
    module.apply_reparameterization(Attacher(maps))
}

struct Attacher(HashMap<String, (WeightMap, Tensor<2>)>);

impl Reparameterizer for Attacher {
    type Reparam = Attachment;

    fn reparameterize<const D: usize>(
        &mut self,
        path: &str,
        param: Param<Tensor<D>>,
    ) -> (Param<Tensor<D>>, Option<Attachment>) {
        let Some((map, value)) = self.0.remove(path) else { return (param, None) };
        let map = Arc::new(map);
        marker::suspects().insert(param.id);
        (marker::mark(replace(param, value), Some(map.clone())), Some(Attachment::new(map)))
    }
}

/// A value computed from the parameter keeps its graph. Any other trains as the old one did.
fn replace<const D: usize>(param: Param<Tensor<D>>, value: Tensor<2>) -> Param<Tensor<D>> {
    let id = param.id;
    param.map(|old| {
        let value = value.reshape(old.dims());
        if value.is_tracked() {
            return value;
        }
        let value = beside(value, &old).set_require_grad(old.is_require_grad());
        if old.is_autodiff() && old.is_distributed() { value.set_distributed(id) } else { value }
    })
}

/// Gives each of these paths a new stored value.
pub fn store<M: Module>(module: M, values: HashMap<String, Tensor<2>>) -> M {
    module.map(&mut Replacer { path: Vec::new(), values, releases: false })
}

/// Releases every map, and gives each of these paths a new value.
pub fn release<M: Module>(module: M, values: HashMap<String, Tensor<2>>) -> M {
    module.map(&mut Replacer { path: Vec::new(), values, releases: true })
}

struct Replacer {
    path: Vec<String>,
    values: HashMap<String, Tensor<2>>,
    releases: bool,
}

impl ModuleMapper for Replacer {
    fn enter_module(&mut self, name: &str, container: &str) {
        if self.releases && (name, container) == (Attachment::NAME, REPARAMETERIZATION) {
            Attachment::release_next();
        }
        self.path.push(name.to_owned());
    }

    fn exit_module(&mut self, _: &str, _: &str) {
        self.path.pop();
    }

    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        match self.values.remove(&self.path.join(".")) {
            Some(value) if self.releases => marker::mark(replace(param, value), None),
            Some(value) => replace(param, value),
            None => param,
        }
    }
}

/// Changes the stored value of a parameter, and keeps its constraint. `Param::map` drops that.
///
/// `change` works outside autodiff, and must keep the shape. The result trains as the old value did.
///
/// # Panics
/// If the shape changes.
pub fn map_stored<const D: usize>(
    param: Param<Tensor<D>>,
    change: impl FnOnce(Tensor<D>) -> Tensor<D>,
) -> Param<Tensor<D>> {
    let value = change(param.base().without_autodiff());
    assert_eq!(value.dims(), param.dims(), "`map_stored` cannot change the shape of a weight");
    store(param, HashMap::from([(String::new(), values(value))]))
}
