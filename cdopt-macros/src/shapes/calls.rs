//! The shapes of functions.

use super::infer::{Checker, Pair};
use super::sizes::{SizeId, Source};
use super::{Operation, TermId};
use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::Builtin;
use crate::syntax::ast::Expression;

impl Checker<'_> {
    pub fn call(
        &mut self,
        function: Builtin,
        arguments: &[Expression],
    ) -> Result<(Operation, Pair)> {
        use Builtin::*;
        let operands = arguments
            .iter()
            .map(|argument| self.expression(argument))
            .collect::<Result<Vec<_>>>()?;
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let (shape @ (rows, cols), one) = (self.terms[first].shape, self.one());
        let result = match function {
            Sum | Norm => (one, one),
            Dot => self.same_shape(first, last).map(|_| (one, one))?,
            Trace | Det | LogDet => self.square(function, first).map(|_| (one, one))?,
            Diagonal => (self.square(function, first)?, one),
            RowSum => (rows, one),
            ColumnSum => (cols, one),
            Cross => self.three_vectors(&operands)?,
            DiagonalMatrix if self.sizes.is_one(cols) => (rows, rows),
            DiagonalMatrix if self.sizes.is_one(rows) => (cols, cols),
            DiagonalMatrix | OffDiagonal | Sym | Skew | Inverse => {
                self.square(function, first).map(|_| shape)?
            }
            Solve => self.square(function, first).and_then(|_| self.product(first, last))?,
            Im | Abs2 | Sqrt | Map(_) => shape,
        };
        Ok((Operation::Call(function, operands), result))
    }

    fn square(&mut self, function: Builtin, operand: TermId) -> Result<SizeId> {
        let (rows, cols) = self.terms[operand].shape;
        if self.sizes.unify(rows, cols) {
            return Ok(rows);
        }
        let is_vector = self.sizes.is_one(rows) || self.sizes.is_one(cols);
        let help = match (function, &self.terms[operand].operation) {
            (Builtin::Diagonal, _) if is_vector => {
                "`diag` reads a diagonal; `Diag(v)` builds a diagonal matrix".to_owned()
            }
            (Builtin::Trace, _) if is_vector => "`sum` adds the entries of a vector".to_owned(),
            (_, Operation::Variable(index)) if !is_vector => {
                format!("declare it square: `var = \"{}: n x n\"`", self.variables[*index].0.name)
            }
            _ => "sizes with different names in `var` differ; a product such as `X^T X` is square"
                .to_owned(),
        };
        let message =
            format!("`{}` needs a square matrix, but {}", function.name(), self.shown(operand));
        Err(Diagnostic::at(self.terms[operand].origin.1, message).help(help))
    }

    fn three_vectors(&mut self, operands: &[TermId]) -> Result<Pair> {
        let shape = (self.sizes.add(Source::Literal(3)), self.one());
        for &operand in operands {
            if !self.unify(self.terms[operand].shape, shape) {
                let message = format!("`cross` needs 3 × 1 vectors, but {}", self.shown(operand));
                return Err(Diagnostic::at(self.terms[operand].origin.1, message));
            }
        }
        Ok(shape)
    }
}
