//! Turns a program in normal form into one that is cheap to evaluate: products of two factors in
//! the best order, common factors taken out, and transposes of known values reused.
//!
//! The result is made of nodes added as they stand, so it is no longer in normal form.

mod chains;
mod cost;
mod lower;
mod regions;
mod sums;
mod symmetry;

pub use cost::CostModel;
pub use regions::Region;
pub use symmetry::Symmetry;

use crate::ir::{Graph, Id};
use crate::programs::Program;
use std::collections::HashMap;

pub struct Optimised {
    pub program: Program,
    /// The nodes that are known to mirror themselves.
    pub symmetries: HashMap<Id, Symmetry>,
    pub regions: Vec<Region>,
}

impl Optimised {
    /// The region that computes `node`, if that is the result of one.
    pub fn region_of(&self, node: Id) -> Option<&Region> {
        self.regions.iter().find(|region| region.sinks.contains(&node))
    }
}

struct Optimiser<'a> {
    graph: &'a mut Graph,
    costs: &'a CostModel,
    /// The optimised node for each node in normal form.
    done: HashMap<Id, Id>,
    symmetries: HashMap<Id, Symmetry>,
}

pub fn optimise(graph: &mut Graph, costs: &CostModel, mut program: Program) -> Optimised {
    let mut optimiser =
        Optimiser { graph, costs, done: HashMap::new(), symmetries: HashMap::new() };
    // Values go first, so that derivatives find their products already there.
    for root in program.callback.iter_mut().chain(&mut program.returned).chain(&mut program.outputs)
    {
        *root = optimiser.lower(*root);
    }
    let symmetries = optimiser.symmetries;
    // A region's loop could not pause for the callback.
    let regions = if program.callback.is_empty() {
        regions::find(graph, &program.roots(), &symmetries)
    } else {
        Vec::new()
    };
    Optimised { program, symmetries, regions }
}
