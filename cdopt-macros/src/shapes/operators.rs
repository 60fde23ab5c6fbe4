//! The shapes of operators.

use super::checker::{Checker, Liberty, Pair};
use super::sizes::{SizeId, Source};
use super::{Operation, TermId};
use crate::declaration::Kind;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::integer::Atom;
use crate::syntax::ast::{Expression, Operator};
use crate::syntax::{Builtin, MatrixFunction};

const MAX_MATRIX_POWER: f64 = 64.0;

impl Checker<'_> {
    pub fn binary(
        &mut self,
        operator: Operator,
        left: &Expression,
        right: &Expression,
    ) -> Result<(Operation<SizeId>, Pair)> {
        if operator == Operator::Power && self.is_euler_number(left) {
            return self.exponential(right);
        }
        let spelling = left.span.gap_to(right.span, self.declaration.text_of(self.argument));
        let lhs = self.expression(left)?;
        let rhs = match operator == Operator::Multiply && self.is_ones_after(lhs, spelling, right) {
            true => self.ones(right.span),
            false => self.expression(right)?,
        };
        if let Some(function) = self.vector_product(spelling, [lhs, rhs]) {
            let shape = match function {
                Builtin::Dot => self.same_shape(lhs, rhs).map(|_| self.scalar())?,
                _ => self.three_vectors(&[lhs, rhs])?,
            };
            return Ok((Operation::Call(function, vec![lhs, rhs]), shape));
        }
        let is_numpy = self.liberty == Liberty::Full && matches!(spelling, "@" | "**");
        let is_star = self.liberty == Liberty::Full && spelling == "*" && self.is_numpy();
        let operator = if is_star && self.has_no_product(lhs, rhs) {
            Operator::ElementwiseMultiply
        } else {
            operator
        };
        let (lhs, rhs) = match operator {
            Operator::Multiply => self.turned_for_product(lhs, rhs, is_numpy),
            _ => self.turned_alike(lhs, rhs),
        };
        let divides_by_many = self.is_oblong(self.shape(rhs));
        let operator = match operator {
            Operator::Power if is_numpy && self.is_oblong(self.shape(lhs)) => {
                Operator::ElementwisePower
            }
            // As in `|H z|^2 - w`. Of a vector whose length is declared, this may be the norm.
            Operator::Power
                if self.modulus_in_bars(lhs).is_some()
                    && self.is_column(self.shape(lhs))
                    && self.sizes.can_unify(self.shape(lhs).0, self.shape(lhs).1) =>
            {
                Operator::ElementwisePower
            }
            Operator::Divide
                if self.liberty == Liberty::Full && self.is_numpy() && divides_by_many =>
            {
                Operator::ElementwiseDivide
            }
            other => other,
        };
        let shape = match operator {
            Operator::Multiply => self.product(lhs, rhs)?,
            Operator::Divide if self.make_scalar(self.terms[rhs].shape) => self.terms[lhs].shape,
            Operator::Divide
                if !self.is_numpy()
                    && self.declaration.text_of(self.argument).contains('\'')
                    && self.sizes.are_equal(self.shape(rhs).0, self.shape(rhs).1) =>
            {
                // MATLAB's, which its primes give away.
                let inverse = self.push(
                    Operation::Call(Builtin::Inverse, vec![rhs]),
                    self.shape(rhs),
                    right.span,
                );
                return Ok((
                    Operation::Binary(Operator::Multiply, lhs, inverse),
                    self.product(lhs, inverse)?,
                ));
            }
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
                        if syntax.literal() != Some(0.0) && self.liberty != Liberty::Exact {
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

    pub fn is_numpy(&self) -> bool {
        ["@", "np."].iter().any(|mark| self.declaration.text_of(self.argument).contains(mark))
    }

    /// Whether the declaration shows that it is not square.
    fn is_oblong(&self, shape @ (rows, cols): Pair) -> bool {
        let is_declared = |size| {
            let value = self.sizes.value(size);
            let is_open = |&size: &SizeId| {
                matches!(self.sizes.source(size), Source::Field { .. } | Source::Free)
            };
            !value.atoms().iter().any(|atom| matches!(atom, Atom::Size(size) if is_open(size)))
        };
        self.is_vector(shape)
            || !self.sizes.can_unify(rows, cols)
            || (is_declared(rows) && is_declared(cols) && !self.sizes.are_equal(rows, cols))
    }

    /// Whether `*` between them can only be NumPy's.
    fn has_no_product(&self, lhs: TermId, rhs: TermId) -> bool {
        let (left, right) = (self.shape(lhs), self.shape(rhs));
        let is_flat = |term: TermId| self.terms[term].is_flat;
        !self.is_scalar(left)
            && !self.is_scalar(right)
            && (!self.sizes.can_unify(left.1, right.0)
                || (self.is_column(left) && !self.is_row(right))
                || (self.is_vector(left)
                    && self.is_vector(right)
                    && (is_flat(lhs) || is_flat(rhs))))
    }

    pub fn span_of(&self, first: TermId, last: TermId) -> Span {
        self.span(first).to(self.span(last))
    }

    /// Turns one of NumPy's vectors to lie as the other does.
    pub fn turned_alike(&mut self, lhs: TermId, rhs: TermId) -> (TermId, TermId) {
        let (left, right) = (self.shape(lhs), self.shape(rhs));
        match self.is_vector(left)
            && self.is_vector(right)
            && self.is_row(left) != self.is_row(right)
        {
            true if self.terms[lhs].is_flat => (self.transposed(lhs), rhs),
            true if self.terms[rhs].is_flat => (lhs, self.transposed(rhs)),
            _ => (lhs, rhs),
        }
    }

    /// Such a vector is a row on the left, and a column on the right. After `@`, any column is one.
    pub fn turned_for_product(
        &mut self,
        mut lhs: TermId,
        mut rhs: TermId,
        is_numpy: bool,
    ) -> (TermId, TermId) {
        let (left, right) = (self.shape(lhs), self.shape(rhs));
        if self.is_scalar(left) || self.is_scalar(right) {
            return (lhs, rhs);
        }
        let is_outer = self.is_row(right) && !self.terms[rhs].is_flat;
        if self.is_column(left) && !is_outer && (is_numpy || self.terms[lhs].is_flat) {
            lhs = self.transposed(lhs);
            self.terms[lhs].is_flat = true;
        }
        if self.is_row(right) && self.terms[rhs].is_flat && !self.is_column(self.shape(lhs)) {
            rhs = self.transposed(rhs);
        }
        (lhs, rhs)
    }

    /// Repeats a column across the columns of a matrix, or a row down its rows, if that may be meant.
    fn broadcast(&mut self, vector: TermId, matrix: TermId) -> bool {
        let (own, (rows, cols)) = (self.shape(vector), self.shape(matrix));
        let is_open =
            [rows, cols].iter().all(|&size| !self.sizes.is_one(size) && !self.sizes.is_free(size));
        // A constraint's field that has always had one column must not hide a closed form.
        let is_harmless =
            self.declaration.kind == Kind::Objective || self.terms[matrix].has_variable;
        let least = if is_harmless { Liberty::Broadcast } else { Liberty::Full };
        let (along, whole) = if self.is_column(own) { (own.0, rows) } else { (own.1, cols) };
        let fits = self.liberty >= least
            && self.is_vector(own)
            && is_open
            && self.sizes.unify(along, whole);
        self.broadcasts.extend(fits.then_some((vector, matrix)));
        fits
    }

    pub fn elementwise(&mut self, lhs: TermId, rhs: TermId) -> Result<Pair> {
        let (left, right) = (self.terms[lhs].shape, self.terms[rhs].shape);
        if self.liberty == Liberty::Exact {
            let mut fit = |a: SizeId, b: SizeId| match [a, b].map(|it| self.sizes.is_one(it)) {
                [true, _] => Some(b),
                [_, true] => Some(a),
                _ => self.sizes.unify(a, b).then_some(a),
            };
            return fit(left.0, right.0).zip(fit(left.1, right.1)).ok_or_else(|| {
                let message = format!("mismatched shapes: {}, but {}", self.shown(lhs), self.shown(rhs));
                Diagnostic::at(self.span_of(lhs, rhs), message)
                    .help("only a size of one is repeated to fit, and sizes with different names in `var` differ")
            });
        }
        if self.is_scalar(left) || self.broadcast(lhs, rhs) {
            return Ok(right);
        }
        if self.is_scalar(right) || self.broadcast(rhs, lhs) {
            Ok(left)
        } else {
            self.same_shape(lhs, rhs)
        }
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
        if self.liberty == Liberty::Exact {
            return Err(Diagnostic::at(self.span_of(lhs, rhs), message)
                .help("sizes with different names in `var` differ"));
        }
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
    ) -> Result<(Operation<SizeId>, Pair)> {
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
            let is_modulus = matches!(self.terms[base].operation, Operation::Call(Builtin::Abs, _));
            let for_norm = if is_modulus { ", or `||x||` for a norm" } else { "" };
            return Err(Diagnostic::at(self.span_of(base, exponent), message)
                .help(format!("write `.^` to raise each entry{for_norm}")));
        }
        match literal {
            Some(power) if power.fract() == 0.0 && power.abs() <= MAX_MATRIX_POWER => Ok((Operation::MatrixPower(base, power as i32), shape)),
            Some(power @ (0.5 | -0.5)) => {
                let root = Operation::Call(Builtin::Matrix(MatrixFunction::Sqrt), vec![base]);
                let root = self.push(root, shape, self.span_of(base, exponent));
                Ok((Operation::MatrixPower(root, (2.0 * power) as i32), shape))
            }
            _ => Err(Diagnostic::at(span, format!("the power of a matrix must be ±1/2 or a whole number, and the limit is {MAX_MATRIX_POWER}"))
                .help("write `.^` to raise each entry")),
        }
    }
}
