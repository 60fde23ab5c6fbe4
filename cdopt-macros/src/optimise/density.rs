//! Which values set-up and the kernels keep in full.

use crate::declaration::{Field, FieldKind};
use crate::ir::{Graph, Id, Op};
use std::collections::HashSet;

/// Whether `node` is sure to be stored entry by entry, and not sparse, factorised or as an operator.
pub fn is_dense(graph: &Graph, fields: &[Field], node: Id) -> bool {
    let stored = graph.unview(node).0;
    let is_dense_field =
        |field: usize| !matches!(fields[field].kind, FieldKind::Sparse | FieldKind::Opaque);
    if let Op::Item(field, _) = *graph.op(stored) {
        return is_dense_field(field);
    }
    if !graph.is_constant(stored) {
        return !matches!(graph.op(stored), Op::Inverse { .. } | Op::Scatter(..));
    }
    // This follows the arithmetic on constants in the kernels.
    let mut dense = HashSet::new();
    for part in graph.reachable(&[stored]) {
        let is_dense = |operand: &Id| dense.contains(operand);
        let holds = match graph.op(part) {
            Op::Field(field) => is_dense_field(*field),
            Op::Identity
            | Op::Symplectic
            | Op::DiagonalMatrix(_)
            | Op::Place(..)
            | Op::Inverse { .. }
            | Op::Pattern(_)
            | Op::Scatter(..) => false,
            op @ (Op::Sum(_) | Op::Product(_)) => op.operands().iter().any(is_dense),
            Op::Hadamard(a, b) => is_dense(a) && is_dense(b),
            Op::Scale(_, a)
            | Op::Power(a, _)
            | Op::Map(_, a)
            | Op::Transpose(a)
            | Op::Take(a, _)
            | Op::Put(a, _) => is_dense(a),
            _ => true,
        };
        if holds {
            dense.insert(part);
        }
    }
    dense.contains(&stored)
}
