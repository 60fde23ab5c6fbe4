//! A closed form, and what it needs of the fields.

use crate::derivatives::tangents;
use crate::ir::{Graph, Id, Op, Role};
use crate::shapes::{Dim, Shape};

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
    pub fn is_proved(&self, graph: &mut Graph) -> bool {
        let has_data = |graph: &Graph, a| {
            graph.reachable(&[a]).iter().any(|&node| {
                matches!(
                    graph.op(node),
                    Op::Field(_)
                        | Op::Item(..)
                        | Op::Call(..)
                        | Op::Power(..)
                        | Op::Inverse { .. }
                        | Op::Map(..)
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
    pub fn plain(graph: &mut Graph, description: &'static str, image: Id, is_exact: bool) -> Self {
        let limit = is_exact.then(|| Limit { image, doubt: graph.zero(Shape::SCALAR) });
        let feasible_tangent = tangents(graph, &[image], Role::Tangent)[0];
        Self { description, image, feasible_tangent, limit, conditions: Vec::new(), fits: None }
    }
}
