//! Members, entries and slices.

use super::checker::Checker;
use super::sizes::{SizeId, Whole};
use super::{Access, Operation, TermId, Window};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::integer::Atom;
use crate::syntax::Reduction;
use crate::syntax::ast::{Binder, Expression, Subscript, Syntax};

impl Checker<'_> {
    pub fn subscript(
        &mut self,
        operand: &Expression,
        subscripts: &[Subscript],
        span: Span,
    ) -> Result<TermId> {
        if let Syntax::Name(name) = &operand.syntax
            && let Some(len) = self.list_len(name)
        {
            return self.member(operand, name, len, subscripts, span);
        }
        let matrix = self.expression(operand)?;
        let (rows, cols) = self.shape(matrix);
        let (all, one) = (&Subscript::Between(None, None), self.one());
        let literal = |subscript: &Subscript| match subscript {
            Subscript::At(Expression { syntax: Syntax::Number(at), .. })
                if at.fract() == 0.0 && *at <= f64::from(u32::MAX) =>
            {
                Some(*at as usize)
            }
            _ => None,
        };
        let axes = match subscripts {
            [only]
                if self.sizes.is_one(rows)
                    && !(self.sizes.is_one(cols) && literal(only).is_none()) =>
            {
                [all, only]
            }
            [only] => {
                // A field of unknown shape with one literal index is a vector.
                if literal(only).is_some() {
                    self.sizes.unify(cols, one);
                }
                [only, all]
            }
            [row, col] => [row, col],
            _ => return Err(Diagnostic::at(span, "a matrix takes one or two subscripts")),
        };
        let entry = |(axis, size)| {
            literal(axis).or((std::ptr::eq(axis, all) && self.sizes.is_one(size)).then_some(0))
        };
        if let [Some(row), Some(col)] = [(axes[0], rows), (axes[1], cols)].map(entry) {
            let scalar = self.scalar();
            return Ok(self.push(Operation::Entry(matrix, row, col), scalar, span));
        }
        let are_lists =
            axes.map(|axis| matches!(axis, Subscript::At(at) if self.index_list(at).is_some()));
        if are_lists.contains(&true) {
            self.gather(matrix, axes, are_lists, span)
        } else {
            self.block(matrix, axes, span)
        }
    }

    fn member(
        &mut self,
        list: &Expression,
        name: &str,
        len: SizeId,
        subscripts: &[Subscript],
        span: Span,
    ) -> Result<TermId> {
        let [Subscript::At(at)] = subscripts else {
            return Err(Diagnostic::at(
                span,
                format!("`{name}` takes one index, which picks a member"),
            )
            .help(format!("write `{name}[k]`, and `{name}[k][0, 1]` for its entries")));
        };
        let position = self.position(at, len, list.span)?;
        let (operation, shape) =
            match (self.index_list(list), self.use_field(name), self.variable_named(name)) {
                (Some((field, _)), ..) => {
                    (Operation::Integer(Whole::atom(Atom::Lookup(field, position))), self.scalar())
                }
                (_, Some(field), _) => (Operation::Item(field, position), self.fields[field]),
                (.., variable) => {
                    let variable = variable.expect("what is no list is a family");
                    let stored = self.stored_shape(variable);
                    let family = self.push(Operation::Variable(variable), stored, list.span);
                    (
                        Operation::Take(family, Window::Flat(position)),
                        self.variables[variable].member,
                    )
                }
            };
        Ok(self.push(operation, shape, span))
    }

    fn block(
        &mut self,
        matrix: TermId,
        [down, across]: [&Subscript; 2],
        span: Span,
    ) -> Result<TermId> {
        let ((rows, cols), whole) = (self.shape(matrix), self.span(matrix));
        let ((row, rows), (col, cols)) =
            (self.stretch(down, rows, whole)?, self.stretch(across, cols, whole)?);
        Ok(self.push(Operation::Take(matrix, Window::Block([row, col])), (rows, cols), span))
    }

    /// `X[list, :]` has a row for each member of the list, and `X[rows, cols]` an entry for each pair.
    fn gather(
        &mut self,
        matrix: TermId,
        axes: [&Subscript; 2],
        are_lists: [bool; 2],
        span: Span,
    ) -> Result<TermId> {
        let name = format!("position {}", self.scope.len());
        let index = Expression { syntax: Syntax::Name(name.clone()), span };
        let axes = [0, 1].map(|axis| match axes[axis].clone() {
            Subscript::At(list) if are_lists[axis] => Subscript::At(
                list.wrap(|list| Syntax::Subscript(list, vec![Subscript::At(index.clone())])),
            ),
            other => other,
        });
        let binder = Binder::new(name, span);
        let (indices, part) =
            self.within_loops(&[binder], |this| this.block(matrix, axes.each_ref(), span))?;
        let (len, (rows, cols)) =
            (self.indices[indices[0]].implied.expect("it has no range"), self.shape(part));
        let (at, zero) = (Whole::atom(Atom::Index(indices[0])), Whole::number(0));
        let (corner, shape) =
            if are_lists[0] { ([at, zero], (len, cols)) } else { ([zero, at], (rows, len)) };
        let placed = self.push(Operation::Put(part, Window::Block(corner)), shape, span);
        Ok(self.push(Operation::Reduce(Reduction::Sum, indices, placed), shape, span))
    }

    /// A number that is plainly negative counts from the end.
    fn counted(&mut self, at: &Expression, size: SizeId) -> Result<Whole> {
        let value = self.whole(at)?;
        Ok(if value.is_size() && value.sign() == Some(-1) {
            value + self.sizes.value(size)
        } else {
            value
        })
    }

    fn record(&mut self, position: Whole, bound: Whole, at: Span, whole: Span) {
        let loops =
            self.scope.iter().map(|&index| (index, self.indices[index].name.clone())).collect();
        let access = Access { loops, position, bound, texts: [self.text(at), self.text(whole)] };
        self.accesses.push((access, (self.argument, at)));
    }

    /// One of `size` places in what is written at `whole`.
    pub fn position(&mut self, at: &Expression, size: SizeId, whole: Span) -> Result<Whole> {
        let position = self.counted(at, size)?;
        if let Some(&Atom::Index(index)) = position.as_atom()
            && let Some(end) = self.indices[index].implied
            && !self.sizes.unify(end, size)
        {
            let [range, len] = [end, size].map(|it| self.sizes.describe(it, self.declaration));
            let (name, whole) = (&self.indices[index].name, self.text(whole));
            return Err(Diagnostic::at(
                at.span,
                format!("`{name}` runs over {range} places elsewhere, but `{whole}` has {len}"),
            )
            .help(format!("give it a range: `for {name} in 0..n`")));
        }
        self.record(position.clone(), self.sizes.value(size), at.span, whole);
        Ok(position)
    }

    /// The first place and the number of places.
    fn stretch(
        &mut self,
        subscript: &Subscript,
        size: SizeId,
        whole: Span,
    ) -> Result<(Whole, SizeId)> {
        let (start, end) = match subscript {
            Subscript::At(at) => return Ok((self.position(at, size, whole)?, self.one())),
            Subscript::Between(None, None) => return Ok((Whole::number(0), size)),
            Subscript::Between(start, end) => (start, end),
        };
        let mut bounds = [Whole::number(0), self.sizes.value(size)];
        for (bound, written) in bounds.iter_mut().zip([start, end]) {
            if let Some(written) = written {
                *bound = self.counted(written, size)?;
                self.record(
                    bound.clone(),
                    self.sizes.value(size) + Whole::number(1),
                    written.span,
                    whole,
                );
            }
        }
        let len = bounds[1].clone() - bounds[0].clone();
        if !len.is_size() || len.sign().is_some_and(|sign| sign < 1) {
            let span = start.as_ref().or(end.as_ref()).map_or(whole, |it| it.span);
            return Err(Diagnostic::at(
                span,
                "a slice must not be empty, and must be as long for every index",
            )
            .help("`a:b` leaves out `b`; for a varying length, write `sum(x[j] for j in 0..i)`"));
        }
        Ok((bounds[0].clone(), self.sizes.of(&len)))
    }
}
