//! Syntax trees to terms with known shapes. Names are resolved and mistakes explained here.

mod calls;
mod infer;
mod names;
mod operators;
mod sizes;

pub use infer::check;

use crate::declaration::Argument;
use crate::diagnostic::Span;
use crate::syntax::ast::Operator;
use crate::syntax::{Builtin, SizeName};

/// One dimension of a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Dim {
    Literal(usize),
    /// A const generic of the struct, by position.
    Const(usize),
    /// An entry of [`Checked::run_sizes`].
    Run(usize),
    /// The number of places in one of the graph's patterns. Only the optimiser makes these.
    Places(usize),
}

pub const ONE: Dim = Dim::Literal(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub rows: Dim,
    pub cols: Dim,
}

impl Shape {
    pub const SCALAR: Self = Self { rows: ONE, cols: ONE };
    pub const EMPTY: Self = Self { rows: Dim::Literal(0), cols: ONE };

    pub fn new(rows: Dim, cols: Dim) -> Self {
        Self { rows, cols }
    }

    pub fn is_scalar(self) -> bool {
        self == Self::SCALAR
    }

    /// A row, a column or a scalar: its transpose has the same layout.
    pub fn is_vector(self) -> bool {
        self.rows == ONE || self.cols == ONE
    }

    pub fn is_square(self) -> bool {
        self.rows == self.cols
    }

    pub fn is_static(self) -> bool {
        [self.rows, self.cols].iter().all(|dim| matches!(dim, Dim::Literal(_) | Dim::Const(_)))
    }

    /// Whether it is known at compile time that memory is no concern.
    pub fn is_small(self) -> bool {
        const MOST_ENTRIES: usize = 1 << 20;
        match (self.rows, self.cols) {
            (Dim::Literal(rows), Dim::Literal(cols)) => rows.saturating_mul(cols) <= MOST_ENTRIES,
            _ => self.is_static(),
        }
    }

    pub fn transposed(self) -> Self {
        Self::new(self.cols, self.rows)
    }
}

pub type TermId = usize;

/// Operands come earlier in [`Checked::terms`]. Where one operand of a binary operator is a scalar
/// and the other is not, the scalar is broadcast.
#[derive(Clone, Debug)]
pub enum Operation {
    Number(f64),
    Variable(usize),
    Field(usize),
    /// The value of a named size, which is the number of rows of this term.
    RowsOf(TermId),
    Identity,
    Symplectic,
    Ones,
    Negate(TermId),
    Binary(Operator, TermId, TermId),
    MatrixPower(TermId, i32),
    Transpose(TermId),
    Adjoint(TermId),
    Entry(TermId, usize, usize),
    Call(Builtin, Vec<TermId>),
}

#[derive(Clone, Debug)]
pub struct Term {
    pub operation: Operation,
    pub shape: Shape,
    pub origin: (Argument, Span),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub shape: Shape,
    /// As written in `var`, which decides the type of a point.
    pub rows: SizeName,
    pub cols: Option<SizeName>,
}

/// A size named in `var`.
#[derive(Clone, Debug)]
pub struct NamedSize {
    pub name: String,
    pub is_const: bool,
    /// What the expression makes of it, which a field's type may have fixed.
    pub dim: Dim,
}

/// Where a run-time size gets its value.
#[derive(Clone, Debug)]
pub enum RunSize {
    Named(String),
    Field { field: usize, is_rows: bool },
}

/// What the expression asks of a size that only the running program knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Requirement {
    Even(Dim),
    HoldsIndex(Dim, usize),
}

#[derive(Clone, Debug)]
pub struct Checked {
    pub terms: Vec<Term>,
    pub variables: Vec<Variable>,
    pub field_shapes: Vec<Shape>,
    /// In order of first appearance.
    pub named_sizes: Vec<NamedSize>,
    pub run_sizes: Vec<RunSize>,
    pub requirements: Vec<Requirement>,
    /// The constraints, or the objective alone.
    pub results: Vec<TermId>,
    /// The user's own map, one term for each variable.
    pub map: Option<Vec<TermId>>,
}
