//! Typical sizes, which stand in for run-time ones when orders of evaluation are compared.

use super::density::is_dense;
use crate::declaration::{Declaration, Field, FieldKind};
use crate::integer::{Atom, Pairing};
use crate::ir::{Graph, Id, Op};
use crate::shapes::{Checked, Dim, RunSize, Shape};

const LONG: f64 = 1000.0;
const SHORT: f64 = 20.0;

pub struct CostModel {
    short: Vec<Dim>,
    variables: Vec<Shape>,
    fields: Vec<Field>,
}

impl CostModel {
    /// Variables are taken to be tall, or all wide if `is_wide`.
    pub fn new(declaration: &Declaration, checked: &Checked, is_wide: bool) -> Self {
        let oriented =
            |shape: Shape| if is_wide && !shape.is_vector() { shape.transposed() } else { shape };
        let mut shapes: Vec<_> =
            checked.variables.iter().map(|variable| oriented(variable.member)).collect();
        let is_long = |dim: &Dim| shapes.iter().any(|shape| shape.rows == *dim);
        let mut short: Vec<_> =
            shapes.iter().map(|shape| shape.cols).filter(|dim| !is_long(dim)).collect();
        let fields = declaration.fields.iter().zip(&checked.field_shapes);
        for (_, &matrix) in fields.filter(|(field, _)| field.kind == FieldKind::Sparse) {
            if let Some(rank) = rank_of_factors(&shapes, matrix) {
                short.retain(|&dim| dim != matrix.rows && dim != matrix.cols);
                short.push(rank);
            }
        }
        // A slice is as short as what it is cut from.
        for (index, size) in checked.run_sizes.iter().enumerate() {
            let RunSize::Formula(formula) = size else { continue };
            let is_short =
                |atom: &Atom<Dim>| matches!(atom, Atom::Size(dim) if short.contains(dim));
            let is_least = matches!(formula.as_atom(), Some(Atom::Pair(Pairing::Least, ..)))
                && formula.atoms().into_iter().any(is_short);
            if is_least
                || formula.terms().all(|(atoms, _)| atoms.len() < 2 && atoms.iter().all(is_short))
            {
                short.push(Dim::Run(index));
            }
        }
        shapes.extend(checked.variables.iter().filter(|it| it.count.is_some()).map(|it| it.shape));
        Self { short, variables: shapes, fields: declaration.fields.clone() }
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

    /// Of two long sizes, that of a variable is likely the longer.
    pub fn is_of_variable(&self, dim: Dim) -> bool {
        self.variables.iter().any(|shape| shape.rows == dim)
    }

    pub fn is_long(&self, dim: Dim) -> bool {
        self.length(dim) >= LONG
    }

    /// Whether a matrix is long both ways, and no variable is as large.
    pub fn is_large(&self, shape: Shape) -> bool {
        let is_alike = |&variable: &Shape| variable == shape || variable == shape.transposed();
        self.is_long(shape.rows)
            && self.is_long(shape.cols)
            && !shape.is_small()
            && !self.variables.iter().any(is_alike)
    }

    pub fn is_sparse_field(&self, field: usize) -> bool {
        self.fields[field].kind == FieldKind::Sparse
    }

    pub fn is_dense(&self, graph: &Graph, node: Id) -> bool {
        is_dense(graph, &self.fields, node)
    }

    /// Whether computing the constant `node` would mean building a user's operator as a matrix.
    pub fn holds_operator(&self, graph: &Graph, node: Id) -> bool {
        graph.is_constant(node)
            && graph.reachable(&[node]).iter().any(
                |&part| matches!(*graph.op(part), Op::Field(field) if self.fields[field].kind == FieldKind::Opaque),
            )
    }
}

/// The size shared by variables whose product has the shape of `matrix`: two of them, however each
/// is turned, or a tall one and its transpose.
fn rank_of_factors(variables: &[Shape], matrix: Shape) -> Option<Dim> {
    let turns = variables.iter().enumerate();
    let turns: Vec<_> =
        turns.flat_map(|(index, &it)| [(index, it), (index, it.transposed())]).collect();
    let (_, left) = turns.iter().find(|&&(first, left)| {
        let right = Shape::new(left.cols, matrix.cols);
        left.rows == matrix.rows
            && ![matrix.rows, matrix.cols].contains(&left.cols)
            && turns.iter().any(|&(second, shape)| {
                shape == right && (second != first || left == variables[first])
            })
    })?;
    Some(left.cols)
}
