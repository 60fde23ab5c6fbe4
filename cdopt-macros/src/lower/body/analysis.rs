//! What is known of a program before any of it is lowered.

use super::arithmetic::can_wait;
use crate::ir::{Function, Graph, Id, Op};
use crate::lower::context::Context;
use crate::shapes::{Dim, Position};
use std::collections::HashMap;

/// What all the functions of one variant share.
pub struct Surroundings<'a> {
    pub context: Context<'a>,
    pub graph: &'a Graph,
    /// For each scalar that scales a term of a sum, that term's factor.
    wanted_factors: HashMap<Id, f64>,
}

impl<'a> Surroundings<'a> {
    pub fn new(context: Context<'a>, graph: &'a Graph) -> Self {
        let mut wanted_factors = HashMap::new();
        for (factor, term) in graph.ids().flat_map(|node| graph.terms(node)) {
            if let Op::Scale(scalar, _) = *graph.op(term)
                && factor.abs() != 1.0
                && can_wait(factor)
            {
                wanted_factors.entry(scalar).or_insert(factor.abs());
            }
        }
        Self { context, graph, wanted_factors }
    }

    pub fn wanted_factor(&self, scalar: Id) -> f64 {
        self.wanted_factors.get(&scalar).copied().unwrap_or(1.0)
    }

    /// Constants made of scalars, ones and identities are cheaper to compute than to load.
    pub fn is_hoisted(&self, node: Id) -> bool {
        let is_heavy = |&part: &Id| match *self.graph.op(part) {
            Op::Field(field) => !self.context.declaration.fields[field].is_number(),
            ref op => matches!(
                op,
                Op::Symplectic
                    | Op::Product(_)
                    | Op::Reduce(_)
                    | Op::Inverse { .. }
                    | Op::Det(_)
                    | Op::LogDet(_)
                    | Op::Diagonal(_)
                    | Op::Pattern(_)
                    | Op::Call(..)
            ),
        };
        let is_read_in_place = matches!(*self.graph.op(node), Op::Take(whole, _) if self.direct_field(whole).is_some());
        self.graph.is_constant(node)
            && !is_read_in_place
            && self.graph.reachable(&[node]).iter().any(is_heavy)
    }

    /// The field that `node` is, if its entries are read in place.
    pub fn direct_field(&self, node: Id) -> Option<usize> {
        let Op::Field(field) = *self.graph.op(node) else { return None };
        self.context.is_direct(field).then_some(field)
    }

    /// Operations so cheap that each user repeats them.
    pub fn is_thin(&self, node: Id) -> bool {
        matches!(self.graph.op(node), Op::Transpose(_) | Op::Map(Function::Conj, _))
            || self.graph.split(node).1 != node
    }

    /// The vector whose entries `node` shares, being its transpose.
    pub fn alias(&self, node: Id) -> Option<Id> {
        let Op::Transpose(vector) = *self.graph.op(node) else { return None };
        self.graph.shape(node).is_vector().then_some(vector)
    }

    /// The matrix that `node` is a part of, where the part begins, and the step between its columns.
    /// The flag says whether it lies there in one piece.
    pub fn part(&self, node: Id) -> Option<(Id, Position, Dim, bool)> {
        let Op::Take(whole, ref window) = *self.graph.op(node) else { return None };
        let shapes = (self.graph.shape(node), self.graph.shape(whole));
        let (start, stride) = window.layout(shapes.0, shapes.1);
        (!self.is_hoisted(node))
            .then(|| (whole, start, stride, window.is_contiguous(shapes.0, shapes.1)))
    }

    /// Whether the entries of `node` are stored already, as a member or as one piece of a matrix.
    pub fn is_in_place(&self, node: Id) -> bool {
        matches!(self.graph.op(node), Op::Item(..)) || self.part(node).is_some_and(|part| part.3)
    }

    /// Whether storing `node` would only copy or repeat what is stored already.
    pub fn is_view(&self, node: Id) -> bool {
        matches!(self.graph.op(node), Op::Transpose(_) | Op::Spread(_))
            && self.alias(node).is_none()
    }
}
