//! Arrays, and the rules of broadcasting and of `@`.

use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::Builtin;
use crate::syntax::ast::{Expression, Operator};
use crate::syntax::dialects::scope::{Names, Symbols, Value};
use crate::syntax::dialects::tree::Node;

pub struct Numpy<'a> {
    pub(super) names: Names<'a, Layout>,
}

impl<'a> Numpy<'a> {
    pub fn new(symbols: Symbols<'a>) -> Self {
        Self { names: Names::new(symbols) }
    }
}

#[derive(Clone, Copy)]
pub struct Layout {
    /// The number of axes.
    pub rank: u8,
    /// Whether it is Python's own list, which `+` joins and `*` repeats.
    pub is_list: bool,
}

pub(super) type Array = Value<Layout>;

pub(super) fn array(rank: u8, tree: Expression) -> Array {
    Array { tree, layout: Layout { rank, is_list: false } }
}

pub(super) fn too_many_axes(node: &Node) -> Diagnostic {
    node.refuse("this array would have three axes, and cdopt's have two at most")
        .help("write a sum over an index instead: `sum(... for k in range(m))`")
}

impl Array {
    pub fn rank(&self) -> u8 {
        self.layout.rank
    }

    /// Another of the same rank.
    pub fn changed(self, change: impl FnOnce(Expression) -> Expression) -> Self {
        array(self.rank(), change(self.tree))
    }

    /// As a matrix, in which a single axis is the last.
    pub fn matrix(self) -> Expression {
        self.tree.transposed_if(self.layout.rank == 1)
    }

    /// Its entries, row after row.
    pub fn flat(self) -> Expression {
        if self.rank() == 2 { self.tree.transposed().call(Builtin::Vec) } else { self.tree }
    }

    pub fn transposed(self) -> Self {
        let is_matrix = self.rank() == 2;
        self.changed(|it| it.transposed_if(is_matrix))
    }

    /// Whether an axis, which may count from the end, goes down the columns.
    pub fn is_down(&self, axis: &Node) -> Result<bool> {
        match (self.rank(), axis.number()) {
            (0 | 1, Some(0.0 | -1.0)) | (2, Some(0.0 | -2.0)) => Ok(true),
            (2, Some(1.0 | -1.0)) => Ok(false),
            (rank, _) => Err(axis.refuse(format!("this is no axis of an array with {rank}"))),
        }
    }

    pub fn matmul(self, other: Self) -> Self {
        let ranks = [self.rank(), other.rank()];
        let product = self.matrix().with(Operator::Multiply, other.tree);
        array(ranks[0] + ranks[1] - 2, product.transposed_if(ranks == [1, 2]))
    }

    /// As `@`, but a scalar scales.
    pub fn dot(self, other: Self) -> Self {
        if self.rank() > 0 && other.rank() > 0 {
            return self.matmul(other);
        }
        array(self.rank().max(other.rank()), self.tree.with(Operator::Multiply, other.tree))
    }
}

/// The trees of arrays whose last axes lie alike, and the rank that they broadcast to.
pub(super) fn aligned(arrays: Vec<Array>) -> (u8, Vec<Expression>) {
    let rank = arrays.iter().map(Array::rank).max().unwrap_or(0);
    (rank, arrays.into_iter().map(|it| if rank == 2 { it.matrix() } else { it.tree }).collect())
}
