//! Multiplies out brackets, so that how a constraint is arranged does not matter.

use crate::ir::{Function, Graph, Id, Op};
use std::collections::HashMap;

/// Past this many terms a product is left as it stands.
const MOST_TERMS: usize = 64;

/// A constraint as `varying = target`, where only the left side holds the variable.
#[derive(Clone, Copy, Debug)]
pub struct Equation {
    pub varying: Id,
    pub target: Id,
}

impl Equation {
    pub fn new(graph: &mut Graph, constraint: Id) -> Self {
        let expanded = expand(graph, constraint, &mut HashMap::new());
        let (constant, varying): (Vec<_>, Vec<_>) =
            graph.terms(expanded).into_iter().partition(|&(_, term)| graph.is_data(term));
        let shape = graph.shape(constraint);
        let target = graph.sum(shape, constant.into_iter().map(|(factor, term)| (-factor, term)));
        Self { varying: graph.sum(shape, varying), target }
    }
}

fn expand(graph: &mut Graph, node: Id, known: &mut HashMap<Id, Id>) -> Id {
    if let Some(&expanded) = known.get(&node) {
        return expanded;
    }
    let (shape, op) = (graph.shape(node), graph.op(node).clone());
    let is_multilinear = match op {
        Op::Hadamard(a, b) | Op::Scale(a, b) => graph.is_data(a) || graph.is_data(b),
        Op::Product(_)
        | Op::Transpose(_)
        | Op::Reduce(_)
        | Op::Diagonal(_)
        | Op::DiagonalMatrix(_)
        | Op::Map(Function::Re, _) => true,
        _ => false,
    };
    let expanded = match op {
        _ if graph.is_data(node) => node,
        Op::Sum(_) => graph.distribute(node, shape, |graph, term| expand(graph, term, known)),
        _ if is_multilinear => multiply_out(graph, node, known).unwrap_or(node),
        _ => node,
    };
    known.insert(node, expanded);
    expanded
}

fn multiply_out(graph: &mut Graph, node: Id, known: &mut HashMap<Id, Id>) -> Option<Id> {
    let (shape, op) = (graph.shape(node), graph.op(node).clone());
    let mut choices = vec![(1.0, Vec::new())];
    for operand in op.operands() {
        let expanded = expand(graph, operand, known);
        let terms =
            if graph.is_data(operand) { vec![(1.0, operand)] } else { graph.terms(expanded) };
        if choices.len() * terms.len() > MOST_TERMS {
            return None;
        }
        let extend = |(outer, chosen): &(f64, Vec<Id>), &(inner, term): &(f64, Id)| {
            (outer * inner, [&chosen[..], &[term]].concat())
        };
        choices = choices
            .iter()
            .flat_map(|choice| terms.iter().map(|term| extend(choice, term)))
            .collect();
    }
    let mut rebuild = |operands: &[Id]| match op {
        Op::Hadamard(..) => graph.hadamard(operands[0], operands[1]),
        Op::Scale(..) => graph.scale(operands[0], operands[1]),
        Op::Product(_) => graph.product(operands),
        Op::Transpose(_) => graph.transpose(operands[0]),
        Op::Reduce(_) => graph.reduce(operands[0], shape),
        Op::Diagonal(_) => graph.diagonal(operands[0]),
        Op::DiagonalMatrix(_) => graph.diagonal_matrix(operands[0]),
        _ => graph.apply(Function::Re, operands[0]),
    };
    let terms: Vec<_> =
        choices.iter().map(|(factor, operands)| (*factor, rebuild(operands))).collect();
    Some(graph.sum(shape, terms))
}
