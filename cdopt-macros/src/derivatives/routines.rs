//! The derivatives of what kernels of their own compute.

use crate::ir::{Function, Graph, Id, Op, Routine};
use crate::shapes::Shape;
use crate::syntax::MatrixFunction;

/// `d` gives the tangent of an operand.
pub(super) fn tangent(
    graph: &mut Graph,
    node: Id,
    routine: Routine,
    operands: &[Id],
    d: &dyn Fn(Id) -> Id,
) -> Id {
    let (shape, a, last) = (graph.shape(node), operands[0], operands[operands.len() - 1]);
    match routine {
        Routine::Largest | Routine::Reaches => graph.zero(shape),
        Routine::Angle => {
            let (forward, backward) = (graph.hadamard(last, d(a)), graph.hadamard(a, d(last)));
            let squares = [a, last].map(|it| graph.power_of(it, 2.0));
            let (turn, squared) =
                (graph.add_times(forward, -1.0, backward), graph.add(squares[0], squares[1]));
            graph.divide(turn, squared)
        }
        Routine::Kron(slot) => {
            let (first, second) =
                (graph.kron(slot, [d(a), last], shape), graph.kron(slot, [a, d(last)], shape));
            graph.add(first, second)
        }
        Routine::Upright => graph.upright(d(a), shape),
        Routine::Eigenvalues { is_gram } => {
            let change = change_in_basis(graph, a, d(a), is_gram, last);
            let diagonal = graph.diagonal(change);
            graph.apply(Function::Re, diagonal)
        }
        Routine::Eigenvectors { is_gram } => {
            let (change, [_, values]) =
                (change_in_basis(graph, a, d(a), is_gram, node), graph.spectrum(a, is_gram));
            let gaps = graph.routine(Routine::InverseGaps, &[values], shape);
            let mixing = graph.hadamard(gaps, change);
            graph.product(&[node, mixing])
        }
        Routine::InverseGaps => {
            let row = graph.transpose(d(a));
            let (across, down, squared) =
                (graph.spread(row, shape), graph.spread(d(a), shape), graph.power_of(node, 2.0));
            let narrowing = graph.add_times(down, -1.0, across);
            graph.hadamard(squared, narrowing)
        }
        Routine::Function(function) => {
            let own =
                if function == MatrixFunction::Sqrt { graph.hermitian_part(d(a)) } else { d(a) };
            let mut terms = vec![(1.0, graph.frechet(function, [operands, &[own]].concat()))];
            for at in routine.fixed_operands()..operands.len() {
                let mut varied = operands.to_vec();
                varied[at] = d(varied[at]);
                terms.push((1.0, graph.frechet(function, varied)));
            }
            graph.sum(shape, terms)
        }
        Routine::RunningSum { is_upward } => graph.running_sum(d(a), is_upward),
        Routine::Chain { .. } | Routine::ChainAdjoint { .. } => {
            let factors = usize::from(matches!(routine, Routine::ChainAdjoint { .. }));
            let varied = |at: usize| {
                let mut varied = operands.to_vec();
                match at == factors {
                    true => varied.push(d(operands[at])),
                    false => varied[at] = d(operands[at]),
                }
                (1.0, graph.chain(routine, &varied, shape))
            };
            let terms: Vec<_> = (0..operands.len()).map(varied).collect();
            graph.sum(shape, terms)
        }
        Routine::LogModulus => {
            let inverse = graph.inverse(a);
            let product = graph.product(&[inverse, d(a)]);
            let relative = graph.trace(product);
            graph.apply(Function::Re, relative)
        }
        Routine::Adapted => unreachable!("it is put in after the last derivative"),
    }
}

/// The change of the Hermitian matrix that `a` stands for.
fn change(graph: &mut Graph, a: Id, rate: Id, is_gram: bool) -> Id {
    if !is_gram {
        return graph.hermitian_part(rate);
    }
    let adjoint = graph.adjoint(a);
    let product = graph.product(&[adjoint, rate]);
    let half = graph.hermitian_part(product);
    graph.times(2.0, half)
}

fn change_in_basis(graph: &mut Graph, a: Id, rate: Id, is_gram: bool, vectors: Id) -> Id {
    let (change, adjoint) = (change(graph, a, rate, is_gram), graph.adjoint(vectors));
    graph.product(&[adjoint, change, vectors])
}

/// The share of `weight` that goes to the operand at `position`, in which the routine is linear.
pub(super) fn pull_back(
    graph: &mut Graph,
    routine: Routine,
    operands: &[Id],
    position: usize,
    weight: Id,
) -> Id {
    let shape: Shape = graph.shape(operands[position]);
    match routine {
        Routine::Upright => graph.upright(weight, shape),
        Routine::Kron(slot) => {
            let given: Vec<u8> = (0..3).filter(|&it| it != slot).collect();
            let other = graph.conj(operands[1 - position]);
            graph.kron(
                given[position],
                if given[1 - position] < slot { [other, weight] } else { [weight, other] },
                shape,
            )
        }
        Routine::Function(function) => {
            let mut operands = operands.to_vec();
            operands.remove(position);
            // A Hermitian matrix's spectrum is that of its adjoint.
            let first = (function != MatrixFunction::Sqrt).then_some(0);
            for at in first.into_iter().chain(routine.fixed_operands()..operands.len()) {
                operands[at] = graph.adjoint(operands[at]);
            }
            operands.push(weight);
            graph.frechet(function, operands)
        }
        Routine::RunningSum { is_upward } => graph.running_sum(weight, !is_upward),
        Routine::Chain { is_matrix } => {
            let others = [&[weight], &operands[..position], &operands[position + 1..]].concat();
            graph.chain(Routine::ChainAdjoint { is_matrix }, &others, shape)
        }
        _ => unreachable!("{routine:?} is not linear"),
    }
}

/// Makes second derivatives of sums over a spectrum right where eigenvalues repeat.
///
/// Any basis of a repeated eigenvalue's space serves the first derivative. The second needs the one in
/// which the matrix's change along the direction is diagonal, since only that moves smoothly.
/// `rate` gives a node's tangent along that direction.
pub(super) fn adapt_eigenvectors(
    graph: &mut Graph,
    roots: &mut [Id],
    rate: &dyn Fn(&mut Graph, Id) -> Id,
) {
    let mut adapted = std::collections::HashMap::new();
    for node in graph.reachable(roots) {
        let (mut op, shape) = (graph.op(node).clone(), graph.shape(node));
        let kept = match op {
            Op::Call(Routine::Eigenvectors { is_gram }, ref operands) => {
                let (a, rate) = (operands[0], rate(graph, operands[0]));
                let (change, [_, values]) =
                    (change(graph, a, rate, is_gram), graph.spectrum(a, is_gram));
                if !graph.is_zero(change) {
                    adapted.insert(
                        node,
                        graph.routine(Routine::Adapted, &[node, values, change], shape),
                    );
                }
                continue;
            }
            Op::Call(routine, _) => routine.fixed_operands(),
            _ => 0,
        };
        op.operands_mut()
            .into_iter()
            .skip(kept)
            .for_each(|it| *it = adapted.get(it).copied().unwrap_or(*it));
        let new = graph.intern(op, shape);
        if graph.is_real(node) {
            graph.mark_real(new);
        }
        adapted.insert(node, new);
    }
    roots.iter_mut().for_each(|root| *root = adapted.get(root).copied().unwrap_or(*root));
}
