//! Finding and replacing the weights of any module by their paths.

use crate::attachment::Attachment;
use crate::layout::flatten;
use crate::weight_map::WeightMap;
use burn::module::{
    Module, ModuleMapper, ModuleVisitor, Param, Reparameterization, Reparameterizer,
};
use burn::tensor::Tensor;
use std::collections::HashMap;
use std::sync::Arc;

/// What burn calls the container when it enters a reparameterisation.
const REPARAMETERIZATION: &str = "Reparameterization";

/// One floating-point parameter.
pub struct Weight {
    pub path: String,
    pub shape: Vec<usize>,
    /// Whether it has a reparameterisation, ours or another, or is part of one.
    pub is_mapped: bool,
    pub map: Option<Arc<WeightMap>>,
    // Deferred, since reading a parameter makes burn initialise it.
    read: Box<dyn Fn() -> Tensor<2>>,
}

impl Weight {
    /// The stored value, flattened.
    pub fn matrix(&self) -> Tensor<2> {
        (self.read)()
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
                owner.map = Attachment::visited();
            }
        }
    }

    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        let param = param.clone();
        self.weights.push(Weight {
            path: self.path.join("."),
            shape: param.lazy_shape().to_vec(),
            is_mapped: self.open_reparameterizations > 0,
            map: None,
            read: Box::new(move || flatten(param.base())),
        });
    }
}

/// Gives each of these paths a new stored value and a map.
pub fn attach<M: Module>(module: M, maps: HashMap<String, (Tensor<2>, WeightMap)>) -> M {
    module.apply_reparameterization(Attacher(maps))
}

struct Attacher(HashMap<String, (Tensor<2>, WeightMap)>);

impl Reparameterizer for Attacher {
    type Reparam = Attachment;

    fn reparameterize<const D: usize>(
        &mut self,
        path: &str,
        param: Param<Tensor<D>>,
    ) -> (Param<Tensor<D>>, Option<Attachment>) {
        match self.0.remove(path) {
            Some((value, map)) => (replace(param, value), Some(Attachment::new(map))),
            None => (param, None),
        }
    }
}

/// A value computed from the parameter keeps its graph. Any other trains as the old one did.
fn replace<const D: usize>(param: Param<Tensor<D>>, value: Tensor<2>) -> Param<Tensor<D>> {
    param.map(|old| {
        let value = value.reshape(old.dims());
        if old.is_require_grad() && !value.is_tracked() { value.require_grad() } else { value }
    })
}

/// Releases every map, and gives each of these paths a new value.
pub fn release<M: Module>(module: M, values: HashMap<String, Tensor<2>>) -> M {
    module.map(&mut Releaser { path: Vec::new(), values })
}

struct Releaser {
    path: Vec<String>,
    values: HashMap<String, Tensor<2>>,
}

impl ModuleMapper for Releaser {
    fn enter_module(&mut self, name: &str, container: &str) {
        if (name, container) == (Attachment::NAME, REPARAMETERIZATION) {
            Attachment::release_next();
        }
        self.path.push(name.to_owned());
    }

    fn exit_module(&mut self, _: &str, _: &str) {
        self.path.pop();
    }

    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        match self.values.remove(&self.path.join(".")) {
            Some(value) => replace(param, value),
            None => param,
        }
    }
}
