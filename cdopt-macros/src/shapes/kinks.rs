//! Splits an objective into a smooth part and a weighted sum of norms and maxima.
//!
//! A kink is taken out only if all that lies between it and f is linear, with data for weights.

use super::checker::Checker;
use super::{Kink, Kinks, Operation, TermId, Window};
use crate::declaration::FieldKind;
use crate::syntax::ast::Operator::{self, *};
use crate::syntax::{Builtin, Function, Reduction};

/// Nested `let`s can make a small text a huge tree.
const MOST_VISITS: usize = 20_000;
const MOST_KINKS: usize = 256;

struct Splitter<'c, 'a> {
    checker: &'c mut Checker<'a>,
    /// The indices around the current term.
    loops: Vec<usize>,
    found: Vec<Kink>,
    visits: usize,
}

/// The smooth part, and the part that is linear in the heights.
type Parts = [TermId; 2];

impl Checker<'_> {
    pub fn kinks(&mut self, objective: TermId) -> Option<Kinks> {
        let mut splitter =
            Splitter { checker: self, loops: Vec::new(), found: Vec::new(), visits: 0 };
        let [smooth, weighted] = splitter.split(objective)?;
        Some(Kinks { smooth, weighted, all: splitter.found })
    }
}

impl Splitter<'_, '_> {
    fn like(&mut self, term: TermId, operation: Operation<usize>) -> TermId {
        self.checker.push(operation, self.checker.shape(term), self.checker.span(term))
    }

    fn is_data(&self, term: TermId) -> bool {
        !self.checker.terms[term].has_variable
    }

    /// `None` if it has no kink to take out.
    fn split(&mut self, term: TermId) -> Option<Parts> {
        use Builtin::{ColumnSum, Diagonal, Dot, Map, RowSum, Trace, Vector};
        use Operation::*;
        self.visits += 1;
        if self.is_data(term) || self.visits > MOST_VISITS || self.found.len() == MOST_KINKS {
            return None;
        }
        let through = |operand, rebuild: &dyn Fn(TermId) -> Operation<usize>, this: &mut Self| {
            Some(this.split(operand)?.map(|part| this.like(term, rebuild(part))))
        };
        match self.checker.terms[term].operation.clone() {
            Binary(sign @ (Add | Subtract), a, b) => {
                let (left, right) = (self.split(a), self.split(b));
                left.or(right)?;
                let [left, right] = [(left, a), (right, b)].map(|(parts, whole)| {
                    parts.unwrap_or_else(|| [whole, self.like(whole, Zeros)])
                });
                Some([0, 1].map(|at| self.like(term, Binary(sign, left[at], right[at]))))
            }
            Binary(times @ (Multiply | ElementwiseMultiply | Divide | ElementwiseDivide), a, b)
                if self.is_data(b) =>
            {
                through(a, &|a| Binary(times, a, b), self)
            }
            Binary(times @ (Multiply | ElementwiseMultiply), a, b) if self.is_data(a) => {
                through(b, &|b| Binary(times, a, b), self)
            }
            Call(Dot, both) if self.is_data(both[0]) || self.is_data(both[1]) => {
                let data = usize::from(self.is_data(both[1]));
                through(both[1 - data], &|part| Call(Dot, vec![both[data], part]), self)
            }
            Call(
                linear @ (Trace | RowSum | ColumnSum | Diagonal | Vector(_) | Map(Function::Re)),
                a,
            ) => through(a[0], &|a| Call(linear, vec![a]), self),
            Negate(a) => through(a, &Negate, self),
            Transpose(a) | Adjoint(a) => through(a, &Transpose, self),
            Entry(a, row, col) => through(a, &|a| Entry(a, row, col), self),
            Take(a, window) => through(a, &|a| Take(a, window.clone()), self),
            Put(a, window) => through(a, &|a| Put(a, window.clone()), self),
            Reduce(linear @ (Reduction::Sum | Reduction::Mean), indices, a) => {
                self.loops.extend(&indices);
                let parts = through(a, &|a| Reduce(linear, indices.clone(), a), self);
                self.loops.truncate(self.loops.len() - indices.len());
                parts
            }
            Call(Builtin::Larger, both) => self.larger(term, both[0], both[1]),
            _ => self.kink(term).map(|height| [self.like(term, Zeros), height]),
        }
    }

    /// max(a, b) = (a + b) / 2 + |a − b| / 2.
    fn larger(&mut self, term: TermId, a: TermId, b: TermId) -> Option<Parts> {
        let [sum, gap] = [Add, Subtract].map(|sign| self.like(term, Operation::Binary(sign, a, b)));
        let height = self.record(term, gap, &[], false, false)?;
        let (scalar, span) = (self.checker.scalar(), self.checker.span(term));
        let half = self.checker.push(Operation::Number(0.5), scalar, span);
        Some(
            [sum, height]
                .map(|part| self.like(term, Operation::Binary(Operator::Multiply, half, part))),
        )
    }

    /// The height that stands for the term, if that is a kink.
    fn kink(&mut self, term: TermId) -> Option<TermId> {
        let is_column = self.checker.is_column(self.checker.shape(term));
        match self.checker.terms[term].operation.clone() {
            Operation::Call(Builtin::Abs, a) => self.record(term, a[0], &[], false, false),
            Operation::Reduce(Reduction::Max, indices, a) => {
                self.record(term, a, &indices, true, is_column)
            }
            Operation::Reduce(Reduction::Norm, indices, a) if self.is_modest(term, a) => {
                self.record(term, a, &indices, false, is_column)
            }
            Operation::Call(Builtin::Sqrt, sum) => {
                let (squares, is_by_rows) = match self.checker.terms[sum[0]].operation {
                    Operation::Reduce(Reduction::Sum, ref indices, a) if indices.is_empty() => {
                        (a, is_column)
                    }
                    Operation::Call(along @ (Builtin::RowSum | Builtin::ColumnSum), ref a) => {
                        (a[0], along == Builtin::RowSum)
                    }
                    _ => return None,
                };
                let a = match self.checker.terms[squares].operation {
                    Operation::Call(Builtin::Abs2, ref a) => a[0],
                    Operation::Binary(ElementwisePower, a, two)
                        if matches!(self.checker.terms[two].operation, Operation::Number(2.0)) =>
                    {
                        a
                    }
                    _ => return None,
                };
                self.is_modest(term, a).then(|| self.record(term, a, &[], false, is_by_rows))?
            }
            _ => None,
        }
    }

    /// A whole norm is taken without storing its argument, which may be far larger than all else.
    fn is_modest(&self, norm: TermId, argument: TermId) -> bool {
        let (checker, shape) = (&*self.checker, self.checker.shape(argument));
        let fields = checker.declaration.fields.iter().zip(&checker.fields);
        let dense =
            fields.filter(|(field, _)| matches!(field.kind, FieldKind::Dense(..))).map(|it| *it.1);
        let mut stored = checker.variables.iter().map(|it| it.member).chain(dense);
        !checker.is_scalar(checker.shape(norm))
            || checker.is_vector(shape)
            || checker.is_scalar(shape)
            || stored.any(|(rows, cols)| {
                checker.sizes.are_equal(rows, shape.0) && checker.sizes.are_equal(cols, shape.1)
            })
    }

    /// `own` are the indices that the kink itself runs over.
    fn record(
        &mut self,
        term: TermId,
        member: TermId,
        own: &[usize],
        is_max: bool,
        is_by_rows: bool,
    ) -> Option<TermId> {
        let (member, is_absolute) = match &self.checker.terms[member].operation {
            Operation::Call(Builtin::Abs, a) if is_max && !self.checker.is_complex() => {
                (a[0], true)
            }
            _ => (member, false),
        };
        let (all, number, span) =
            ([&self.loops, own].concat(), self.found.len(), self.checker.span(term));
        if all.is_empty() {
            let height = self.like(term, Operation::Height(number));
            self.found.push(Kink {
                is_max,
                is_absolute,
                argument: member,
                height,
                is_by_rows,
                mask: None,
            });
            return Some(height);
        }
        (!is_by_rows).then_some(())?;
        let argument = self.checker.gathered(member, &all)?;
        let is_masked = is_max
            && own.iter().any(|&index| !self.checker.indices[index].range.filters.is_empty());
        let ones = is_masked.then(|| self.like(member, Operation::Ones));
        let mask = ones.and_then(|ones| self.checker.gathered(ones, &all));
        let (position, count) = self.checker.numbering(&self.loops)?;
        let shape = (self.checker.entries(self.checker.shape(term)), count);
        let height = self.checker.push(Operation::Height(number), shape, span);
        self.found.push(Kink { is_max, is_absolute, argument, height, is_by_rows, mask });
        Some(self.like(term, Operation::Take(height, Window::Flat(position))))
    }
}
