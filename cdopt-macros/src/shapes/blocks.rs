//! Matrices made of blocks.

use super::checker::{Checker, Liberty};
use super::sizes::{Source, Whole};
use super::{Operation, TermId, Window};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::syntax::ast::{Expression, Operator};

impl Checker<'_> {
    pub fn blocks(&mut self, written: &[Vec<Expression>], span: Span) -> Result<TermId> {
        let mut rows = Vec::new();
        for row in written {
            let blocks =
                row.iter().map(|block| self.one_block(block)).collect::<Result<Vec<_>>>()?;
            for pair in blocks.windows(2) {
                if !self.sizes.unify(self.shape(pair[0]).0, self.shape(pair[1]).0) {
                    let message = format!(
                        "blocks side by side need the same rows, but {}, and {}",
                        self.shown(pair[0]),
                        self.shown(pair[1])
                    );
                    return Err(Diagnostic::at(self.span_of(pair[0], pair[1]), message)
                        .help("`[A; B]` stacks them"));
                }
            }
            rows.push(blocks);
        }
        self.assemble(rows, span)
    }

    /// The blocks of each row must be equally high.
    pub fn assemble(&mut self, rows: Vec<Vec<TermId>>, span: Span) -> Result<TermId> {
        self.line_up(&rows);
        let (mut placed, mut top, mut width) = (Vec::new(), Whole::number(0), None);
        for row in &rows {
            let mut left = Whole::number(0);
            for &block in row {
                placed.push((block, [top.clone(), left.clone()]));
                left = left + self.sizes.value(self.shape(block).1);
            }
            top = top + self.sizes.value(self.shape(row[0]).0);
            let own = self.sizes.of(&left);
            let first = *width.get_or_insert(own);
            if !self.sizes.unify(first, own) {
                let [first, own] =
                    [first, own].map(|size| self.sizes.describe(size, self.declaration));
                return Err(Diagnostic::at(self.span_of(row[0], row[row.len() - 1]), format!("stacked blocks need the same columns, but these have {own}, and the first {first}"))
                    .help("`[A, B]` puts them side by side"));
            }
        }
        let shape = (self.sizes.of(&top), width.expect("there is a row"));
        let parts: Vec<_> = placed
            .into_iter()
            .map(|(block, corner)| {
                self.push(Operation::Put(block, Window::Block(corner)), shape, span)
            })
            .collect();
        let sum = parts.into_iter().reduce(|sum, part| {
            self.push(Operation::Binary(Operator::Add, sum, part), shape, span)
        });
        Ok(sum.expect("there is a block"))
    }

    /// A 0 takes the size that fits.
    fn one_block(&mut self, block: &Expression) -> Result<TermId> {
        if block.literal() != Some(0.0) || self.liberty == Liberty::Exact {
            return self.expression(block);
        }
        let shape = (self.sizes.add(Source::Free), self.sizes.add(Source::Free));
        Ok(self.push(Operation::Zeros, shape, block.span))
    }

    /// A block of no particular width takes that of those above and below it. A 0 beside scalars, or
    /// above them, is one too.
    fn line_up(&mut self, rows: &[Vec<TermId>]) {
        let one = self.one();
        for (upper, lower) in
            rows.iter().flat_map(|upper| rows.iter().map(move |lower| (upper, lower)))
        {
            for (&a, &b) in upper.iter().zip(lower).filter(|_| upper.len() == lower.len()) {
                if self.sizes.is_free(self.shape(a).1) {
                    self.sizes.unify(self.shape(a).1, self.shape(b).1);
                }
            }
        }
        for &block in rows.iter().flatten() {
            let (height, width) = self.shape(block);
            let is_zero = matches!(self.terms[block].operation, Operation::Zeros);
            for (own, other) in [(height, width), (width, height)] {
                if is_zero && self.sizes.is_free(own) && self.sizes.is_one(other) {
                    self.sizes.unify(own, one);
                }
            }
        }
    }
}
