//! The notation of papers whose meaning depends on shapes, or on which names are taken.

use super::checker::{Checker, Liberty, Pair};
use super::sizes::{SizeId, Source};
use super::{Operation, TermId};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::syntax::ast::{Expression, Operator, Scope, Syntax};
use crate::syntax::{Builtin, Function, MatrixFunction, Reduction, is_paper};

impl Checker<'_> {
    /// Whether `factor` is the 1 of `P 1`. `sign` is what stands between the two.
    pub fn is_ones_after(&self, matrix: TermId, sign: &str, factor: &Expression) -> bool {
        self.text(factor.span) == "1"
            && !["*", "@"].contains(&sign)
            && !self.is_scalar(self.shape(matrix))
            && self.liberty != Liberty::Exact
    }

    /// The vector of ones, or the number where that would not fit.
    pub fn ones(&mut self, span: Span) -> TermId {
        if !self.reads_ones {
            self.warn(
                Diagnostic::at(
                    span,
                    "this is the number one, since a vector of ones does not fit here",
                )
                .help("write `ones` for a matrix of ones, or leave the number out"),
            );
            let scalar = self.scalar();
            return self.push(Operation::Number(1.0), scalar, span);
        }
        let shape = (self.sizes.add(Source::Free), self.one());
        self.push(Operation::Ones, shape, span)
    }

    pub fn is_euler_number(&self, base: &Expression) -> bool {
        matches!(&base.syntax, Syntax::Name(name) if name == "e")
            && !self.is_value("e")
            && self.index_named("e").is_none()
    }

    /// A power of e. That of a square matrix is the matrix's exponential.
    pub fn exponential(&mut self, exponent: &Expression) -> Result<(Operation<SizeId>, Pair)> {
        let was_in_exponent = std::mem::replace(&mut self.is_in_exponent, true);
        let term = self.expression(exponent);
        self.is_in_exponent = was_in_exponent;
        let term = term?;
        let shape @ (rows, cols) = self.shape(term);
        let function = if self.sizes.is_one(rows) || self.sizes.is_one(cols) {
            Builtin::Map(Function::Exp)
        } else if self.sizes.unify(rows, cols) {
            Builtin::Matrix(MatrixFunction::Exp)
        } else {
            let message = format!(
                "a power of e takes a scalar, a vector or a square matrix, but {}",
                self.shown(term)
            );
            return Err(Diagnostic::at(exponent.span, message)
                .help("write `exp(...)` to work entry by entry"));
        };
        Ok((Operation::Call(function, vec![term]), shape))
    }

    /// What a paper's bars stand around, if the term is such a modulus.
    pub fn modulus_in_bars(&self, term: TermId) -> Option<TermId> {
        let Operation::Call(Builtin::Abs, operands) = &self.terms[term].operation else {
            return None;
        };
        let text = self.declaration.text_of(self.argument);
        let has_bars = is_paper(text)
            && !self.span(term).of(text).trim_start_matches('(').starts_with(char::is_alphabetic);
        (has_bars && self.liberty != Liberty::Exact).then_some(operands[0])
    }

    /// The same if that is a square matrix.
    pub fn square_in_bars(&self, term: TermId) -> Option<TermId> {
        let shape @ (rows, cols) = self.shape(term);
        self.modulus_in_bars(term)
            .filter(|_| self.sizes.are_equal(rows, cols) && !self.is_scalar(shape))
    }

    /// What `·` or `×` between two columns is.
    pub fn vector_product(&self, sign: &str, sides: [TermId; 2]) -> Option<Builtin> {
        let function = match sign.trim_end_matches("\\left").trim() {
            "·" | "⋅" | "\\cdot" => Builtin::Dot,
            "×" | "\\times" => Builtin::Cross,
            _ => return None,
        };
        sides.iter().all(|&it| self.is_column(self.shape(it))).then_some(function)
    }

    /// `<a, b>` is a real part, but under a modulus it is all of aᴴb.
    pub fn complex_inner_product(&self, argument: &Expression) -> Option<Expression> {
        let Syntax::Call(Builtin::Dot, sides) = &argument.syntax else { return None };
        let is_angled = self
            .text(argument.span)
            .trim_start_matches(['(', '{', ' '])
            .starts_with(['<', '⟨', '\\']);
        (is_angled && self.is_complex()).then(|| {
            let conjugate = sides[0].clone().call(Builtin::Map(Function::Conj));
            Expression::binary(Operator::ElementwiseMultiply, conjugate, sides[1].clone())
                .reduce(Reduction::Sum, Scope::Entries)
        })
    }
}
