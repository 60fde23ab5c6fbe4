//! The arguments that must be positive for an objective to be finite.

use crate::ir::{Built, Graph, Id, Op, Scaling};
use crate::shapes::{Checked, ONE, Operation, Shape};
use crate::syntax::ast::Operator;
use crate::syntax::{Builtin, Function};

/// Arguments nested deeper than this are left to chance.
const MOST_LEVELS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Restriction {
    /// The checked term, which is the same in every variant.
    pub term: usize,
    pub shape: Shape,
    /// Whether it must be positive definite, and not positive in each entry.
    pub is_definite: bool,
    /// Whether it is the matrix of a `logdet` or, if that is diagonal, its diagonal.
    pub is_fenced: bool,
}

impl Restriction {
    /// The values that it restricts.
    pub fn argument(&self, graph: &mut Graph, terms: &[Id]) -> Id {
        let node = terms[self.term];
        if graph.shape(node) == self.shape { node } else { graph.diagonal(node) }
    }
}

fn is_diagonal(graph: &Graph, matrix: Id) -> bool {
    graph.terms(matrix).into_iter().all(|(_, term)| {
        let core = graph.unscale(term, &mut Scaling::default());
        matches!(graph.op(core), Op::Identity | Op::DiagonalMatrix(_))
    })
}

/// A list for each level of nesting, the innermost first. Each has those before it too.
pub fn levels(checked: &Checked, built: &mut Built) -> Vec<Vec<Restriction>> {
    let Built { graph, terms, .. } = built;
    let mut found: Vec<(Restriction, Id, usize)> = Vec::new();
    for (index, term) in checked.terms.iter().enumerate() {
        let (argument, is_definite) = match term.operation {
            Operation::Call(Builtin::Map(Function::Log) | Builtin::Sqrt, ref operands) => {
                (operands[0], false)
            }
            Operation::Call(Builtin::LogDet, ref operands) => (operands[0], true),
            Operation::Binary(Operator::Power | Operator::ElementwisePower, base, exponent)
                if graph.literal(terms[exponent]).is_none_or(|power| power.fract() != 0.0) =>
            {
                (base, false)
            }
            _ => continue,
        };
        let (node, result) = (terms[argument], terms[index]);
        let is_harmless = graph.is_constant(node)
            || !graph.is_real(result)
            || (!is_definite && graph.is_non_negative(node));
        let is_known = |(known, ..): &(Restriction, Id, usize)| {
            (terms[known.term], known.is_fenced) == (node, is_definite)
        };
        if !is_harmless && !found.iter().any(is_known) {
            let parts = graph.reachable(&[node]);
            let inner = found.iter().filter(|(_, result, _)| parts.contains(result));
            let level = inner.map(|(.., level)| level + 1).max().unwrap_or(0);
            let mut shape = graph.shape(node);
            let (is_fenced, is_definite) = (is_definite, is_definite && !is_diagonal(graph, node));
            if is_fenced && !is_definite {
                shape.cols = ONE;
            }
            let restriction = Restriction { term: argument, shape, is_definite, is_fenced };
            found.push((restriction, graph.split(result).1, level));
        }
    }
    let count = found.iter().map(|(.., level)| level + 1).max().unwrap_or(0).min(MOST_LEVELS);
    let up_to = |last| found.iter().filter(|(.., level)| *level <= last).map(|it| it.0).collect();
    (0..count).map(up_to).collect()
}
