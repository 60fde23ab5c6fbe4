//! The part of a derivative that joins each row of its result to few rows of the direction.
//!
//! What passes through a sum over all rows, an inverse or a product with the point is left out. That
//! remainder has low rank or is dense, and the solver leaves it to its iterations.

use crate::declaration::{Declaration, FieldKind};
use crate::ir::{Function, Graph, Id, Op, Role};
use crate::shapes::{Dim, ONE, Position, Window};
use std::collections::{BTreeSet, HashMap};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Factor {
    Field(usize),
    /// The matrix that picks this many rows out of that many, from one on.
    Slice {
        part: Dim,
        whole: Dim,
        first: Position,
    },
}

/// Matrices, each perhaps transposed, whose product has the pattern of some operator.
pub type Chain = Vec<(Factor, bool)>;

/// Row i depends on the rows of a variable that row i of the chain picks.
pub type Path = (usize, Chain);

/// Beyond this many paths, a product's pattern is taken to be dense.
const MOST_PATHS: usize = 64;

#[derive(Clone)]
pub struct Local {
    pub node: Id,
    pub paths: BTreeSet<Path>,
}

/// The parts of a node that are local along its rows, and along its columns.
type Parts = [Option<Local>; 2];

pub struct Locality<'a> {
    graph: &'a mut Graph,
    declaration: &'a Declaration,
    known: HashMap<Id, Parts>,
    /// Whether nothing has been left out so far.
    pub is_whole: bool,
}

impl<'a> Locality<'a> {
    pub fn new(graph: &'a mut Graph, declaration: &'a Declaration) -> Self {
        Self { graph, declaration, known: HashMap::new(), is_whole: true }
    }

    /// `node` must be linear in the direction.
    pub fn by_rows(&mut self, node: Id) -> Local {
        let [rows, cols] = self.parts(node);
        self.is_whole &= cols.is_none();
        rows.unwrap_or_else(|| Local {
            node: self.graph.zero(self.graph.shape(node)),
            paths: BTreeSet::new(),
        })
    }

    fn is_linear(&self, node: Id) -> bool {
        self.graph.depends_on(node, Role::Direction)
    }

    fn parts(&mut self, node: Id) -> Parts {
        if let Some(known) = self.known.get(&node) {
            return known.clone();
        }
        let parts = self.derive(node);
        self.known.insert(node, parts.clone());
        parts
    }

    /// Applies `change` to the parts of `operand` along the axes that it `keeps`.
    fn through(
        &mut self,
        operand: Id,
        keeps: [bool; 2],
        change: impl Fn(&mut Graph, Id) -> Id,
    ) -> Parts {
        let (parts, mut keeps) = (self.parts(operand), keeps.into_iter());
        parts.map(|part| {
            let (is_kept, part) = (keeps.next()?, part?);
            self.is_whole &= is_kept;
            is_kept.then(|| Local { node: change(self.graph, part.node), ..part })
        })
    }

    fn add(&mut self, first: Option<Local>, second: Option<Local>) -> Option<Local> {
        match (first, second) {
            (Some(a), Some(b)) => {
                Some(Local { node: self.graph.add(a.node, b.node), paths: &a.paths | &b.paths })
            }
            (a, b) => a.or(b),
        }
    }

    fn derive(&mut self, node: Id) -> Parts {
        const BOTH: [bool; 2] = [true; 2];
        let shape = self.graph.shape(node);
        match self.graph.op(node).clone() {
            Op::Input(_, variable) => {
                [Some(Local { node, paths: [(variable, Vec::new())].into() }), None]
            }
            Op::Sum(_) => self.graph.terms(node).into_iter().fold(
                [None, None],
                |[rows, cols], (factor, term)| {
                    let [more_rows, more_cols] =
                        self.through(term, BOTH, |graph, part| graph.times(factor, part));
                    [self.add(rows, more_rows), self.add(cols, more_cols)]
                },
            ),
            Op::Scale(scalar, matrix) if !self.is_linear(scalar) => {
                self.through(matrix, BOTH, |graph, part| graph.scale(scalar, part))
            }
            Op::Hadamard(a, b) => {
                let (linear, other) = if self.is_linear(a) { (a, b) } else { (b, a) };
                self.through(linear, BOTH, |graph, part| graph.hadamard(other, part))
            }
            Op::Map(function, a) => {
                self.through(a, BOTH, |graph, part| graph.apply(function, part))
            }
            Op::Transpose(a) => {
                let [rows, cols] = self.through(a, BOTH, Graph::transpose);
                [cols, rows]
            }
            Op::Spread(a) => {
                let from = self.graph.shape(a);
                self.through(a, [from.rows != ONE, from.cols != ONE], |graph, part| {
                    graph.spread(part, shape)
                })
            }
            Op::Reduce(a) => {
                self.through(a, [shape.rows != ONE, shape.cols != ONE], |graph, part| {
                    graph.reduce(part, shape)
                })
            }
            Op::Diagonal(a) => {
                let [rows, cols] = self.through(a, BOTH, Graph::diagonal);
                [self.add(rows, cols), None]
            }
            Op::DiagonalMatrix(a) => self.through(a, [true, false], Graph::diagonal_matrix),
            Op::Product(factors) => self.product(&factors),
            Op::Take(a, Window::Block(corner)) | Op::Put(a, Window::Block(corner))
                if corner.iter().all(Position::is_size) =>
            {
                self.sliced(node, a, corner)
            }
            _ => {
                self.is_whole = false;
                [None, None]
            }
        }
    }

    fn sliced(&mut self, node: Id, operand: Id, corner: [Position; 2]) -> Parts {
        let (shape, from, window) =
            (self.graph.shape(node), self.graph.shape(operand), Window::Block(corner.clone()));
        let is_put = matches!(self.graph.op(node), Op::Put(..));
        let (part, whole) = if is_put { (from, shape) } else { (shape, from) };
        let mut parts = self.through(operand, [true; 2], |graph, it| {
            if is_put { graph.put(it, shape, &window) } else { graph.take(it, shape, &window) }
        });
        let sides = [(part.rows, whole.rows), (part.cols, whole.cols)];
        for ((local, (part, whole)), first) in parts.iter_mut().zip(sides).zip(corner) {
            if let Some(local) = local.as_mut().filter(|_| part != whole) {
                let step = [(Factor::Slice { part, whole, first }, is_put)];
                local.paths = local
                    .paths
                    .iter()
                    .map(|(variable, rest)| (*variable, [&step[..], rest].concat()))
                    .collect();
            }
        }
        parts
    }

    /// The factors on the local side must be sparse or diagonal. Those on the other may be anything.
    fn product(&mut self, factors: &[Id]) -> Parts {
        let at = factors
            .iter()
            .position(|&factor| self.is_linear(factor))
            .expect("the product is linear");
        let (parts, mut axes) = (self.parts(factors[at]), 0..);
        parts.map(|part| {
            let (is_rows, mut part) = (axes.next() == Some(0), part?);
            let mut factors = factors.to_vec();
            factors[at] = part.node;
            let outwards: Vec<_> =
                if is_rows { (0..at).rev().collect() } else { (at + 1..factors.len()).collect() };
            for place in outwards {
                let operator = self.operator(factors[place], !is_rows);
                let operator =
                    operator.filter(|(_, chains)| chains.len() * part.paths.len() <= MOST_PATHS);
                self.is_whole &= operator.is_some();
                let (operator, chains) = operator?;
                let extend = |chain: Chain| {
                    part.paths
                        .iter()
                        .map(move |(variable, rest)| (*variable, [&chain[..], rest].concat()))
                };
                (factors[place], part.paths) =
                    (operator, chains.into_iter().flat_map(extend).collect());
            }
            Some(Local { node: self.graph.product(&factors), ..part })
        })
    }

    /// The terms of a matrix whose pattern is known, and that pattern or its transpose.
    fn operator(&mut self, node: Id, is_transposed: bool) -> Option<(Id, Vec<Chain>)> {
        let graph = &*self.graph;
        let chains = match graph.op(node).clone() {
            Op::Identity | Op::DiagonalMatrix(_) => vec![Vec::new()],
            Op::Field(field) => vec![vec![(Factor::Field(field), is_transposed)]],
            Op::Sum(_) => return self.known_terms(node, is_transposed),
            Op::Transpose(a) => self.whole_pattern(a, !is_transposed)?,
            Op::Scale(_, a) | Op::Map(Function::Conj | Function::Re, a) => {
                self.whole_pattern(a, is_transposed)?
            }
            Op::Power(a, exponent) if graph.literal(exponent).is_some_and(|power| power > 0.0) => {
                self.whole_pattern(a, is_transposed)?
            }
            Op::Hadamard(a, b) => {
                let masks = [a, b].map(|mask| self.whole_pattern(mask, is_transposed));
                let is_sparse = |chains: &Vec<Chain>| {
                    chains
                        .iter()
                        .flatten()
                        .all(|it| matches!(it.0, Factor::Field(field) if self.declaration.fields[field].kind == FieldKind::Sparse))
                };
                masks.into_iter().flatten().find(is_sparse)?
            }
            Op::Product(mut factors) => {
                if is_transposed {
                    factors.reverse();
                }
                factors.into_iter().try_fold(vec![Vec::new()], |left: Vec<Chain>, factor| {
                    let right = self
                        .whole_pattern(factor, is_transposed)
                        .filter(|right| left.len() * right.len() <= MOST_PATHS)?;
                    Some(
                        left.iter()
                            .flat_map(|left| right.iter().map(|right| [&left[..], right].concat()))
                            .collect(),
                    )
                })?
            }
            _ => return None,
        };
        Some((node, chains))
    }

    fn whole_pattern(&mut self, node: Id, is_transposed: bool) -> Option<Vec<Chain>> {
        let was_whole = self.is_whole;
        let operator = self.operator(node, is_transposed);
        self.is_whole = was_whole;
        operator.filter(|(kept, _)| *kept == node).map(|(_, chains)| chains)
    }

    fn known_terms(&mut self, sum: Id, is_transposed: bool) -> Option<(Id, Vec<Chain>)> {
        let (mut kept, mut chains) = (Vec::new(), Vec::new());
        for (factor, term) in self.graph.terms(sum) {
            let pattern = self.whole_pattern(term, is_transposed);
            self.is_whole &= pattern.is_some();
            kept.extend(pattern.is_some().then_some((factor, term)));
            chains.extend(pattern.into_iter().flatten());
        }
        (!kept.is_empty()).then(|| (self.graph.sum(self.graph.shape(sum), kept), chains))
    }
}
