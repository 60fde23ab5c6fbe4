//! The shapes of operators.

use super::infer::{Checker, Pair};
use super::{Operation, TermId};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::syntax::ast::{Expression, Operator};

const MAX_MATRIX_POWER: f64 = 64.0;

impl Checker<'_> {
    pub fn binary(
        &mut self,
        operator: Operator,
        left: &Expression,
        right: &Expression,
    ) -> Result<(Operation, Pair)> {
        let (lhs, rhs) = (self.expression(left)?, self.expression(right)?);
        let shape = match operator {
            Operator::Multiply => self.product(lhs, rhs)?,
            Operator::Divide if self.make_scalar(self.terms[rhs].shape) => self.terms[lhs].shape,
            Operator::Divide => {
                return Err(Diagnostic::at(
                    right.span,
                    format!("`/` divides by a scalar, but {}", self.shown(rhs)),
                )
                .help("write `./` to divide entry by entry, or multiply by `inv(...)`"));
            }
            Operator::Power => return self.power(lhs, rhs, right.literal()),
            Operator::Add | Operator::Subtract => {
                for (scalar, syntax, matrix) in [(lhs, left, rhs), (rhs, right, lhs)] {
                    if self.is_scalar(self.terms[scalar].shape) {
                        // In `x^T x - I` the identity has one entry.
                        let shape = self.terms[matrix].shape;
                        if self.sizes.is_free(shape.0) && self.sizes.are_equal(shape.0, shape.1) {
                            self.make_scalar(shape);
                        }
                        if syntax.literal() != Some(0.0) {
                            self.broadcasts.push((scalar, matrix));
                        }
                    }
                }
                self.elementwise(lhs, rhs)?
            }
            _ => self.elementwise(lhs, rhs)?,
        };
        Ok((Operation::Binary(operator, lhs, rhs), shape))
    }

    pub fn span_of(&self, first: TermId, last: TermId) -> Span {
        self.terms[first].origin.1.to(self.terms[last].origin.1)
    }

    fn elementwise(&mut self, lhs: TermId, rhs: TermId) -> Result<Pair> {
        let (left, right) = (self.terms[lhs].shape, self.terms[rhs].shape);
        if self.is_scalar(left) {
            return Ok(right);
        }
        if self.is_scalar(right) { Ok(left) } else { self.same_shape(lhs, rhs) }
    }

    pub fn same_shape(&mut self, lhs: TermId, rhs: TermId) -> Result<Pair> {
        let (left, right) = (self.terms[lhs].shape, self.terms[rhs].shape);
        let message = format!("mismatched shapes: {}, but {}", self.shown(lhs), self.shown(rhs));
        if self.unify(left, right) {
            return Ok(left);
        }
        let fits_transposed =
            self.sizes.are_equal(left.0, right.1) && self.sizes.are_equal(left.1, right.0);
        let help = if fits_transposed {
            "transpose one side with `^T`"
        } else {
            "both sides need the same shape"
        };
        Err(Diagnostic::at(self.span_of(lhs, rhs), message)
            .help(format!("{help}; sizes with different names in `var` differ")))
    }

    pub fn product(&mut self, lhs: TermId, rhs: TermId) -> Result<Pair> {
        let (left, right) = (self.terms[lhs].shape, self.terms[rhs].shape);
        if self.is_scalar(left) {
            return Ok(right);
        }
        if self.is_scalar(right) {
            return Ok(left);
        }
        if self.sizes.unify(left.1, right.0) {
            return Ok((left.0, right.1));
        }
        // `(ones^T x) x` fits once its first factor is seen to be a scalar.
        for (scalar, other) in [(left, right), (right, left)] {
            if [scalar.0, scalar.1].iter().any(|&size| self.sizes.is_free(size))
                && self.make_scalar(scalar)
            {
                return Ok(other);
            }
        }
        let message =
            format!("mismatched shapes in a product: {}, but {}", self.shown(lhs), self.shown(rhs));
        let help =
            match (self.sizes.are_equal(left.0, right.0), self.sizes.are_equal(left.1, right.1)) {
                (true, true) => {
                    "transpose one factor with `^T`, or write `.*` to multiply entry by entry"
                }
                (true, false) => "transpose the left factor with `^T`",
                (false, true) => "transpose the right factor with `^T`",
                (false, false) => "the left factor needs as many columns as the right has rows",
            };
        Err(Diagnostic::at(self.span_of(lhs, rhs), message).help(help))
    }

    fn power(
        &mut self,
        base: TermId,
        exponent: TermId,
        literal: Option<f64>,
    ) -> Result<(Operation, Pair)> {
        let (shape, span) = (self.terms[base].shape, self.terms[exponent].origin.1);
        if !self.make_scalar(self.terms[exponent].shape) {
            return Err(Diagnostic::at(
                span,
                format!("an exponent must be a scalar, but {}", self.shown(exponent)),
            ));
        }
        // In `(ones^T x)^2` the base can only be a scalar.
        if (self.sizes.is_one(shape.0) || self.sizes.is_one(shape.1)) && self.make_scalar(shape) {
            return Ok((Operation::Binary(Operator::ElementwisePower, base, exponent), shape));
        }
        if !self.sizes.unify(shape.0, shape.1) {
            let message =
                format!("`^` takes a scalar or a square matrix, but {}", self.shown(base));
            return Err(Diagnostic::at(self.span_of(base, exponent), message)
                .help("write `.^` to raise each entry"));
        }
        match literal {
            Some(power) if power.fract() == 0.0 && power.abs() <= MAX_MATRIX_POWER => Ok((Operation::MatrixPower(base, power as i32), shape)),
            _ => Err(Diagnostic::at(span, format!("the power of a matrix must be a whole number, and the limit is {MAX_MATRIX_POWER}"))
                .help("write `.^` to raise each entry")),
        }
    }

    pub fn index(
        &mut self,
        operand: &Expression,
        row: usize,
        col: Option<usize>,
        span: Span,
    ) -> Result<(Operation, Pair)> {
        let matrix = self.expression(operand)?;
        let ((rows, cols), one) = (self.terms[matrix].shape, self.one());
        let (row, col) = match col {
            Some(col) => (row, col),
            None if self.sizes.is_one(rows) => (0, row),
            None if self.sizes.unify(cols, one) => (row, 0),
            None => {
                return Err(Diagnostic::at(
                    span,
                    format!("one index picks from a vector, but {}", self.shown(matrix)),
                )
                .help("give a row and a column, as in `X[0, 1]`"));
            }
        };
        Ok((Operation::Entry(matrix, row, col), self.scalar()))
    }
}
