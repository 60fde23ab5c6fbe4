//! The transpose of a linear program, under the real inner product Re tr(AᴴB).

use super::dual::tangents;
use super::routines;
use crate::ir::{Fold, Graph, Id, Op, Role};
use std::collections::{BTreeMap, HashMap};

/// The terms of a node's weight, by the loops that each is still to be summed over.
type Shares = BTreeMap<u64, Vec<(f64, Id)>>;

/// Given `outputs` that are linear in the tangent inputs, sends `weights` back to the tangents of
/// `variables`, which are inputs or members of them.
pub fn transposed(graph: &mut Graph, variables: &[Id], outputs: &[Id], weights: &[Id]) -> Vec<Id> {
    let mut received: HashMap<Id, Shares> = HashMap::new();
    for (&output, &weight) in outputs.iter().zip(weights) {
        received.entry(output).or_default().entry(0).or_default().push((1.0, weight));
    }
    let leaves = tangents(graph, variables, Role::Tangent);
    let mut gradients: Vec<_> =
        variables.iter().map(|&variable| graph.zero(graph.shape(variable))).collect();
    for node in graph.reachable(outputs).into_iter().rev() {
        let Some(shares) = received.remove(&node).filter(|_| graph.depends_on(node, Role::Tangent))
        else {
            continue;
        };
        for (loops, weight) in join(graph, node, shares) {
            let mut send = |to, loops, term| {
                received.entry(to).or_default().entry(loops).or_default().push(term)
            };
            match *graph.op(node) {
                _ if let Some(index) = leaves.iter().position(|&leaf| leaf == node) => {
                    gradients[index] = weight
                }
                Op::Sum(_) => graph
                    .terms(node)
                    .into_iter()
                    .for_each(|(factor, term)| send(term, loops, (factor, weight))),
                Op::Over(_, index, body) => send(body, loops | 1 << index, (1.0, weight)),
                _ => {
                    let (operand, share) = pull_back(graph, node, weight);
                    send(operand, loops, (1.0, share));
                }
            }
        }
    }
    gradients
}

/// Sums the shares over the loops that `node` lies outside of. Sums over outer loops wait, so that
/// loops always nest as the user's do.
fn join(graph: &mut Graph, node: Id, mut shares: Shares) -> Vec<(u64, Id)> {
    let mut joined = Vec::new();
    while let Some((loops, terms)) = shares.pop_last() {
        let weight = graph.sum(graph.shape(node), terms);
        match loops
            .checked_ilog2()
            .map(|index| index as usize)
            .filter(|&index| Some(index) > graph.innermost(node))
        {
            Some(index) => shares
                .entry(loops ^ 1 << index)
                .or_default()
                .push((1.0, graph.over(Fold::Sum, index, weight))),
            None => joined.push((loops, weight)),
        }
    }
    joined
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
        Op::Take(_, window) => graph.put(weight, shape, &window),
        Op::Put(_, window) => graph.take(weight, shape, &window),
        Op::Call(routine, _) => routines::pull_back(graph, routine, &operands, position, weight),
        op => unreachable!("{op:?} is not linear"),
    };
    (operand, share)
}
