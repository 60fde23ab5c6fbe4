//! One quadratic equation for each part of the variable: the whole, its rows, its columns or its
//! entries. Scaling each part dissolves it.

use super::expand::Equation;
use super::form::{Condition, Form, Limit};
use crate::derivatives::tangents;
use crate::ir::{Function, Graph, Id, Op, Role, Scaling};
use crate::shapes::{ONE, Shape};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Part {
    Whole,
    Row,
    Column,
    Entry,
}

pub fn recognise(graph: &mut Graph, x: Id, equation: Equation) -> Option<Form> {
    let mut conditions = Vec::new();
    let Equation { varying, target } = on_diagonal(graph, equation).unwrap_or(equation);
    if graph.is_zero(target) {
        return None;
    }
    let reciprocal = graph.power_of(target, -1.0);
    conditions.push(Condition::Finite(reciprocal));
    let ratio = without_root(graph, varying, reciprocal, &mut conditions);
    let ratio = lined_up(graph, x, ratio)?;
    conditions.push(Condition::Real(ratio));
    let ratio = graph.apply(Function::Re, ratio);

    let ones = graph.fill(1.0, graph.shape(ratio));
    let is_weighted = graph.reachable(&[varying]).iter().any(|&node| {
        matches!(graph.op(node), Op::Field(_) | Op::Item(..)) && !graph.shape(node).is_scalar()
    });
    // A weighted form can be negative, where the rational factor has a pole.
    let (description, factor) = if is_weighted {
        (
            "each part scaled by (3 − q/r) / 2, where the constraint is q = r",
            graph.sum(graph.shape(ratio), [(1.5, ones), (-0.5, ratio)]),
        )
    } else {
        let mean = graph.add(ones, ratio);
        let reciprocal = graph.power_of(mean, -1.0);
        ("each part scaled by 2r / (r + ‖part‖²)", graph.times(2.0, reciprocal))
    };
    let mut scaled_by = |factor: fn(&mut Graph, Id) -> Id, of: Id| {
        let factor = factor(graph, of);
        let spread = graph.spread(factor, graph.shape(x));
        graph.hadamard(spread, x)
    };
    let image = scaled_by(Graph::identity_map, factor);
    let normalised = scaled_by(|graph, ratio| graph.power_of(ratio, -0.5), ratio);
    let stretch = scaled_by(|graph, ratio| tangents(graph, &[ratio], Role::Tangent)[0], ratio);
    let direction = tangents(graph, &[x], Role::Tangent)[0];
    let feasible_tangent = graph.add_times(direction, -0.5, stretch);
    let limit = Some(Limit { image: normalised, doubt: graph.zero(Shape::SCALAR) });
    Some(Form { description, image, feasible_tangent, limit, conditions, fits: None })
}

/// `Diag(...) = I` says nothing off the diagonal.
fn on_diagonal(graph: &mut Graph, Equation { varying, target }: Equation) -> Option<Equation> {
    let mut terms = graph.terms(varying).into_iter().chain(graph.terms(target));
    let is_diagonal = terms.all(|(_, term)| {
        matches!(
            graph.op(graph.unscale(term, &mut Scaling::default())),
            Op::Identity | Op::DiagonalMatrix(_)
        )
    });
    (is_diagonal && graph.shape(varying).is_square())
        .then(|| Equation { varying: graph.diagonal(varying), target: graph.diagonal(target) })
}

/// The left side over the right, with `norm(x) = r` read as `norm(x)^2 = r^2`.
fn without_root(
    graph: &mut Graph,
    varying: Id,
    reciprocal: Id,
    conditions: &mut Vec<Condition>,
) -> Id {
    let (mut rest, mut factor) = (varying, reciprocal);
    loop {
        let (literal, core) = graph.split(rest);
        factor = graph.times(literal, factor);
        match *graph.op(core) {
            Op::Hadamard(a, b) | Op::Scale(a, b) if graph.is_data(a) || graph.is_data(b) => {
                let [constant, other] = if graph.is_data(a) { [a, b] } else { [b, a] };
                let [constant, other] =
                    [constant, other].map(|part| graph.spread(part, graph.shape(core)));
                if other == core {
                    break;
                }
                (rest, factor) = (other, graph.hadamard(constant, factor));
            }
            Op::Power(base, exponent) => match graph.literal(exponent) {
                Some(power) if power == 0.5 || graph.is_non_negative(base) => {
                    conditions.push(Condition::Positive(factor));
                    let factor = graph.power_of(factor, power.recip());
                    return graph.hadamard(factor, base);
                }
                _ => break,
            },
            _ => break,
        }
    }
    graph.hadamard(varying, reciprocal)
}

/// `ratio` turned so that it spreads over `x`, if it is quadratic in each part.
fn lined_up(graph: &mut Graph, x: Id, ratio: Id) -> Option<Id> {
    let Shape { rows, cols } = graph.shape(x);
    let transposed = graph.transpose(ratio);
    let layouts = [
        (Part::Whole, ONE, ONE),
        (Part::Row, rows, ONE),
        (Part::Column, ONE, cols),
        (Part::Entry, rows, cols),
    ];
    layouts.into_iter().find_map(|(part, rows, cols)| {
        let mut degrees = Degrees { graph, x, part, known: HashMap::new() };
        let fits = |&candidate: &Id| {
            graph.shape(candidate) == Shape::new(rows, cols)
                && degrees.of(candidate, part) == Some(2.0)
        };
        [ratio, transposed].into_iter().find(fits)
    })
}

/// Finds how a value responds when each part of the variable is scaled by its own factor.
struct Degrees<'a> {
    graph: &'a Graph,
    x: Id,
    /// How the variable is divided.
    part: Part,
    known: HashMap<(Id, Part), Option<f64>>,
}

impl Degrees<'_> {
    /// The k for which each `part` of `node` scales by the k-th power of its own factor.
    fn of(&mut self, node: Id, part: Part) -> Option<f64> {
        if self.graph.is_data(node) {
            return Some(0.0);
        }
        if let Some(&known) = self.known.get(&(node, part)) {
            return known;
        }
        let degree = self.derive(node, part);
        self.known.insert((node, part), degree);
        degree
    }

    fn derive(&mut self, node: Id, part: Part) -> Option<f64> {
        let graph = self.graph;
        let are_constant = |factors: &[Id]| factors.iter().all(|&factor| graph.is_data(factor));
        match (graph.op(node), part) {
            _ if node == self.x => (part == self.part).then_some(1.0),
            (Op::Sum(terms), _) => {
                let first = self.of(terms[0].1, part)?;
                terms.iter().all(|&(_, term)| self.of(term, part) == Some(first)).then_some(first)
            }
            (&Op::Hadamard(a, b), _) | (&Op::Scale(a, b), Part::Whole) => {
                Some(self.of(a, part)? + self.of(b, part)?)
            }
            (&Op::Scale(scalar, a), _) if graph.is_data(scalar) => self.of(a, part),
            (&Op::Power(a, exponent), _) => Some(self.of(a, part)? * graph.literal(exponent)?),
            (&Op::Map(Function::Conj | Function::Re, a), _) => self.of(a, part),
            (&Op::Transpose(a), Part::Row) => self.of(a, Part::Column),
            (&Op::Transpose(a), Part::Column) => self.of(a, Part::Row),
            (Op::Product(factors), Part::Whole) => {
                factors.iter().map(|&factor| self.of(factor, part)).sum()
            }
            (Op::Product(factors), Part::Row) if are_constant(&factors[1..]) => {
                self.of(factors[0], part)
            }
            (Op::Product(factors), Part::Column) if are_constant(&factors[..factors.len() - 1]) => {
                self.of(factors[factors.len() - 1], part)
            }
            (&Op::Reduce(a), Part::Row) if graph.shape(node).rows != ONE => self.of(a, part),
            (&Op::Reduce(a), Part::Column) if graph.shape(node).cols != ONE => self.of(a, part),
            (
                &(Op::Transpose(a)
                | Op::Reduce(a)
                | Op::Diagonal(a)
                | Op::DiagonalMatrix(a)
                | Op::Entry(a, ..)),
                Part::Whole,
            ) => self.of(a, part),
            (&Op::Diagonal(a), Part::Row) => match graph.factors(a)[..] {
                [first, ref middle @ .., last] if are_constant(middle) => {
                    Some(self.of(first, Part::Row)? + self.of(last, Part::Column)?)
                }
                _ => None,
            },
            _ => None,
        }
    }
}
