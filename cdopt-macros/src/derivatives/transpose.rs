//! The transpose of a linear program, under the real inner product Re tr(AᴴB).

use super::dual::tangents;
use crate::ir::{Graph, Id, Op, Role};
use std::collections::HashMap;

/// Given `outputs` that are linear in the tangent inputs, sends `weights` back to the tangents of
/// `variables`, which are inputs or members of them.
pub fn transposed(graph: &mut Graph, variables: &[Id], outputs: &[Id], weights: &[Id]) -> Vec<Id> {
    let mut received: HashMap<Id, Vec<(f64, Id)>> = HashMap::new();
    for (&output, &weight) in outputs.iter().zip(weights) {
        received.entry(output).or_default().push((1.0, weight));
    }
    let leaves = tangents(graph, variables, Role::Tangent);
    let mut gradients: Vec<_> =
        variables.iter().map(|&variable| graph.zero(graph.shape(variable))).collect();
    for node in graph.reachable(outputs).into_iter().rev() {
        let Some(parts) = received.remove(&node).filter(|_| graph.depends_on(node, Role::Tangent))
        else {
            continue;
        };
        let weight = graph.sum(graph.shape(node), parts);
        match *graph.op(node) {
            _ if let Some(index) = leaves.iter().position(|&leaf| leaf == node) => {
                gradients[index] = weight
            }
            Op::Sum(_) => {
                for (factor, term) in graph.terms(node) {
                    received.entry(term).or_default().push((factor, weight));
                }
            }
            _ => {
                let (operand, share) = pull_back(graph, node, weight);
                received.entry(operand).or_default().push((1.0, share));
            }
        }
    }
    gradients
}

/// The one operand that carries the tangent, and its share of the weight.
fn pull_back(graph: &mut Graph, node: Id, weight: Id) -> (Id, Id) {
    let op = graph.op(node).clone();
    let operands = op.operands();
    let position = operands.iter().position(|&operand| graph.depends_on(operand, Role::Tangent));
    let position = position.expect("the node is linear in the tangent");
    let (operand, shape) = (operands[position], graph.shape(operands[position]));
    let share = match op {
        Op::Scale(..) | Op::Hadamard(..) => {
            let other = graph.conj(operands[1 - position]);
            let other = graph.spread(other, graph.shape(node));
            let product = graph.hadamard(other, weight);
            graph.reduce(product, shape)
        }
        Op::Product(factors) => {
            let (before, after) =
                (factors[..position].iter().rev(), factors[position + 1..].iter().rev());
            let mut chain: Vec<_> = before.map(|&factor| graph.adjoint(factor)).collect();
            chain.push(weight);
            chain.extend(after.map(|&factor| graph.adjoint(factor)));
            graph.product(&chain)
        }
        Op::Map(function, _) => graph.apply(function, weight),
        Op::Transpose(_) => graph.transpose(weight),
        Op::Spread(_) => graph.reduce(weight, shape),
        Op::Reduce(_) => graph.spread(weight, shape),
        Op::Diagonal(_) => graph.diagonal_matrix(weight),
        Op::DiagonalMatrix(_) => graph.diagonal(weight),
        Op::Entry(_, row, col) => graph.place(weight, shape, row, col),
        Op::Place(_, row, col) => graph.entry(weight, row, col),
        op => unreachable!("{op:?} is not linear"),
    };
    (operand, share)
}
