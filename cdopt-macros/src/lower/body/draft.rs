//! A body under construction: what has been computed so far, and where it is.

use super::analysis::Surroundings;
use super::arithmetic::{Multiple, times};
use super::storage::Storage;
use crate::ir::{Graph, Id, Op, Role};
use crate::lower::hoisted::Hoisted;
use crate::meetings::number_of;
use crate::optimise::{Optimised, Region};
use crate::schedule::{
    Block, Buffer, Local, Lu, Member, Scalar, Slice, Slot, Statement, Temporary, Tiling, Usage,
};
use crate::shapes::Position;
use std::collections::HashMap;

/// Adds the statements that compute a node, and records where it then is.
pub type Compute = fn(&mut Draft<'_>, Id);

type Known = (Vec<(Id, Buffer)>, Vec<(Id, (f64, Local))>, Vec<(Id, Lu)>);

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
    /// Where the inputs are that do not come as arguments.
    pub inputs: HashMap<Role, Block>,
    /// Where sums over an index are wanted.
    pub homes: HashMap<Id, Buffer>,
    /// The outermost sums over an index, each with the longest chain of such sums that it waits for.
    stages: Vec<(Id, usize)>,
    /// Each open loop, with the statements that come before it.
    loops: Vec<(usize, Vec<Statement>)>,
    locals: usize,
    pub matrices: HashMap<Id, Buffer>,
    /// Each with the factor that it has yet to be multiplied by.
    scalars: HashMap<Id, (f64, Local)>,
    pub factorisations: HashMap<Id, Lu>,
    /// Those of the innermost open loop.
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
        let (mut depths, mut stages) = (HashMap::new(), Vec::new());
        roots.into_iter().for_each(|root| *uses.entry(root).or_insert(0) += 1);
        for &node in &nodes {
            let own = if let Op::Over(_, index, _) = *graph.op(node) { Some(index) } else { None };
            let operands = graph.op(node).operands();
            for &operand in &operands {
                // What a loop reads from outside, it reads in every turn.
                *uses.entry(operand).or_insert(0) +=
                    if graph.innermost(operand) == own.or(graph.innermost(node)) { 1 } else { 2 };
            }
            let is_outermost = own.is_some() && graph.innermost(node).is_none();
            let depth =
                operands.iter().map(|it| depths[it]).max().unwrap_or(0) + usize::from(is_outermost);
            depths.insert(node, depth);
            stages.extend(is_outermost.then_some((node, depth)));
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
            inputs: HashMap::new(),
            homes: HashMap::new(),
            stages,
            loops: Vec::new(),
            locals: 0,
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
        let local = Local(self.locals);
        self.locals += 1;
        assert!(self.scalars.insert(node, (factor, local)).is_none(), "a scalar is computed once");
        local
    }

    pub fn load(&mut self, node: Id, usage: Usage) -> Slot {
        self.reads_table = true;
        self.hoisted.slot_for(self.graph, node, usage)
    }

    /// The sums over an index that are still to be taken, and can share a loop with `node`.
    pub fn beside(&self, node: Id) -> Vec<Id> {
        let key = |&(sum, stage): &(Id, usize)| {
            let index =
                if let Op::Over(_, index, _) = *self.graph.op(sum) { Some(index) } else { None };
            (
                index,
                stage,
                !self.optimised.program.callback.is_empty()
                    && self.graph.depends_on(sum, Role::Gradient),
            )
        };
        let Some(own) = self.stages.iter().find(|it| it.0 == node) else { return vec![node] };
        self.stages
            .iter()
            .filter(|it| key(it) == key(own) && !self.is_stored(it.0))
            .map(|it| it.0)
            .collect()
    }

    /// Takes out what has been computed for one choice of any of these indices.
    fn forget(&mut self, indices: u64) -> Known {
        let holds = |node: &Id| self.graph.indices(*node) & indices != 0;
        (
            self.matrices.extract_if(|node, _| holds(node)).collect(),
            self.scalars.extract_if(|node, _| holds(node)).collect(),
            self.factorisations.extract_if(|node, _| holds(node)).collect(),
        )
    }

    pub fn within_loop(&mut self, index: usize, work: impl FnOnce(&mut Self)) {
        self.loops.push((index, std::mem::take(&mut self.statements)));
        work(self);
        let (_, before) = self.loops.pop().expect("the loop is open");
        let body = std::mem::replace(&mut self.statements, before);
        self.statements.push(Statement::For(index, body));
        self.forget(1 << index);
    }

    /// Has `work` add its statements before the loops that `node` does not depend on.
    pub fn at_level_of<V>(&mut self, node: Id, work: impl FnOnce(&mut Self) -> V) -> V {
        let level = self
            .loops
            .iter()
            .position(|it| Some(it.0) == self.graph.innermost(node))
            .map_or(0, |at| at + 1);
        let mut inner = self.loops.split_off(level);
        if inner.is_empty() {
            return work(self);
        }
        let hidden = self.forget(inner.iter().fold(0, |indices, it| indices | 1 << it.0));
        std::mem::swap(&mut self.statements, &mut inner[0].1);
        let value = work(self);
        std::mem::swap(&mut self.statements, &mut inner[0].1);
        self.loops.extend(inner);
        self.matrices.extend(hidden.0);
        self.scalars.extend(hidden.1);
        self.factorisations.extend(hidden.2);
        value
    }

    pub fn member(&mut self, field: usize, position: &Position, usage: Usage) -> Member {
        let copies = (!self.around.context.is_direct(field))
            .then(|| number_of((field, usage), &mut self.hoisted.lists));
        self.reads_table |= copies.is_some();
        Member { field, position: position.clone(), copies }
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
            Op::Take(..) => !self.around.is_in_place(node),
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
            Op::Input(role, index) => {
                Some(self.inputs.get(&role).unwrap_or(&Block::Argument(role)).part(index))
            }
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
            None if self.around.is_in_place(node) => self.in_place(node),
            None => {
                self.compute(node);
                Slice::Buffer(self.matrices[&node])
            }
        }
    }

    /// The entries of a member, or of one piece of a matrix.
    pub fn in_place(&mut self, node: Id) -> Slice {
        if let Op::Item(field, position) = self.graph.op(node) {
            return Slice::Item(self.member(*field, position, Usage::Entries));
        }
        let (whole, start, ..) = self.around.part(node).expect("it is a part");
        Slice::Part(Box::new(self.slice(whole)), start, self.graph.shape(node))
    }

    fn compute(&mut self, node: Id) {
        self.at_level_of(node, |draft| (draft.compute)(draft, node));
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
            self.compute(node);
        }
        let (factor, local) = self.scalars[&node];
        (factor, Scalar::Local(local))
    }
}
