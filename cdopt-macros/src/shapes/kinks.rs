//! Splits an objective, or an inequality, into a smooth part and a weighted sum of norms and maxima.
//!
//! A kink is taken out only if all that lies between it and the whole is linear, with data for weights.

use super::checker::Checker;
use super::{Gauge, Kink, Kinks, Operation, TermId, Window};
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
    /// The number of the first height.
    first: usize,
    /// Whether this is an inequality, in which only convex norms and maxima are taken out.
    is_inequality: bool,
    /// That of the current term in the whole, if the text tells it.
    sign: Option<f64>,
    visits: usize,
}

/// The smooth part, and the part that is linear in the heights.
type Parts = [TermId; 2];

impl Checker<'_> {
    pub fn kinks(&mut self, objective: TermId) -> Option<Kinks> {
        Splitter::new(self, 0, false).split_whole(objective)
    }

    /// Those of an inequality, whose heights are numbered from `first`.
    pub fn convex_kinks(&mut self, inequality: TermId, first: usize) -> Option<Kinks> {
        if self.is_ball(inequality) {
            return None;
        }
        Splitter::new(self, first, true).split_whole(inequality)
    }

    /// Whether it bounds a Euclidean norm by data. The tip of that lies inside the set.
    fn is_ball(&self, term: TermId) -> bool {
        match self.terms[term].operation {
            Operation::Reduce(Reduction::Sum, _, placed) => {
                matches!(self.terms[placed].operation, Operation::Put(member, _) if self.is_ball(member))
            }
            Operation::Binary(Subtract, lesser, greater) if !self.terms[greater].has_variable => {
                match self.terms[lesser].operation {
                    Operation::Reduce(Reduction::Norm, ..) | Operation::Call(Builtin::Sqrt, _) => {
                        true
                    }
                    Operation::Call(Builtin::Abs, _) => self.is_complex(),
                    _ => false,
                }
            }
            _ => false,
        }
    }
}

impl<'c, 'a> Splitter<'c, 'a> {
    fn new(checker: &'c mut Checker<'a>, first: usize, is_inequality: bool) -> Self {
        Self {
            checker,
            loops: Vec::new(),
            found: Vec::new(),
            first,
            is_inequality,
            sign: Some(1.0),
            visits: 0,
        }
    }

    fn split_whole(mut self, term: TermId) -> Option<Kinks> {
        let [smooth, weighted] = self.split(term)?;
        Some(Kinks { smooth, weighted, all: self.found })
    }

    fn like(&mut self, term: TermId, operation: Operation<usize>) -> TermId {
        self.checker.like(term, operation)
    }

    /// Splits a term that enters with a factor of this sign.
    fn split_signed(&mut self, term: TermId, sign: Option<f64>) -> Option<Parts> {
        let outer = self.sign;
        self.sign = outer.zip(sign).map(|(a, b)| a * b);
        let parts = self.split(term);
        self.sign = outer;
        parts
    }

    fn sign_of(&self, data: TermId) -> Option<f64> {
        match self.checker.terms[data].operation {
            Operation::Number(_) => Some(1.0),
            Operation::Negate(inner) => self.sign_of(inner).map(|sign| -sign),
            _ => None,
        }
    }

    fn is_data(&self, term: TermId) -> bool {
        !self.checker.terms[term].has_variable
    }

    /// `None` if it has no kink to take out.
    fn split(&mut self, term: TermId) -> Option<Parts> {
        use Builtin::{ColumnSum, Diagonal, Dot, ManyRows, Map, RowSum, Trace, Vector};
        use Operation::*;
        self.visits += 1;
        if self.is_data(term) || self.visits > MOST_VISITS || self.found.len() == MOST_KINKS {
            return None;
        }
        let scaled =
            |operand, sign, rebuild: &dyn Fn(TermId) -> Operation<usize>, this: &mut Self| {
                Some(this.split_signed(operand, sign)?.map(|part| this.like(term, rebuild(part))))
            };
        let through = |operand, rebuild: &dyn Fn(TermId) -> Operation<usize>, this: &mut Self| {
            scaled(operand, Some(1.0), rebuild, this)
        };
        match self.checker.terms[term].operation.clone() {
            Binary(sign @ (Add | Subtract), a, b) => {
                let (left, right) = (
                    self.split(a),
                    self.split_signed(b, Some(if sign == Add { 1.0 } else { -1.0 })),
                );
                left.or(right)?;
                let [left, right] = [(left, a), (right, b)].map(|(parts, whole)| {
                    parts.unwrap_or_else(|| [whole, self.like(whole, Zeros)])
                });
                Some([0, 1].map(|at| self.like(term, Binary(sign, left[at], right[at]))))
            }
            Binary(times @ (Multiply | ElementwiseMultiply | Divide | ElementwiseDivide), a, b)
                if self.is_data(b) =>
            {
                scaled(a, self.sign_of(b), &|a| Binary(times, a, b), self)
            }
            Binary(times @ (Multiply | ElementwiseMultiply), a, b) if self.is_data(a) => {
                scaled(b, self.sign_of(a), &|b| Binary(times, a, b), self)
            }
            Call(Dot, both) if self.is_data(both[0]) || self.is_data(both[1]) => {
                let data = usize::from(self.is_data(both[1]));
                scaled(both[1 - data], None, &|part| Call(Dot, vec![both[data], part]), self)
            }
            Call(
                linear @ (Trace | RowSum | ColumnSum | Diagonal | Vector(_) | ManyRows
                | Map(Function::Re)),
                a,
            ) => through(a[0], &|a| Call(linear, vec![a]), self),
            Negate(a) => scaled(a, Some(-1.0), &Negate, self),
            Transpose(a) | Adjoint(a) => through(a, &Transpose, self),
            Entry(a, row, col) => through(a, &|a| Entry(a, row, col), self),
            Take(a, window) => through(a, &|a| Take(a, window.clone()), self),
            Put(a, window) => through(a, &|a| Put(a, window.clone()), self),
            Reduce(Reduction::Sum, indices, values)
                if indices.is_empty()
                    && !self.is_inequality
                    && self.checker.is_scalar(self.checker.shape(term))
                    && let Some(matrix) = self.with_singular_values(values) =>
            {
                let height = self.record(term, matrix, &[], Gauge::Nuclear(matrix), false)?;
                Some([self.like(term, Zeros), height])
            }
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

    /// The matrix whose singular values a term is.
    fn with_singular_values(&self, term: TermId) -> Option<TermId> {
        match &self.checker.terms[term].operation {
            Operation::Call(Builtin::SingularValues, matrix) => Some(matrix[0]),
            Operation::Call(Builtin::Abs | Builtin::Vector(_), values) => {
                self.with_singular_values(values[0])
            }
            _ => None,
        }
    }

    /// max(a, b) = (a + b) / 2 + |a − b| / 2.
    fn larger(&mut self, term: TermId, a: TermId, b: TermId) -> Option<Parts> {
        let [sum, gap] = [Add, Subtract].map(|sign| self.like(term, Operation::Binary(sign, a, b)));
        let height = self.record(term, gap, &[], Gauge::Norm, false)?;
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
            Operation::Call(Builtin::Abs, a) => self.record(term, a[0], &[], Gauge::Norm, false),
            Operation::Reduce(Reduction::Max, indices, a) => {
                self.record(term, a, &indices, Gauge::Max, is_column)
            }
            Operation::Reduce(Reduction::Norm, indices, a) if self.is_modest(term, a) => {
                self.record(term, a, &indices, Gauge::Norm, is_column)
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
                let a = match self.checker.terms[self.unwrapped(squares)].operation {
                    Operation::Call(Builtin::Abs2, ref a) => a[0],
                    Operation::Binary(ElementwisePower, a, two)
                        if matches!(self.checker.terms[two].operation, Operation::Number(2.0)) =>
                    {
                        a
                    }
                    _ => return None,
                };
                self.is_modest(term, a)
                    .then(|| self.record(term, a, &[], Gauge::Norm, is_by_rows))?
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

    fn unwrapped(&self, term: TermId) -> TermId {
        match &self.checker.terms[term].operation {
            Operation::Call(Builtin::ManyRows, inner) => inner[0],
            _ => term,
        }
    }

    /// `own` are the indices that the kink itself runs over.
    fn record(
        &mut self,
        term: TermId,
        member: TermId,
        own: &[usize],
        gauge: Gauge,
        is_by_rows: bool,
    ) -> Option<TermId> {
        if self.is_inequality && self.sign == Some(-1.0) {
            return None;
        }
        let (is_max, inner) = (gauge == Gauge::Max, self.unwrapped(member));
        let (member, gauge) = match &self.checker.terms[inner].operation {
            Operation::Call(Builtin::Abs, a) if is_max && !self.checker.is_complex() => {
                (a[0], Gauge::AbsoluteMax)
            }
            _ => (member, gauge),
        };
        let (all, span) = ([&self.loops, own].concat(), self.checker.span(term));
        let number = self.first + self.found.len();
        if all.is_empty() {
            let height = self.like(term, Operation::Height(number));
            self.found.push(Kink { gauge, argument: member, height, is_by_rows, mask: None });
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
        self.found.push(Kink { gauge, argument, height, is_by_rows, mask });
        Some(self.like(term, Operation::Take(height, Window::Flat(position))))
    }
}
