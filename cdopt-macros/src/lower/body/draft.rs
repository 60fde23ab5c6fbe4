//! A body under construction: what has been computed so far, and where it is.

use super::analysis::Surroundings;
use super::arithmetic::{Multiple, times};
use super::storage::Storage;
use crate::ir::{Graph, Id, Op, Role};
use crate::lower::hoisted::Hoisted;
use crate::optimise::{Optimised, Region};
use crate::schedule::{
    Block, Buffer, Local, Lu, Scalar, Slice, Slot, Statement, Temporary, Tiling, Usage,
};
use std::collections::HashMap;

/// Adds the statements that compute a node, and records where it then is.
pub type Compute = fn(&mut Draft<'_>, Id);

/// Values are computed when first asked for. The code for each kind of node asks for its operands
/// in turn, and that recursion passes through `compute` alone.
pub struct Draft<'a> {
    pub around: &'a Surroundings<'a>,
    pub graph: &'a Graph,
    pub optimised: &'a Optimised,
    hoisted: &'a mut Hoisted,
    compute: Compute,
    uses: HashMap<Id, usize>,
    /// The sums of whole matrices that a loop can take along the way.
    pub long_sums: Vec<Id>,
    /// Where the gradient input is.
    pub gradient: Block,
    pub matrices: HashMap<Id, Buffer>,
    /// Each with the factor that it has yet to be multiplied by.
    scalars: HashMap<Id, (f64, Local)>,
    pub factorisations: HashMap<Id, Lu>,
    pub statements: Vec<Statement>,
    pub storages: Vec<Storage>,
    pub tilings: Vec<Tiling>,
    pub reads_table: bool,
    pub needs_scratch: bool,
}

impl<'a> Draft<'a> {
    pub fn new(
        around: &'a Surroundings<'a>,
        optimised: &'a Optimised,
        hoisted: &'a mut Hoisted,
        compute: Compute,
    ) -> Self {
        let (graph, roots) = (around.graph, optimised.program.roots());
        let (nodes, mut uses) = (graph.reachable(&roots), HashMap::new());
        for node in nodes.iter().flat_map(|&node| graph.op(node).operands()).chain(roots) {
            *uses.entry(node).or_insert(0) += 1;
        }
        let is_long_sum = |&node: &Id| {
            matches!(*graph.op(node), Op::Reduce(summand) if !graph.shape(summand).is_static())
                && graph.shape(node).is_scalar()
                && !graph.is_constant(node)
                && optimised.region_of(node).is_none()
        };
        Self {
            around,
            graph,
            optimised,
            hoisted,
            compute,
            uses,
            long_sums: nodes.into_iter().filter(is_long_sum).collect(),
            gradient: Block::Argument(Role::Gradient),
            matrices: HashMap::new(),
            scalars: HashMap::new(),
            factorisations: HashMap::new(),
            statements: Vec::new(),
            storages: Vec::new(),
            tilings: Vec::new(),
            reads_table: false,
            needs_scratch: false,
        }
    }

    pub fn temporary(&mut self, storage: Storage) -> Temporary {
        self.storages.push(storage);
        Temporary(self.storages.len() - 1)
    }

    /// Has set-up make sure of memory for the whole of `node`.
    pub fn needs_room(&mut self, node: Id) {
        self.hoisted.room.stored.push(node);
    }

    pub fn temporary_for(&mut self, node: Id) -> Temporary {
        self.needs_room(node);
        self.temporary(Storage::for_matrix(self.graph.shape(node)))
    }

    /// A new variable, which times `factor` is the scalar `node`.
    pub fn local_for(&mut self, node: Id, factor: f64) -> Local {
        let local = Local(self.scalars.len());
        assert!(self.scalars.insert(node, (factor, local)).is_none(), "a scalar is computed once");
        local
    }

    pub fn load(&mut self, node: Id, usage: Usage) -> Slot {
        self.reads_table = true;
        self.hoisted.slot_for(self.graph, node, usage)
    }

    pub fn is_stored(&self, node: Id) -> bool {
        self.matrices.contains_key(&node) || self.scalars.contains_key(&node)
    }

    pub fn is_used_once(&self, node: Id) -> bool {
        self.uses[&node] == 1 && !self.is_stored(node)
    }

    pub fn region_of(&self, node: Id) -> Option<&'a Region> {
        self.optimised.region_of(node)
    }

    /// Whether a loop computes `node` in place instead of reading it.
    pub fn is_inlined(&self, node: Id) -> bool {
        match self.graph.op(node) {
            _ if self.is_stored(node) => false,
            Op::Transpose(_) if self.graph.shape(node).is_static() => true,
            _ if self.around.is_hoisted(node) => false,
            Op::Ones | Op::Identity | Op::Spread(_) | Op::DiagonalMatrix(_) | Op::Place(..) => true,
            _ if self.around.is_thin(node) => true,
            Op::Sum(_) | Op::Scale(..) | Op::Hadamard(..) | Op::Power(..) | Op::Map(..) => {
                self.is_used_once(node) || self.graph.is_constant(node)
            }
            _ => false,
        }
    }

    /// The one or two matrices whose entries a reduction multiplies and adds.
    pub fn summed_factors(&self, reduction: Id) -> Vec<Id> {
        let Op::Reduce(summand) = *self.graph.op(reduction) else { return Vec::new() };
        match *self.graph.op(summand) {
            Op::Hadamard(a, b)
                if self.is_inlined(summand)
                    && !self.around.is_view(a)
                    && !self.around.is_view(b) =>
            {
                vec![a, b]
            }
            _ => vec![summand],
        }
    }

    /// The buffer of an input, or of a matrix that has been computed.
    pub fn ready(&self, node: Id) -> Option<Buffer> {
        match *self.graph.op(node) {
            Op::Input(Role::Gradient, index) => Some(self.gradient.part(index)),
            Op::Input(role, index) => Some(Block::Argument(role).part(index)),
            _ => self.matrices.get(&node).copied(),
        }
    }

    /// The entries of a hoisted value.
    pub fn constant(&mut self, node: Id) -> Slice {
        match self.around.direct_field(node) {
            Some(field) => Slice::Field(field),
            None => Slice::Constant(self.load(node, Usage::Entries)),
        }
    }

    /// The entries of a matrix, which is computed now if it has not been.
    pub fn slice(&mut self, node: Id) -> Slice {
        match self.ready(node) {
            _ if self.graph.shape(node).is_scalar() => Slice::Scalar(Box::new(self.scalar(node))),
            Some(buffer) => Slice::Buffer(buffer),
            None if let Some(vector) = self.around.alias(node) => self.slice(vector),
            None if self.around.is_hoisted(node) => self.constant(node),
            None => {
                (self.compute)(self, node);
                Slice::Buffer(self.matrices[&node])
            }
        }
    }

    /// A scalar, which is computed now if it has not been.
    pub fn scalar(&mut self, node: Id) -> Scalar {
        self.scalar_times(1.0, node)
    }

    pub fn scalar_times(&mut self, factor: f64, node: Id) -> Scalar {
        let (own, value) = self.multiple(node);
        times(factor * own, value)
    }

    pub fn multiple(&mut self, node: Id) -> Multiple {
        if let Some(value) = self.graph.literal(node) {
            return (1.0, Scalar::Number(value));
        }
        if !self.is_stored(node) {
            (self.compute)(self, node);
        }
        let (factor, local) = self.scalars[&node];
        (factor, Scalar::Local(local))
    }
}
