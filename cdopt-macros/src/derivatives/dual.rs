//! The tangent of each operation.

use crate::ir::{Function, Graph, Id, Op, Role};
use std::collections::HashMap;

/// The derivatives of `outputs` as the point moves along the input with role `direction`.
pub fn tangents(graph: &mut Graph, outputs: &[Id], direction: Role) -> Vec<Id> {
    let mut known = HashMap::new();
    for node in graph.reachable(outputs) {
        let tangent = match *graph.op(node) {
            Op::Input(Role::Point, index) => {
                graph.intern(Op::Input(direction, index), graph.shape(node))
            }
            _ if graph.depends_on(node, Role::Point) => {
                tangent(graph, node, &|operand| known[&operand])
            }
            _ => graph.zero(graph.shape(node)),
        };
        known.insert(node, tangent);
    }
    outputs.iter().map(|output| known[output]).collect()
}

fn tangent(graph: &mut Graph, node: Id, d: &dyn Fn(Id) -> Id) -> Id {
    let shape = graph.shape(node);
    match graph.op(node).clone() {
        Op::Sum(_) => graph.distribute(node, shape, |_, term| d(term)),
        Op::Scale(scalar, a) => {
            let (first, second) = (graph.scale(d(scalar), a), graph.scale(scalar, d(a)));
            graph.add(first, second)
        }
        Op::Hadamard(a, b) => {
            let (first, second) = (graph.hadamard(d(a), b), graph.hadamard(a, d(b)));
            graph.add(first, second)
        }
        Op::Product(factors) => {
            let varied = |index: usize| {
                let mut chain = factors.clone();
                chain[index] = d(chain[index]);
                (1.0, graph.product(&chain))
            };
            let terms: Vec<_> = (0..factors.len()).map(varied).collect();
            graph.sum(shape, terms)
        }
        Op::Power(a, exponent) => {
            let one = graph.number(1.0);
            let lowered = graph.add_times(exponent, -1.0, one);
            let power = graph.power(a, lowered);
            let slope = graph.scale(exponent, power);
            graph.hadamard(slope, d(a))
        }
        Op::Map(function @ (Function::Conj | Function::Re), a) => graph.apply(function, d(a)),
        Op::Map(function, a) => {
            let slope = slope(graph, function, a, node);
            graph.hadamard(slope, d(a))
        }
        Op::Transpose(a) => graph.transpose(d(a)),
        Op::Spread(a) => graph.spread(d(a), shape),
        Op::Reduce(a) => graph.reduce(d(a), shape),
        Op::Diagonal(a) => graph.diagonal(d(a)),
        Op::DiagonalMatrix(a) => graph.diagonal_matrix(d(a)),
        Op::Entry(a, row, col) => graph.entry(d(a), row, col),
        Op::Place(a, row, col) => graph.place(d(a), shape, row, col),
        Op::Inverse { matrix, .. } => {
            let product = graph.product(&[node, d(matrix), node]);
            graph.times(-1.0, product)
        }
        op @ (Op::Det(a) | Op::LogDet(a)) => {
            let is_det = matches!(op, Op::Det(_));
            let inverse = graph.inverse_of_kind(a, is_det);
            let product = graph.product(&[inverse, d(a)]);
            let relative = graph.trace(product);
            if is_det { graph.hadamard(node, relative) } else { relative }
        }
        op => unreachable!("{op:?} is constant or never differentiated"),
    }
}

/// The derivative of `function` at `a`, where its value is `value`.
fn slope(graph: &mut Graph, function: Function, a: Id, value: Id) -> Id {
    match function {
        Function::Exp => value,
        Function::Log => graph.power_of(a, -1.0),
        Function::Sin => graph.apply(Function::Cos, a),
        Function::Cos => {
            let sine = graph.apply(Function::Sin, a);
            graph.times(-1.0, sine)
        }
        Function::Tanh => {
            let (ones, squared) = (graph.fill(1.0, graph.shape(a)), graph.power_of(value, 2.0));
            graph.add_times(ones, -1.0, squared)
        }
        Function::Conj | Function::Re => unreachable!("these are linear"),
    }
}
