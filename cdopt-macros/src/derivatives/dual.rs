//! The tangent of each operation.

use super::routines;
use crate::ir::{Fold, Function, Graph, Id, Op, Role};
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

/// `d` gives the tangent of an operand.
pub fn tangent(graph: &mut Graph, node: Id, d: &dyn Fn(Id) -> Id) -> Id {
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
            // At the tip of a norm, this makes the derivative the subgradient zero.
            let has_tip = graph.literal(exponent).is_some_and(|it| 0.0 < it && it < 1.0)
                && may_vanish(graph, a);
            let base = if has_tip { graph.apply(Function::Nonzero, a) } else { a };
            let power = graph.power(base, lowered);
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
        Op::Take(a, window) => graph.take(d(a), shape, &window),
        Op::Put(a, window) => graph.put(d(a), shape, &window),
        Op::Over(Fold::Sum, index, body) => graph.over(Fold::Sum, index, d(body)),
        Op::Over(Fold::Largest, ..) => graph.zero(shape),
        Op::Call(routine, operands) => routines::tangent(graph, node, routine, &operands, d),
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

/// Whether it is a sum of squares, or the like, with no positive constant in it.
fn may_vanish(graph: &mut Graph, a: Id) -> bool {
    graph.is_non_negative(a)
        && graph.terms(a).iter().all(|&(_, term)| graph.literal(term).is_none())
}

/// The derivative of `function` at `a`, where its value is `value`.
fn slope(graph: &mut Graph, function: Function, a: Id, value: Id) -> Id {
    let ones = graph.fill(1.0, graph.shape(a));
    // (1 + `sign` of²) to a power.
    let of_square = |graph: &mut Graph, sign: f64, of: Id, power: f64| {
        let squared = graph.power_of(of, 2.0);
        let sum = graph.add_times(ones, sign, squared);
        graph.power_of(sum, power)
    };
    let shifted = |graph: &mut Graph, shift: f64, power: f64| {
        let sum = graph.add_times(a, shift, ones);
        graph.power_of(sum, power)
    };
    match function {
        Function::Exp => value,
        Function::Log => graph.power_of(a, -1.0),
        Function::Log1p => shifted(graph, 1.0, -1.0),
        Function::Sin => graph.apply(Function::Cos, a),
        Function::Cos => {
            let sine = graph.apply(Function::Sin, a);
            graph.times(-1.0, sine)
        }
        Function::Tan => of_square(graph, 1.0, value, 1.0),
        Function::Sinh => graph.apply(Function::Cosh, a),
        Function::Cosh => graph.apply(Function::Sinh, a),
        Function::Tanh => of_square(graph, -1.0, value, 1.0),
        Function::Asin => of_square(graph, -1.0, a, -0.5),
        Function::Acos => {
            let opposite = of_square(graph, -1.0, a, -0.5);
            graph.times(-1.0, opposite)
        }
        Function::Atan => of_square(graph, 1.0, a, -1.0),
        Function::Asinh => of_square(graph, 1.0, a, -0.5),
        Function::Acosh => {
            let (below, above) = (shifted(graph, -1.0, -0.5), shifted(graph, 1.0, -0.5));
            graph.hadamard(below, above)
        }
        Function::Atanh => of_square(graph, -1.0, a, -1.0),
        Function::Sigmoid => {
            let opposite = graph.times(-1.0, a);
            let rest = graph.apply(Function::Sigmoid, opposite);
            graph.hadamard(value, rest)
        }
        Function::Softplus => graph.apply(Function::Sigmoid, a),
        Function::Abs => {
            let step = graph.apply(Function::Step, a);
            graph.sum(graph.shape(a), [(2.0, step), (-1.0, ones)])
        }
        Function::Nonzero => ones,
        Function::TimesLog => {
            let logarithm = graph.apply(Function::Log, a);
            graph.add(logarithm, ones)
        }
        Function::Erf | Function::Erfc => {
            let squared = graph.power_of(a, 2.0);
            let exponent = graph.times(-1.0, squared);
            let bell = graph.apply(Function::Exp, exponent);
            let sign = if function == Function::Erf { 1.0 } else { -1.0 };
            graph.times(sign * std::f64::consts::FRAC_2_SQRT_PI, bell)
        }
        Function::LogGamma(order) => graph.apply(Function::LogGamma(order + 1), a),
        Function::Step => graph.zero(graph.shape(a)),
        Function::SquaredArc { order, is_hyperbolic } => {
            graph.apply(Function::SquaredArc { order: order + 1, is_hyperbolic }, a)
        }
        Function::Conj | Function::Re => unreachable!("these are linear"),
    }
}
