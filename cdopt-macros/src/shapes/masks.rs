//! The entries on one side of a diagonal, or off it.
//!
//! Those that are left out may be infinite, as on the diagonal of `1 ./ distances`. So a function
//! with a pole is applied to the kept entries alone.

use super::checker::{Checker, Index};
use super::sizes::Whole;
use super::{Operation, Range, TermId, Window};
use crate::diagnostic::Span;
use crate::integer::Atom;
use crate::syntax::ast::{Comparison, Operator};
use crate::syntax::{Builtin, Function, Reduction};
use std::collections::HashMap;

impl Checker<'_> {
    /// Keeps the entries whose row, plus `offset`, compares so with their column.
    pub fn masked(
        &mut self,
        matrix: TermId,
        comparison: Comparison,
        offset: Whole,
        span: Span,
    ) -> TermId {
        let shape = self.shape(matrix);
        let indices = [0, 1].map(|axis| self.indices.len() + axis);
        let [col, row] = indices.map(|index| Whole::atom(Atom::Index(index)));
        let filters = [Vec::new(), vec![(comparison, [row.clone() + offset, col.clone()])]];
        for (axis, (size, filters)) in [shape.1, shape.0].into_iter().zip(filters).enumerate() {
            let range = Range { start: Whole::number(0), end: self.sizes.value(size), filters };
            let (name, depth) = (String::new(), self.scope.len() + axis);
            self.indices.push(Index {
                name,
                depth,
                range,
                implied: None,
                is_from_one: false,
                is_adrift: false,
            });
        }
        let place = [row, col];
        let entry = self.entry_of(matrix, &place, &mut HashMap::new());
        let placed = self.push(Operation::Put(entry, Window::Block(place)), shape, span);
        self.push(Operation::Reduce(Reduction::Sum, indices.into(), placed), shape, span)
    }

    /// Whether a matrix is made entry by entry, and some finite entry may make it infinite.
    pub fn has_pole(&self, matrix: TermId) -> bool {
        let mut is_part = vec![false; matrix + 1];
        is_part[matrix] = true;
        (0..=matrix).rev().any(|term| {
            let is_reached = is_part[term] && self.is_elementwise(term);
            if is_reached {
                self.terms[term].operation.operands().into_iter().for_each(|it| is_part[it] = true);
            }
            is_reached && self.is_pole(term)
        })
    }

    fn is_elementwise(&self, term: TermId) -> bool {
        use Builtin::{Abs, Abs2, Atan2, Huber, Im, Larger, Map, Sqrt};
        let is_scalar = |term| self.is_scalar(self.shape(term));
        !is_scalar(term)
            && match self.terms[term].operation {
                Operation::Binary(Operator::Multiply, a, b) => is_scalar(a) || is_scalar(b),
                Operation::Binary(..) | Operation::Negate(_) => true,
                Operation::Call(function, _) => {
                    matches!(function, Abs | Abs2 | Atan2 | Huber | Im | Larger | Map(_) | Sqrt)
                }
                _ => false,
            }
    }

    /// Of the operation, or of its derivatives.
    fn is_pole(&self, term: TermId) -> bool {
        match self.terms[term].operation {
            Operation::Binary(Operator::ElementwiseDivide, _, by) => {
                !self.is_scalar(self.shape(by))
            }
            Operation::Binary(Operator::ElementwisePower, _, power) => {
                !matches!(self.terms[power].operation, Operation::Number(it) if it.fract() == 0.0)
            }
            Operation::Call(Builtin::Map(function), _) => {
                function.definition().is_partial || function == Function::LogGamma(0)
            }
            Operation::Call(function, _) => matches!(function, Builtin::Sqrt | Builtin::Atan2),
            _ => false,
        }
    }

    fn entry_of(
        &mut self,
        term: TermId,
        place: &[Whole; 2],
        known: &mut HashMap<TermId, TermId>,
    ) -> TermId {
        let ((rows, cols), scalar) = (self.shape(term), self.scalar());
        if let Some(entry) =
            known.get(&term).copied().or(self.is_scalar((rows, cols)).then_some(term))
        {
            return entry;
        }
        let (has_pole, operation) = (self.has_pole(term), self.terms[term].operation.clone());
        // A row or a column is repeated.
        let corner = [(rows, 0), (cols, 1)].map(|(size, axis)| {
            if self.sizes.is_one(size) { Whole::number(0) } else { place[axis].clone() }
        });
        let mut entry = |operand| self.entry_of(operand, place, known);
        let operation = match operation {
            Operation::Binary(operator, a, b) if has_pole => {
                Operation::Binary(operator, entry(a), entry(b))
            }
            Operation::Negate(a) if has_pole => Operation::Negate(entry(a)),
            Operation::Call(function, all) if has_pole => {
                Operation::Call(function, all.into_iter().map(entry).collect())
            }
            _ => Operation::Take(term, Window::Block(corner)),
        };
        *known.entry(term).or_insert(self.push(operation, scalar, self.span(term)))
    }
}
