//! The syntax tree, in which every alternative spelling has become the plain one.

use super::Builtin;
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

#[derive(Debug)]
pub enum Syntax {
    Number(f64),
    Name(String),
    Negate(Box<Expression>),
    Binary(Operator, Box<Expression>, Box<Expression>),
    Transpose(Box<Expression>),
    Adjoint(Box<Expression>),
    Index(Box<Expression>, usize, Option<usize>),
    Call(Builtin, Vec<Expression>),
}

#[derive(Debug)]
pub struct Expression {
    pub syntax: Syntax,
    pub span: Span,
}

#[derive(Debug)]
pub enum Statement {
    Let {
        name: String,
        name_span: Span,
        value: Expression,
    },
    /// `lhs = rhs` is held as `lhs - rhs`, with the place of its `=`.
    Result {
        value: Expression,
        equals: Option<Span>,
    },
}

impl Expression {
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
