//! The arguments that must be positive for an objective to be finite.

use crate::integer::Atom;
use crate::ir::{Built, Fold, Graph, Id, Op, Scaling};
use crate::shapes::{Checked, Dim, ONE, Operation, Position, Shape, Window};
use crate::syntax::ast::Operator;
use crate::syntax::{Builtin, Function, MatrixFunction};

/// Arguments nested deeper than this are left to chance.
const MOST_LEVELS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Restriction {
    /// The checked term, which is the same in every variant.
    pub term: usize,
    pub shape: Shape,
    /// Whether it must be positive definite, and not positive in each entry.
    pub is_definite: bool,
    /// Whether f is finite again beyond the boundary: it is the matrix of a `logdet`, its diagonal if
    /// it has no more, or the argument of `lgamma`.
    pub is_fenced: bool,
}

impl Restriction {
    /// The values that it restricts.
    pub fn argument(&self, graph: &mut Graph, terms: &[Id]) -> Id {
        let node = terms[self.term];
        if let Some(index) = graph.innermost(node) {
            let placed =
                graph.put(node, self.shape, &Window::Flat(Position::atom(Atom::Index(index))));
            return graph.over(Fold::Sum, index, placed);
        }
        if graph.shape(node) == self.shape { node } else { graph.diagonal(node) }
    }
}

/// The shape of a node's values together. `None` unless it has no index, or is a column with one
/// that runs over a whole size.
fn gathered_shape(graph: &Graph, node: Id) -> Option<Shape> {
    let Some(index) = graph.innermost(node) else { return Some(graph.shape(node)) };
    let (range, shape) = (&graph.ranges[index], graph.shape(node));
    let count = match range.end.as_atom() {
        Some(&Atom::Size(dim)) => dim,
        _ => Dim::Literal(range.end.constant()?.try_into().ok()?),
    };
    let is_plain = graph.indices(node).is_power_of_two()
        && range.start.constant() == Some(0)
        && range.filters.is_empty();
    (is_plain && shape.cols == ONE).then_some(Shape::new(shape.rows, count))
}

fn is_diagonal(graph: &Graph, matrix: Id) -> bool {
    graph.terms(matrix).into_iter().all(|(_, term)| {
        let core = graph.unscale(term, &mut Scaling::default());
        matches!(graph.op(core), Op::Identity | Op::DiagonalMatrix(_))
    })
}

/// A list for each level of nesting, the innermost first. Each has those before it too.
pub fn levels(checked: &Checked, built: &mut Built) -> Vec<Vec<Restriction>> {
    let Built { graph, terms, variables, .. } = built;
    let mut found: Vec<(Restriction, Id, usize)> = Vec::new();
    let is_used = checked.parts_of(checked.results[0]);
    for (index, term) in checked.terms.iter().enumerate().filter(|it| is_used[it.0]) {
        let (argument, is_definite) = match term.operation {
            Operation::Call(
                Builtin::Map(Function::Log | Function::LogGamma(_)) | Builtin::Sqrt,
                ref operands,
            ) => (operands[0], false),
            Operation::Call(
                Builtin::LogDet | Builtin::Matrix(MatrixFunction::Log),
                ref operands,
            ) => (operands[0], true),
            Operation::Binary(Operator::Power | Operator::ElementwisePower, base, exponent)
                if graph.literal(terms[exponent]).is_none_or(|power| power.fract() != 0.0) =>
            {
                (base, false)
            }
            _ => continue,
        };
        let (node, result) = (terms[argument], terms[index]);
        // Real variables have real arguments, and the members' matrices are not examined.
        let is_reachable = (graph.is_real(node) || !graph.is_real(variables[0]))
            && !(is_definite && graph.innermost(node).is_some());
        let Some(mut shape) = gathered_shape(graph, node).filter(|_| is_reachable) else {
            continue;
        };
        let is_harmless = graph.is_data(node)
            || !(graph.is_real(result)
                || matches!(term.operation, Operation::Call(Builtin::Matrix(_), _)))
            || (!is_definite && graph.is_non_negative(node));
        let is_fenced = is_definite
            || matches!(term.operation, Operation::Call(Builtin::Map(Function::LogGamma(_)), _));
        let is_known = |(known, ..): &(Restriction, Id, usize)| {
            (terms[known.term], known.is_fenced) == (node, is_fenced)
        };
        if !is_harmless && !found.iter().any(is_known) {
            let parts = graph.reachable(&[node]);
            let inner = found.iter().filter(|(_, result, _)| parts.contains(result));
            let level = inner.map(|(.., level)| level + 1).max().unwrap_or(0);
            let is_diagonal = is_definite && is_diagonal(graph, node);
            if is_diagonal {
                shape.cols = ONE;
            }
            let is_definite = is_definite && !is_diagonal;
            let restriction = Restriction { term: argument, shape, is_definite, is_fenced };
            found.push((restriction, graph.split(result).1, level));
        }
    }
    let count = found.iter().map(|(.., level)| level + 1).max().unwrap_or(0).min(MOST_LEVELS);
    let up_to = |last| found.iter().filter(|(.., level)| *level <= last).map(|it| it.0).collect();
    (0..count).map(up_to).collect()
}
