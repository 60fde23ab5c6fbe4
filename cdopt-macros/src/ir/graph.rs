//! Nodes and their storage.

use super::op::{Id, Op, Role, Routine};
use crate::declaration::Declaration;
use crate::shapes::{Checked, Position, Range, Shape, TermId};
use crate::syntax::Function;
use std::collections::{HashMap, HashSet};

struct Node {
    op: Op,
    shape: Shape,
    /// A bit for each role that the node depends on.
    roles: u8,
    /// A bit for each index that it holds.
    indices: u64,
    is_real: bool,
}

/// The bit among the roles for loops and lists, which set-up cannot evaluate.
const LISTED: u8 = 1 << 7;

/// The payload with which the compiler unwinds when the graph outgrows [`MAX_NODES`].
pub struct TooComplex;

/// Far beyond what rustc could compile in reasonable time.
const MAX_NODES: usize = 100_000;

pub struct Graph {
    nodes: Vec<Node>,
    index: HashMap<(Op, Shape), Id>,
    pub(super) transposes: HashMap<Id, Id>,
    pub(super) conjugates: HashMap<Id, Id>,
    /// Nodes known not to be negative, whatever the constructors made of them.
    pub(super) squared_norms: HashSet<Id>,
    pub is_complex: bool,
    has_real_variables: bool,
    real_fields: Vec<bool>,
    /// That of each index.
    pub ranges: Vec<Range>,
    /// Whether square fields may be taken to equal their conjugate transposes.
    pub(super) assumes_hermitian: bool,
    /// How the user wrote the matrix that an inverse inverts.
    pub labels: HashMap<Id, String>,
    /// The term that a matrix was first written as.
    pub origins: HashMap<Id, TermId>,
    /// What each `Dim::Places` counts.
    pub patterns: Vec<Id>,
    /// The shapes that the optimiser, while it runs, is keeping unformed.
    pub large_shapes: HashSet<Shape>,
}

impl Graph {
    pub fn new(declaration: &Declaration, checked: &Checked, assumes_hermitian: bool) -> Self {
        let real_fields =
            declaration.fields.iter().map(|field| field.entries.is_some_and(|it| !it.is_complex));
        let (nodes, index, transposes, conjugates, labels) = Default::default();
        Self {
            nodes,
            index,
            transposes,
            conjugates,
            squared_norms: HashSet::new(),
            is_complex: checked.arithmetic.is_complex,
            has_real_variables: !declaration.scalar.is_complex,
            real_fields: real_fields.collect(),
            ranges: checked.ranges.clone(),
            assumes_hermitian,
            labels,
            origins: HashMap::new(),
            patterns: Vec::new(),
            large_shapes: HashSet::new(),
        }
    }

    /// Adds a node as it stands, with no simplification.
    pub fn intern(&mut self, op: Op, shape: Shape) -> Id {
        let key = (op, shape);
        if let Some(&id) = self.index.get(&key) {
            return id;
        }
        if self.nodes.len() == MAX_NODES {
            std::panic::resume_unwind(Box::new(TooComplex));
        }
        let operands = key.0.operands();
        let roles = match key.0 {
            Op::Input(role, _) => 1 << role as u8,
            ref op => {
                let is_listed = matches!(op, Op::Item(..) | Op::Over(..) | Op::Integer(_))
                    || !op.positions().iter().all(Position::is_size);
                operands.iter().fold(if is_listed { LISTED } else { 0 }, |roles, operand| {
                    roles | self.nodes[operand.0].roles
                })
            }
        };
        let held = operands.iter().fold(self.indices_in(key.0.positions()), |held, operand| {
            held | self.indices(*operand)
        });
        let indices = match key.0 {
            Op::Over(_, index, _) => {
                (held | self.indices_in(self.ranges[index].parts())) & !(1 << index)
            }
            _ => held,
        };
        let is_real = !self.is_complex
            || match key.0 {
                Op::Input(role, _) => role == Role::Beta || self.has_real_variables,
                Op::Field(field) | Op::Item(field, _) => self.real_fields[field],
                Op::ImaginaryUnit | Op::Call(Routine::Eigenvectors { .. }, _) => false,
                Op::Map(Function::Re, _) | Op::Pattern(_) | Op::SquaredNorm(..) => true,
                _ => operands.iter().all(|&operand| self.is_real(operand)),
            };
        let id = Id(self.nodes.len());
        self.nodes.push(Node { op: key.0.clone(), shape, roles, indices, is_real });
        self.index.insert(key, id);
        id
    }

    /// With those that their ranges hold. A range's filters hold its own index too.
    fn indices_in<'p>(&self, positions: impl IntoIterator<Item = &'p Position>) -> u64 {
        let bits =
            |position: &Position| position.indices().fold(0_u64, |bits, index| bits | 1 << index);
        let direct = positions.into_iter().fold(0, |held, position| held | bits(position));
        (0..self.ranges.len()).rev().fold(direct, |held, index| {
            self.ranges[index]
                .parts()
                .filter(|_| held >> index & 1 == 1)
                .fold(held, |held, part| held | bits(part))
        })
    }

    /// A bit for each index that the node holds.
    pub fn indices(&self, id: Id) -> u64 {
        self.nodes[id.0].indices
    }

    /// The index of the innermost loop that the node must be computed in.
    pub fn innermost(&self, id: Id) -> Option<usize> {
        self.indices(id).checked_ilog2().map(|index| index as usize)
    }

    pub fn op(&self, id: Id) -> &Op {
        &self.nodes[id.0].op
    }

    pub fn shape(&self, id: Id) -> Shape {
        self.nodes[id.0].shape
    }

    pub fn is_real(&self, id: Id) -> bool {
        self.nodes[id.0].is_real
    }

    /// Records that a node is real although its operands are not.
    pub fn mark_real(&mut self, id: Id) {
        self.nodes[id.0].is_real = true;
    }

    /// Whether the node is the same at every point.
    pub fn is_data(&self, id: Id) -> bool {
        self.nodes[id.0].roles & !LISTED == 0
    }

    /// Whether set-up can compute it: it is data, and has no loop and no member of a list.
    pub fn is_constant(&self, id: Id) -> bool {
        self.nodes[id.0].roles == 0
    }

    pub fn depends_on(&self, id: Id, role: Role) -> bool {
        self.nodes[id.0].roles & (1 << role as u8) != 0
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> {
        (0..self.nodes.len()).map(Id)
    }

    /// The roots and all that they are made of, operands first.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        let mut seen = std::collections::BTreeSet::new();
        let mut waiting = roots.to_vec();
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                waiting.extend(self.op(id).operands());
            }
        }
        seen.into_iter().collect()
    }

    pub fn inputs(&mut self, role: Role, shapes: &[Shape]) -> Vec<Id> {
        shapes
            .iter()
            .enumerate()
            .map(|(index, &shape)| self.intern(Op::Input(role, index), shape))
            .collect()
    }

    pub fn shapes(&self, ids: &[Id]) -> Vec<Shape> {
        ids.iter().map(|&id| self.shape(id)).collect()
    }

    /// The node as a linear combination.
    pub fn terms(&self, id: Id) -> Vec<(f64, Id)> {
        match self.op(id) {
            Op::Sum(terms) => terms.iter().map(|(factor, term)| (factor.get(), *term)).collect(),
            _ => vec![(1.0, id)],
        }
    }

    /// The node as a literal factor times the rest.
    pub fn split(&self, id: Id) -> (f64, Id) {
        match self.op(id) {
            Op::Sum(terms) if terms.len() == 1 => (terms[0].0.get(), terms[0].1),
            _ => (1.0, id),
        }
    }

    /// The stored value under a node, and whether it is transposed and conjugated.
    pub fn unview(&self, node: Id) -> (Id, bool, bool) {
        let (inner, transposes) = match *self.op(node) {
            Op::Transpose(inner) => (inner, true),
            Op::Map(Function::Conj, inner) => (inner, false),
            _ => return (node, false, false),
        };
        let (stored, transposed, conjugated) = self.unview(inner);
        (stored, transposed ^ transposes, conjugated ^ !transposes)
    }

    pub fn is_zero(&self, id: Id) -> bool {
        matches!(self.op(id), Op::Sum(terms) if terms.is_empty())
    }

    /// The value of every entry, if that is one literal.
    pub fn literal(&self, id: Id) -> Option<f64> {
        let (factor, core) = self.split(id);
        if self.is_zero(id) { Some(0.0) } else { (*self.op(core) == Op::Ones).then_some(factor) }
    }
}
