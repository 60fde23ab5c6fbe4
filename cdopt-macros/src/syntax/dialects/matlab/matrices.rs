//! Matrices, with what the text tells of their sizes.

use crate::diagnostic::Result;
use crate::syntax::Builtin;
use crate::syntax::ast::{Expression, Operator};
use crate::syntax::dialects::scope::{Names, Symbols, Value};
use crate::syntax::dialects::tree::Node;

pub struct Matlab<'a> {
    pub(super) names: Names<'a, Layout>,
    /// What `end` stands for here.
    pub(super) end: Option<Expression>,
}

impl<'a> Matlab<'a> {
    pub fn new(symbols: Symbols<'a>) -> Self {
        Self { names: Names::new(symbols), end: None }
    }
}

/// Whether it is known to have one row, and one column.
pub(super) type Layout = [bool; 2];
pub(super) type Matrix = Value<Layout>;

pub(super) const SCALAR: Layout = [true, true];
pub(super) const ROW: Layout = [true, false];
pub(super) const COLUMN: Layout = [false, true];
pub(super) const MATRIX: Layout = [false, false];

pub(super) fn matrix(layout: Layout, tree: Expression) -> Matrix {
    Matrix { tree, layout }
}

/// That of a result with an entry for each of theirs.
pub(super) fn broadcast<'m>(all: impl IntoIterator<Item = &'m Matrix>) -> Layout {
    all.into_iter().fold(SCALAR, |[rows, cols], it| [rows && it.layout[0], cols && it.layout[1]])
}

/// Whether a dimension goes down the columns.
pub(super) fn is_down(dimension: &Node) -> Result<bool> {
    match dimension.number() {
        Some(number @ (1.0 | 2.0)) => Ok(number == 1.0),
        _ => Err(dimension.refuse("a dimension must be 1 or 2")),
    }
}

impl Matrix {
    pub fn is_scalar(&self) -> bool {
        self.layout == SCALAR
    }

    /// Or a scalar.
    pub fn is_vector(&self) -> bool {
        self.layout != MATRIX
    }

    /// Another of the same shape.
    pub fn changed(self, change: impl FnOnce(Expression) -> Expression) -> Self {
        matrix(self.layout, change(self.tree))
    }

    /// Its entries, column after column.
    pub fn column(self) -> Expression {
        match self.layout {
            MATRIX => self.tree.call(Builtin::Vec),
            layout => self.tree.transposed_if(layout == ROW),
        }
    }

    /// The same where it must not turn out to be a row, which a function would treat otherwise.
    pub fn not_a_row(self) -> Self {
        if self.is_vector() { self } else { self.changed(|it| it.call(Builtin::ManyRows)) }
    }

    /// Also whether the dimension is the first. With none given, it is the first that is not one.
    pub fn along(self, dimension: Option<&Node>) -> Result<(Self, bool)> {
        let layout = self.layout;
        dimension.map_or_else(
            || Ok((self.clone().not_a_row(), layout != ROW)),
            |it| Ok((self.clone(), is_down(it)?)),
        )
    }

    pub fn times(self, other: Self) -> Self {
        let is_scaled = self.is_scalar() || other.is_scalar();
        let layout =
            if is_scaled { broadcast([&self, &other]) } else { [self.layout[0], other.layout[1]] };
        matrix(layout, self.tree.with(Operator::Multiply, other.tree))
    }
}
