//! Subscripts, which count from one.

use super::matrices::{COLUMN, Layout, MATRIX, Matlab, Matrix, ROW, SCALAR, matrix};
use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::Builtin;
use crate::syntax::ast::Expression;
use crate::syntax::dialects::picks::{ALL, Pick, picked, picked_entries};
use crate::syntax::dialects::scope::Holding;
use crate::syntax::dialects::statements::Language;
use crate::syntax::dialects::tree::{Form, Node};

fn is_colon(node: &Node) -> bool {
    matches!(&node.form, Form::Range(parts) if parts[0].is_none())
}

/// The same place, counted from zero.
fn from_zero(place: Expression) -> Result<Expression> {
    if place.literal().is_some_and(|it| it < 1.0) {
        return Err(Diagnostic::at(place.span, "MATLAB's subscripts count from one"));
    }
    Ok(place.shifted(-1.0))
}

impl Matlab<'_> {
    /// `A{k}`.
    pub(super) fn member(&mut self, list: &Node, subscripts: &[Node]) -> Result<Matrix> {
        let (Some((tree, symbol)), [place]) = (self.names.list(list), subscripts) else {
            return Err(list.refuse("braces pick one member of a list or a family"));
        };
        let place = self.with_end(tree.clone().call(Builtin::Len), |this| this.scalar(place))?;
        Ok(matrix(symbol.is_one, tree.at([from_zero(place)?])))
    }

    pub(super) fn subscript(
        &mut self,
        node: &Node,
        owner: &Node,
        subscripts: &[Node],
    ) -> Result<Matrix> {
        match (self.names.list(owner).map(|it| it.1.holding), subscripts) {
            (Some(Holding::Indices), [place]) if !matches!(place.form, Form::Range(_)) => {
                self.member(owner, subscripts)
            }
            (Some(Holding::List), [rows, cols, page]) => {
                let member = self.member(owner, std::slice::from_ref(page))?;
                self.block(member, [rows, cols])
            }
            (_, [rows, cols]) => {
                self.value(owner).and_then(|whole| self.block(whole, [rows, cols]))
            }
            (_, [place]) => self.value(owner).and_then(|whole| self.entries(whole, place)),
            _ => Err(node.refuse("a matrix takes one or two subscripts")),
        }
    }

    fn block(&mut self, whole: Matrix, subscripts: [&Node; 2]) -> Result<Matrix> {
        let (mut picks, mut layout) = ([ALL, ALL], whole.layout);
        for axis in (0..2).filter(|&axis| !is_colon(subscripts[axis])) {
            let (pick, own) =
                self.with_end(whole.tree.extent(axis == 0), |this| this.pick(subscripts[axis]))?;
            (picks[axis], layout[axis]) = (pick, own == SCALAR);
        }
        Ok(matrix(layout, picked(whole.tree, picks)))
    }

    /// A part of a vector lies as that does, and a part of a matrix as the subscript does.
    fn entries(&mut self, whole: Matrix, place: &Node) -> Result<Matrix> {
        if is_colon(place) {
            return Ok(matrix([whole.is_scalar(), true], whole.column()));
        }
        let (pick, own) =
            self.with_end(whole.tree.clone().call(Builtin::Count), |this| this.pick(place))?;
        let (layout, whole) = match (whole.layout, own) {
            (SCALAR, _) | (_, SCALAR) => (own, whole),
            (MATRIX, ROW) => {
                (ROW, whole.changed(|it| it.transposed().call(Builtin::ManyRows).transposed()))
            }
            (MATRIX, _) => (own, whole.not_a_row()),
            (layout, _) => (layout, whole),
        };
        Ok(matrix(layout, picked_entries(whole.column(), pick).transposed_if(layout == ROW)))
    }

    fn with_end<T>(&mut self, end: Expression, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.end.replace(end);
        let result = work(self);
        self.end = outer;
        result
    }

    /// With the layout of the subscript itself.
    fn pick(&mut self, place: &Node) -> Result<(Pick, Layout)> {
        Ok(match (&place.form, self.ends(place)?, self.names.list(place)) {
            (_, Some(([start, end], 1.0)), _) => {
                (Pick::Run(Some(from_zero(start)?), Some(end)), ROW)
            }
            (_, Some((ends, step)), _) => {
                (self.names.range("k", ends, step, true).map(|it| it.shifted(-1.0)).into(), ROW)
            }
            (.., Some((list, symbol))) if symbol.holding == Holding::Indices => {
                (self.names.members(list).map(|it| it.shifted(-1.0)).into(), COLUMN)
            }
            (Form::Rows(rows), ..) if rows.len() == 1 && rows[0].len() == 1 => {
                self.pick(&rows[0][0])?
            }
            (Form::Rows(rows), ..) if rows.len() == 1 => {
                let parts = rows[0].iter().map(|part| match self.pick(part)? {
                    (_, COLUMN) => Err(part.refuse("a column cannot stand in a row of subscripts")),
                    (pick, _) => Ok(pick),
                });
                (Pick::Several(parts.collect::<Result<_>>()?), ROW)
            }
            _ => (Pick::One(from_zero(self.scalar(place)?)?), SCALAR),
        })
    }
}
