//! Finds a closed-form dissolving map from the structure of the constraints.

mod affine;
mod congruence;
mod expand;
mod norms;

use crate::derivatives::tangents;
use crate::ir::{Graph, Id, Op, Role};
use crate::shapes::{Dim, Shape};
use expand::Equation;

/// What must hold at run time for a closed form to be valid. Nodes that depend on the point are
/// evaluated at a generic one.
#[derive(Clone, Debug)]
pub enum Condition {
    Finite(Id),
    Real(Id),
    Positive(Id),
    /// The first is rounding error beside the second.
    Vanishes(Id, Id),
    /// Both equal their (conjugate) transposes, or both the negatives.
    SameSymmetry {
        first: Id,
        second: Id,
        is_conjugated: bool,
    },
}

impl Condition {
    pub fn nodes(&self) -> Vec<Id> {
        match *self {
            Self::Finite(a) | Self::Real(a) | Self::Positive(a) => vec![a],
            Self::Vanishes(first, second) | Self::SameSymmetry { first, second, .. } => {
                vec![first, second]
            }
        }
    }

    /// Whether the structure alone proves it.
    fn is_proved(&self, graph: &mut Graph) -> bool {
        let has_data = |graph: &Graph, a| {
            graph.reachable(&[a]).iter().any(|&node| {
                matches!(
                    graph.op(node),
                    Op::Field(_) | Op::Power(..) | Op::Inverse { .. } | Op::Map(..)
                )
            })
        };
        match *self {
            Self::Finite(a) => {
                !has_data(graph, a) && graph.terms(a).iter().all(|(factor, _)| factor.is_finite())
            }
            Self::Real(a) => graph.is_real(a),
            Self::Positive(a) => graph.literal(a).is_some_and(|value| value > 0.0),
            Self::Vanishes(a, _) => graph.is_zero(a),
            Self::SameSymmetry { first, second, is_conjugated } => {
                [1.0, -1.0].into_iter().any(|sign| {
                    [first, second].into_iter().all(|a| {
                        let mirrored =
                            if is_conjugated { graph.adjoint(a) } else { graph.transpose(a) };
                        graph.times(sign, mirrored) == a
                    })
                })
            }
        }
    }
}

/// The dissolving map of one variable.
#[derive(Clone, Debug)]
pub struct Form {
    /// For the documentation.
    pub description: &'static str,
    pub image: Id,
    /// The derivative of the map at a feasible point, along the tangent input.
    pub feasible_tangent: Id,
    pub limit: Option<Limit>,
    pub conditions: Vec<Condition>,
    /// The first size cannot exceed the second, or the set is empty.
    pub fits: Option<(Dim, Dim)>,
}

/// Where repeating the map leads.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub image: Id,
    /// A scalar that is small when the formula is accurate.
    pub doubt: Id,
}

impl Form {
    /// A map with nothing to simplify at a feasible point. An `is_exact` one is its own limit.
    fn plain(graph: &mut Graph, description: &'static str, image: Id, is_exact: bool) -> Self {
        let limit = is_exact.then(|| Limit { image, doubt: graph.zero(Shape::SCALAR) });
        let feasible_tangent = tangents(graph, &[image], Role::Tangent)[0];
        Self { description, image, feasible_tangent, limit, conditions: Vec::new(), fits: None }
    }
}

pub enum Map {
    /// One form for each variable.
    Closed(Vec<Form>),
    /// Affine constraints with no simpler formula, which the runtime factorises.
    Affine,
    General,
    Custom(Vec<Id>),
}

pub fn find(graph: &mut Graph, variables: &[Id], constraints: &[Id]) -> Map {
    match closed_forms(graph, variables, constraints) {
        Some(forms) => Map::Closed(forms),
        None if constraints.iter().all(|&constraint| affine::is_affine(graph, constraint)) => {
            Map::Affine
        }
        None => Map::General,
    }
}

fn closed_forms(graph: &mut Graph, variables: &[Id], constraints: &[Id]) -> Option<Vec<Form>> {
    let mut by_variable = vec![Vec::new(); variables.len()];
    for &constraint in constraints {
        let parts = graph.reachable(&[constraint]);
        let used: Vec<_> =
            (0..variables.len()).filter(|&index| parts.contains(&variables[index])).collect();
        let [index] = used[..] else { return None };
        by_variable[index].push(Equation::new(graph, constraint));
    }
    let form_for = |(&x, equations): (&Id, &Vec<Equation>)| {
        let mut form = match equations[..] {
            [] => Form::plain(graph, "the identity, as it is unconstrained", x, true),
            [only] => affine::recognise(graph, variables, x, only)
                .or_else(|| norms::recognise(graph, x, only))
                .or_else(|| congruence::recognise(graph, x, only))?,
            [first, second] => congruence::recognise_pair(graph, x, first, second)
                .or_else(|| congruence::recognise_pair(graph, x, second, first))?,
            _ => return None,
        };
        form.conditions.retain(|condition| !condition.is_proved(graph));
        Some(form)
    };
    variables.iter().zip(&by_variable).map(form_for).collect()
}
