//! Typical sizes, which stand in for run-time ones when orders of evaluation are compared.

use crate::declaration::{Declaration, FieldKind};
use crate::ir::{Graph, Id, Op};
use crate::shapes::{Checked, Dim, Shape};

const LONG: f64 = 1000.0;
const SHORT: f64 = 20.0;

pub struct CostModel {
    short: Vec<Dim>,
    opaque_fields: Vec<bool>,
}

impl CostModel {
    /// Variables are taken to be tall, or all wide if `is_wide`.
    pub fn new(declaration: &Declaration, checked: &Checked, is_wide: bool) -> Self {
        let oriented =
            |shape: Shape| if is_wide && !shape.is_vector() { shape.transposed() } else { shape };
        let shapes: Vec<_> =
            checked.variables.iter().map(|variable| oriented(variable.shape)).collect();
        let is_long = |dim: &Dim| shapes.iter().any(|shape| shape.rows == *dim);
        Self {
            short: shapes.iter().map(|shape| shape.cols).filter(|dim| !is_long(dim)).collect(),
            opaque_fields: declaration
                .fields
                .iter()
                .map(|field| field.kind == FieldKind::Opaque)
                .collect(),
        }
    }

    pub fn length(&self, dim: Dim) -> f64 {
        match dim {
            Dim::Literal(value) => value as f64,
            _ if self.short.contains(&dim) => SHORT,
            _ => LONG,
        }
    }

    pub fn entries(&self, shape: Shape) -> f64 {
        self.length(shape.rows) * self.length(shape.cols)
    }

    /// Whether computing the constant `node` would mean building a user's operator as a matrix.
    pub fn holds_operator(&self, graph: &Graph, node: Id) -> bool {
        graph.is_constant(node)
            && graph.reachable(&[node]).iter().any(
                |&part| matches!(*graph.op(part), Op::Field(field) if self.opaque_fields[field]),
            )
    }
}
