//! A declaration whose names and shapes are known.

use super::dims::{Dim, Shape};
use super::indexing::{Access, Convert, Position, Range, Window};
use crate::declaration::{Argument, ScalarType};
use crate::diagnostic::{Diagnostic, Span};
use crate::integer::Integer;
use crate::syntax::ast::Operator;
use crate::syntax::{Builtin, Reduction, SizeName};

pub type TermId = usize;

/// Operands come earlier in [`Checked::terms`]. An elementwise operation repeats an operand that is
/// a scalar, a row or a column to fill its own shape.
#[derive(Clone, Debug)]
pub enum Operation<S = Dim> {
    Number(f64),
    ImaginaryUnit,
    /// A size or an index, as a number.
    Integer(Integer<S>),
    Variable(usize),
    Field(usize),
    /// The values of one of [`Kinks::all`], as a further variable.
    Height(usize),
    /// A member of a field that lists matrices.
    Item(usize, Integer<S>),
    Identity,
    Symplectic,
    Ones,
    Zeros,
    Negate(TermId),
    Binary(Operator, TermId, TermId),
    MatrixPower(TermId, i32),
    Transpose(TermId),
    Adjoint(TermId),
    Entry(TermId, usize, usize),
    Take(TermId, Window<S>),
    /// Zeros, but for the operand in a window.
    Put(TermId, Window<S>),
    Call(Builtin, Vec<TermId>),
    /// Over these indices, and along each dimension that is one in the result.
    Reduce(Reduction, Vec<usize>, TermId),
}

impl<S: Clone + Ord> Operation<S> {
    pub fn operands(&self) -> Vec<TermId> {
        match *self {
            Self::Binary(_, lhs, rhs) => vec![lhs, rhs],
            Self::Call(_, ref operands) => operands.clone(),
            Self::Negate(a)
            | Self::MatrixPower(a, _)
            | Self::Transpose(a)
            | Self::Adjoint(a)
            | Self::Entry(a, ..)
            | Self::Take(a, _)
            | Self::Put(a, _)
            | Self::Reduce(.., a) => vec![a],
            _ => Vec::new(),
        }
    }

    /// `renumbered` has the new number of each index.
    pub(super) fn convert(
        self,
        convert: Convert<'_, S, Dim>,
        renumbered: &[usize],
    ) -> Option<Operation> {
        use Operation::*;
        Some(match self {
            Number(value) => Number(value),
            ImaginaryUnit => ImaginaryUnit,
            Integer(value) => Integer(convert(&value)?),
            Variable(index) => Variable(index),
            Field(index) => Field(index),
            Height(index) => Height(index),
            Item(field, at) => Item(field, convert(&at)?),
            Identity => Identity,
            Symplectic => Symplectic,
            Ones => Ones,
            Zeros => Zeros,
            Negate(a) => Negate(a),
            Binary(operator, a, b) => Binary(operator, a, b),
            MatrixPower(a, power) => MatrixPower(a, power),
            Transpose(a) => Transpose(a),
            Adjoint(a) => Adjoint(a),
            Entry(a, row, col) => Entry(a, row, col),
            Take(a, window) => Take(a, window.convert(convert)?),
            Put(a, window) => Put(a, window.convert(convert)?),
            Call(function, operands) => Call(function, operands),
            Reduce(reduction, indices, a) => {
                Reduce(reduction, indices.iter().map(|&it| renumbered[it]).collect(), a)
            }
        })
    }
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
    /// A family is stored as a matrix with a column for each member.
    pub shape: Shape,
    /// That of a member, or the same again.
    pub member: Shape,
    /// As written in `var`, which decides the type of a point.
    pub count: Option<SizeName>,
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

/// A size that a field or a variable has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    /// That of a list or a family.
    Len,
    Rows,
    Cols,
    /// That of a field which is a whole number.
    Value,
}

/// Where a run-time size gets its value.
#[derive(Clone, Debug, PartialEq)]
pub enum RunSize {
    Named(String),
    Field {
        field: usize,
        side: Side,
    },
    /// From earlier ones.
    Formula(Position),
}

/// What the expression asks of a size that only the running program knows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Requirement {
    Even(Dim),
    HoldsIndex(Dim, usize),
    Equal(Position, Position),
    /// A matrix, written so, has more than one row.
    ManyRows(Dim, String),
}

/// One constraint as it is written.
#[derive(Clone, Copy, Debug)]
pub enum Clause {
    Equation(TermId),
    /// Each entry is at most zero.
    Inequality(TermId),
    /// This variable, or each of its members.
    Definite(usize),
    /// Square matrices of this shape's term, one after another, are positive semidefinite.
    Semidefinite {
        all: TermId,
        member: TermId,
    },
    /// The inequality before it, less its kinks. `weighted` is linear in their heights.
    Smooth {
        rest: TermId,
        weighted: TermId,
    },
    /// One of those kinks, and zeros in the shape of its heights.
    Kink(Kink, TermId),
}

impl Clause {
    /// What it adds to the values of the inequalities.
    pub fn rows(self) -> Vec<TermId> {
        match self {
            Self::Equation(_) | Self::Definite(_) => Vec::new(),
            Self::Inequality(term)
            | Self::Semidefinite { all: term, .. }
            | Self::Smooth { rest: term, .. } => vec![term],
            Self::Kink(kink, zeros) => vec![kink.argument, zeros],
        }
    }
}

/// What a kink makes of a group of entries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gauge {
    Norm,
    Max,
    AbsoluteMax,
    /// The nuclear norm of a matrix in the shape of this term, which is not wide.
    Nuclear(TermId),
}

/// Norms or maxima of groups of the entries of `argument`.
#[derive(Clone, Copy, Debug)]
pub struct Kink {
    pub gauge: Gauge,
    pub argument: TermId,
    /// It has an entry for each group.
    pub height: TermId,
    /// Whether a group is a row, and not a run of entries.
    pub is_by_rows: bool,
    /// One where a maximum's filters pass an entry.
    pub mask: Option<TermId>,
}

/// An objective as a sum of two parts.
#[derive(Clone, Debug)]
pub struct Kinks {
    pub smooth: TermId,
    /// It is linear in the heights.
    pub weighted: TermId,
    pub all: Vec<Kink>,
}

#[derive(Clone, Debug)]
pub struct Checked {
    pub terms: Vec<Term>,
    pub variables: Vec<Variable>,
    /// For a list of matrices, that of a member.
    pub field_shapes: Vec<Shape>,
    /// The length of each field that has one.
    pub field_lens: Vec<Option<Dim>>,
    /// In order of first appearance.
    pub named_sizes: Vec<NamedSize>,
    pub run_sizes: Vec<RunSize>,
    pub requirements: Vec<Requirement>,
    /// That of each index. Loops that are alike share one.
    pub ranges: Vec<Range>,
    pub accesses: Vec<Access>,
    /// The equations, or the objective alone.
    pub results: Vec<TermId>,
    /// A manifold's, each with its text.
    pub clauses: Vec<(Clause, String)>,
    /// The fields that are only sides of inequalities, and so may be infinite.
    pub limits: Vec<usize>,
    pub kinks: Option<Kinks>,
    /// The user's own map, one term for each variable.
    pub map: Option<Vec<TermId>>,
    /// The type that the code computes in: complex if the variables, a field or a constant are.
    pub arithmetic: ScalarType,
    pub warnings: Vec<Diagnostic>,
    /// How many reductions along an axis have only a vector to work on.
    pub idle_axes: usize,
    /// Whether `logm` is for Hermitian matrices alone, and so known to be Hermitian.
    pub has_hermitian_logarithms: bool,
    /// The terms, such as wᴴR w, that stand for their real parts.
    pub hermitian_forms: Vec<TermId>,
}

impl Checked {
    /// Whether each term is a part of `root`.
    pub fn parts_of(&self, root: TermId) -> Vec<bool> {
        let mut is_part = vec![false; self.terms.len()];
        is_part[root] = true;
        for term in (0..=root).rev() {
            if is_part[term] {
                self.terms[term].operation.operands().into_iter().for_each(|it| is_part[it] = true);
            }
        }
        is_part
    }

    pub fn inequalities(&self) -> impl Iterator<Item = TermId> {
        self.clauses.iter().filter_map(|(clause, _)| match *clause {
            Clause::Inequality(term) => Some(term),
            _ => None,
        })
    }
}
