//! Turns a program in normal form into one that is cheap to evaluate: products of two factors in
//! the best order, common factors taken out, transposes of known values reused, and large matrices
//! left sparse or in factors.
//!
//! The result is made of nodes added as they stand, so it is no longer in normal form.

mod chains;
mod cost;
mod density;
mod low_rank;
mod lower;
mod pairs;
mod regions;
mod sampling;
mod sums;
mod support;
mod symmetry;
mod unformed;

pub use cost::CostModel;
pub use density::is_dense;
pub use regions::Region;
pub use symmetry::Symmetry;

use crate::ir::{Graph, Id, Op};
use crate::programs::{Method, Program};
use std::collections::{BTreeSet, HashMap};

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

/// Sparse constants whose places, taken together, hold all the entries of a matrix.
type Support = BTreeSet<Id>;

struct Optimiser<'a> {
    graph: &'a mut Graph,
    costs: &'a CostModel,
    /// The optimised node for each node in normal form.
    done: HashMap<Id, Id>,
    symmetries: HashMap<Id, Symmetry>,
    /// Whether large matrices may be kept sparse or in factors.
    uses_structure: bool,
    supports: HashMap<Id, Option<Support>>,
    /// By pattern, node and whether that is transposed.
    samples: HashMap<(Id, Id, bool), Id>,
    expansions: HashMap<Id, Option<Id>>,
}

pub fn optimise(graph: &mut Graph, costs: &CostModel, mut program: Program) -> Optimised {
    // Only tensors run the penalty, and they are dense.
    let uses_structure = program.method != Method::Penalty;
    let shapes = graph.shapes(&graph.reachable(&program.roots())).into_iter();
    let large = shapes.filter(|&shape| uses_structure && costs.is_large(shape));
    graph.large_shapes = large.flat_map(|shape| [shape, shape.transposed()]).collect();
    let (done, symmetries, supports, samples, expansions) = Default::default();
    let mut optimiser =
        Optimiser { graph, costs, done, symmetries, uses_structure, supports, samples, expansions };
    // Values go first, so that derivatives find their products already there.
    for root in program.callback.iter_mut().chain(&mut program.returned).chain(&mut program.outputs)
    {
        *root = optimiser.lower(*root);
    }
    let symmetries = optimiser.symmetries;
    graph.large_shapes.clear();
    // A region's loop could not pause for the callback, or for loops that run together.
    let has_loops = graph
        .reachable(&program.roots())
        .iter()
        .any(|&node| matches!(graph.op(node), Op::Over(..)));
    let regions = if program.callback.is_empty() && !has_loops {
        regions::find(graph, &program.roots(), &symmetries)
    } else {
        Vec::new()
    };
    Optimised { program, symmetries, regions }
}
