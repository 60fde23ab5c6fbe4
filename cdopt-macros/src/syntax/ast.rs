//! The syntax tree, in which every alternative spelling has become the plain one.

use super::{Builtin, Reduction};
use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    ElementwiseMultiply,
    ElementwiseDivide,
    ElementwisePower,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Debug)]
pub enum Syntax {
    Number(f64),
    ImaginaryUnit,
    /// A column of ones, as long as fits.
    Ones,
    Name(String),
    Negate(Box<Expression>),
    Binary(Operator, Box<Expression>, Box<Expression>),
    /// `%` or, if not `is_remainder`, `//`. Only whole numbers have them.
    WholeDivision {
        is_remainder: bool,
        operands: Box<[Expression; 2]>,
    },
    Transpose(Box<Expression>),
    Adjoint(Box<Expression>),
    Subscript(Box<Expression>, Vec<Subscript>),
    /// Rows of blocks.
    Blocks(Vec<Vec<Expression>>),
    Call(Builtin, Vec<Expression>),
    Reduce(Reduction, Box<Expression>, Scope),
    /// A row for each choice of the indices.
    Table(Box<Expression>, Vec<Binder>),
    /// A subscript that counts from one, unless it holds an index that does not.
    FromOne(Box<Expression>),
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub syntax: Syntax,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Subscript {
    At(Expression),
    Between(Option<Expression>, Option<Expression>),
}

/// What a reduction runs over.
#[derive(Clone, Debug)]
pub enum Scope {
    Entries,
    /// NumPy's `axis`, with its `keepdims`.
    Axis {
        is_first: bool,
        keeps_dims: bool,
    },
    Indices(Vec<Binder>),
}

/// `for k in start..end if a < b`.
#[derive(Clone, Debug)]
pub struct Binder {
    pub name: String,
    pub span: Span,
    pub range: Option<[Expression; 2]>,
    pub filters: Vec<(Comparison, [Expression; 2])>,
    /// As in MATLAB's `1:m`.
    pub is_from_one: bool,
    /// Whether it is a paper's, and nothing tells what it counts from.
    pub is_adrift: bool,
    /// Names for the members that it picks from these lists, as in `for a, b in zip(A, B)`.
    pub members: Vec<(String, Expression)>,
}

/// What a name of the user's stands for, as far as the declaration tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Scalar,
    Vector,
    /// A `Vec` of numbers.
    Numbers,
    Matrix,
    List,
}

impl Binder {
    pub fn new(name: String, span: Span) -> Self {
        Self {
            name,
            span,
            range: None,
            filters: Vec::new(),
            is_from_one: false,
            is_adrift: false,
            members: Vec::new(),
        }
    }

    pub fn index(&self) -> Expression {
        Expression { syntax: Syntax::Name(self.name.clone()), span: self.span }
    }
}

#[derive(Debug)]
pub enum Statement {
    Let { name: String, name_span: Span, value: Expression },
    Result { value: Expression, relation: Relation, binders: Vec<Binder> },
}

/// What a statement says of its value. Each sign comes with its place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Bare,
    /// `lhs = rhs` is held as `lhs - rhs`.
    Zero(Span),
    /// `lhs <= rhs` is held as `lhs - rhs`, and `lhs >= rhs` as `rhs - lhs`.
    AtMostZero(Span),
    Definite(Span),
}

impl Expression {
    pub fn binary(operator: Operator, lhs: Self, rhs: Self) -> Self {
        let span = lhs.span.to(rhs.span);
        Self { syntax: Syntax::Binary(operator, Box::new(lhs), Box::new(rhs)), span }
    }

    /// Another expression at the same place.
    pub fn wrap(self, syntax: impl FnOnce(Box<Self>) -> Syntax) -> Self {
        Self { span: self.span, syntax: syntax(Box::new(self)) }
    }

    pub fn call(self, function: Builtin) -> Self {
        self.wrap(|it| Syntax::Call(function, vec![*it]))
    }

    pub fn at(self, places: impl IntoIterator<Item = Self>) -> Self {
        self.wrap(|it| Syntax::Subscript(it, places.into_iter().map(Subscript::At).collect()))
    }

    pub fn reduce(self, reduction: Reduction, scope: Scope) -> Self {
        self.wrap(|it| Syntax::Reduce(reduction, it, scope))
    }

    /// Applies what works down columns to those, or else to the rows.
    pub fn along(self, is_down: bool, work: impl FnOnce(Self) -> Self) -> Self {
        if is_down {
            work(self)
        } else {
            work(self.wrap(Syntax::Transpose)).wrap(Syntax::Transpose)
        }
    }

    pub fn with_number(self, operator: Operator, value: f64) -> Self {
        let number = Self { syntax: Syntax::Number(value), span: self.span };
        Self::binary(operator, self, number)
    }

    /// The value, if the expression is arithmetic on literals.
    pub fn literal(&self) -> Option<f64> {
        match &self.syntax {
            Syntax::Number(value) => Some(*value),
            Syntax::Negate(operand) => operand.literal().map(|value| -value),
            Syntax::Binary(operator, lhs, rhs) => {
                let (rhs, lhs) = (rhs.literal()?, lhs.literal()?);
                Some(match operator {
                    Operator::Add => lhs + rhs,
                    Operator::Subtract => lhs - rhs,
                    Operator::Multiply | Operator::ElementwiseMultiply => lhs * rhs,
                    Operator::Divide | Operator::ElementwiseDivide => lhs / rhs,
                    Operator::Power | Operator::ElementwisePower => lhs.powf(rhs),
                })
            }
            _ => None,
        }
    }
}
