//! The shapes of functions.

use super::checker::{Checker, Liberty, Pair};
use super::sizes::{SizeId, Source, Whole};
use super::{Operation, TermId, Window};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::integer::Pairing;
use crate::syntax::ast::{Comparison, Expression, Operator, Scope};
use crate::syntax::{Builtin, Function, Reduction};

type Typed = (Operation<SizeId>, Pair);

impl Checker<'_> {
    pub fn call(
        &mut self,
        function: Builtin,
        arguments: &[Expression],
        span: Span,
    ) -> Result<Typed> {
        use Builtin::*;
        match function {
            Eye => return self.size(&arguments[0]).map(|size| (Operation::Identity, (size, size))),
            Ones | Zeros => {
                let cols = arguments.get(1).map(|cols| self.size(cols)).transpose()?;
                let shape = (self.size(&arguments[0])?, cols.unwrap_or_else(|| self.one()));
                return Ok((
                    if function == Ones { Operation::Ones } else { Operation::Zeros },
                    shape,
                ));
            }
            Len | Count | Extent { .. } => {
                return Ok((
                    Operation::Integer(self.extent_of(function, &arguments[0])?),
                    self.scalar(),
                ));
            }
            Triangle { is_upper } => {
                let offset = arguments.get(1).map_or(Ok(Whole::number(0)), |it| self.whole(it))?;
                let matrix = self.expression(&arguments[0])?;
                let side = if is_upper { Comparison::AtMost } else { Comparison::AtLeast };
                let part = self.masked(matrix, side, offset, span);
                return Ok((self.terms[part].operation.clone(), self.shape(part)));
            }
            Reshape => return self.reshape(arguments, span),
            Abs | Abs2 if let Some(product) = self.complex_inner_product(&arguments[0]) => {
                return self.call(function, &[product], span);
            }
            _ => {}
        }
        let mut operands = arguments
            .iter()
            .map(|argument| self.expression(argument))
            .collect::<Result<std::vec::Vec<_>>>()?;
        if let (Dot | Cross | Atan2 | Larger | Huber, &[a, b]) = (function, &operands[..]) {
            operands = <[_; 2]>::from(self.turned_alike(a, b)).into();
        }
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let (shape @ (rows, cols), one) = (self.terms[first].shape, self.one());
        let result = match function {
            Map(Function::Log) if let Some(matrix) = self.square_in_bars(first) => {
                return Ok((Operation::Call(LogDet, vec![matrix]), (one, one)));
            }
            Dot => self.same_shape(first, last).map(|_| (one, one))?,
            NumpyDot => {
                // Two rows of matrices are two of NumPy's vectors too.
                let last = if self.is_row(shape) && self.is_row(self.shape(last)) {
                    self.transposed(last)
                } else {
                    last
                };
                let (lhs, rhs) = self.turned_for_product(first, last, true);
                return Ok((
                    Operation::Binary(Operator::Multiply, lhs, rhs),
                    self.product(lhs, rhs)?,
                ));
            }
            Trace | Diagonal
                if self.liberty == Liberty::Exact && !self.sizes.can_unify(rows, cols) =>
            {
                // The diagonal of an oblong matrix is that of its leading square.
                let order = self.sizes.of(&Whole::pair(
                    Pairing::Least,
                    self.sizes.value(rows),
                    self.sizes.value(cols),
                ));
                let corner = Window::Block([0, 0].map(Whole::number));
                operands = vec![self.push(Operation::Take(first, corner), (order, order), span)];
                (if function == Trace { one } else { order }, one)
            }
            Trace | Det | LogDet | LogModulus => {
                self.square(function, first).map(|_| (one, one))?
            }
            Diagonal if self.liberty == Liberty::Full && self.is_vector(shape) => {
                let size = self.entries(shape);
                return Ok((Operation::Call(DiagonalMatrix, operands), (size, size)));
            }
            Diagonal | Eigenvalues => (self.square(function, first)?, one),
            RowSum | ColumnSum => {
                self.along_axes.push(first);
                (if function == RowSum { rows } else { cols }, one)
            }
            RunningSum { has_axis: false } if self.is_row(shape) => {
                let column = self.transposed(first);
                let sums = self.like(column, Operation::Call(function, vec![column]));
                return Ok((Operation::Transpose(sums), shape));
            }
            RunningSum { has_axis: false } if !self.sizes.is_one(cols) => {
                return Err(Diagnostic::at(
                    span,
                    format!("`cumsum` needs a vector or an axis, but {}", self.shown(first)),
                )
                .help("add `axis=0` to go down each column, or `axis=1` to go along each row"));
            }
            OffDiagonal if self.has_pole(first) => {
                self.square(function, first)?;
                let part = self.masked(first, Comparison::Unequal, Whole::number(0), span);
                return Ok((self.terms[part].operation.clone(), shape));
            }
            Cross => self.three_vectors(&operands)?,
            DiagonalMatrix if self.sizes.is_one(cols) => (rows, rows),
            DiagonalMatrix if self.sizes.is_one(rows) => (cols, cols),
            DiagonalMatrix | OffDiagonal | Sym | Skew | Inverse | Matrix(_) => {
                self.square(function, first).map(|_| shape)?
            }
            Solve => self.square(function, first).and_then(|_| self.product(first, last))?,
            Atan2 | Larger | Huber => self.elementwise(first, last)?,
            Kron => {
                let other = self.shape(last);
                (self.entries((rows, other.0)), self.entries((cols, other.1)))
            }
            Vec => {
                return Ok((Operation::Take(first, Window::Reshaped), (self.entries(shape), one)));
            }
            Column => {
                if !self.is_vector(shape) {
                    return Err(Diagnostic::at(
                        span,
                        format!("this needs a vector, but {}", self.shown(first)),
                    )
                    .help("for a matrix, use slices such as `X[1:, :] - X[:-1, :]`"));
                }
                self.terms[first].is_flat = false;
                return Ok((Operation::Take(first, Window::Reshaped), (self.entries(shape), one)));
            }
            // The conjugate of a vector or an oblong matrix would not fit where its adjoint does.
            Starred
                if self.sizes.can_unify(rows, cols)
                    && !self.is_vector(shape)
                    && !self.is_scalar(shape)
                    && self.declaration.scalar.is_complex =>
            {
                return Err(Diagnostic::at(span, "a raised star has two meanings").help(
                    "write `X^H` for the conjugate transpose, or `conj(X)` for the conjugate",
                ));
            }
            Starred => return Ok((Operation::Adjoint(first), (cols, rows))),
            SingularValues => {
                let [rows, cols] = [rows, cols].map(|size| self.sizes.value(size));
                let least = Whole::pair(Pairing::Least, rows.clone(), cols.clone());
                let upright =
                    (self.sizes.of(&(rows + cols - least.clone())), self.sizes.of(&least));
                operands = vec![self.push(Operation::Call(Upright, operands), upright, span)];
                (upright.1, one)
            }
            Im
            | Abs
            | Abs2
            | Sqrt
            | Map(_)
            | Vector(_)
            | RunningSum { .. }
            | ManyRows
            | Hermitian => shape,
            Eye
            | Ones
            | Zeros
            | Len
            | Count
            | Extent { .. }
            | Triangle { .. }
            | Reshape
            | Chain
            | Upright => {
                unreachable!("these have no such operands")
            }
        };
        Ok((Operation::Call(function, operands), result))
    }

    pub fn reduce(
        &mut self,
        reduction: Reduction,
        operand: &Expression,
        scope: &Scope,
        span: Span,
    ) -> Result<TermId> {
        let binders = if let Scope::Indices(binders) = scope { &binders[..] } else { &[] };
        let (indices, operand) = self.within_loops(binders, |this| this.expression(operand))?;
        if reduction == Reduction::Product && !indices.is_empty() {
            return self.product_over(operand, &indices, span);
        }
        let (shape @ (rows, cols), one) = (self.shape(operand), self.one());
        let result = match scope {
            Scope::Indices(_) if matches!(reduction, Reduction::Sum | Reduction::Mean) => shape,
            Scope::Axis { .. } if self.terms[operand].is_flat => (one, one),
            Scope::Axis { is_first: true, .. } => (one, cols),
            Scope::Axis { .. } => (rows, one),
            _ => (one, one),
        };
        let term = self.push(Operation::Reduce(reduction, indices, operand), result, span);
        if let Scope::Axis { keeps_dims, .. } = scope {
            self.along_axes.push(operand);
            if !keeps_dims {
                self.flatten(term);
            }
        }
        Ok(term)
    }

    /// The factors are gathered, with the identity for each that a filter leaves out.
    fn product_over(&mut self, factor: TermId, indices: &[usize], span: Span) -> Result<TermId> {
        let shape @ (rows, cols) = self.shape(factor);
        if !self.sizes.unify(rows, cols) {
            let message =
                format!("`prod` multiplies numbers or square matrices, but {}", self.shown(factor));
            return Err(Diagnostic::at(span, message)
                .help("for entry by entry, write `prod([... for k], axis=0)`"));
        }
        let mut stack = self.gathered(factor, indices).ok_or_else(|| {
            Diagnostic::at(span, "the range of a product's index must be fixed")
                .help("write a condition instead: `prod(x[j] for j in 0..n if j < i)`")
        })?;
        if indices.iter().any(|&index| !self.indices[index].range.filters.is_empty()) {
            let identity = self.like(factor, Operation::Identity);
            let passed = self.gathered(identity, indices).expect("the ranges are fixed");
            let column = (self.shape(stack).0, self.one());
            let all = self.push(Operation::Take(identity, Window::Reshaped), column, span);
            let rest = self.like(stack, Operation::Binary(Operator::Subtract, all, passed));
            stack = self.like(stack, Operation::Binary(Operator::Add, stack, rest));
        }
        Ok(self.push(Operation::Call(Builtin::Chain, vec![stack]), shape, span))
    }

    /// A size of −1 is whatever fits.
    fn reshape(&mut self, arguments: &[Expression], span: Span) -> Result<Typed> {
        let matrix = self.expression(&arguments[0])?;
        let entries = self.entries(self.shape(matrix));
        let mut side = |own: usize, other: usize| {
            if arguments[own].literal() != Some(-1.0) {
                return self.size(&arguments[own]);
            }
            let other = self.size(&arguments[other])?;
            Ok(self.sizes.of(&Whole::pair(
                Pairing::Quotient,
                self.sizes.value(entries),
                self.sizes.value(other),
            )))
        };
        let shape = (side(1, 2)?, side(2, 1)?);
        let wanted = self.entries(shape);
        if !self.sizes.unify(entries, wanted) {
            let message = format!(
                "`reshape` keeps the number of entries, but {}, and the result {}",
                self.shown(matrix),
                self.describe(shape)
            );
            return Err(Diagnostic::at(span, message));
        }
        Ok((Operation::Take(matrix, Window::Reshaped), shape))
    }

    fn square(&mut self, function: Builtin, operand: TermId) -> Result<SizeId> {
        let (rows, cols) = self.terms[operand].shape;
        if self.sizes.unify(rows, cols) {
            return Ok(rows);
        }
        let is_vector = self.sizes.is_one(rows) || self.sizes.is_one(cols);
        let help = match (function, &self.terms[operand].operation) {
            (Builtin::Trace, _) if is_vector => "`sum` adds the entries of a vector".to_owned(),
            (_, Operation::Variable(index)) if !is_vector => {
                format!(
                    "declare it square: `var = \"{}: n x n\"`",
                    self.variables[*index].spec.name
                )
            }
            _ => "sizes with different names in `var` differ; a product such as `X^T X` is square"
                .to_owned(),
        };
        let message =
            format!("`{}` needs a square matrix, but {}", function.name(), self.shown(operand));
        Err(Diagnostic::at(self.terms[operand].origin.1, message).help(help))
    }

    pub fn three_vectors(&mut self, operands: &[TermId]) -> Result<Pair> {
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
