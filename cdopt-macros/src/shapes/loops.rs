//! Indices, their ranges, and the whole numbers made from them.

use super::checker::{Checker, Index, Let};
use super::sizes::{SizeId, Source, Whole};
use super::{Operation, Range, TermId, Window};
use crate::declaration::FieldKind;
use crate::diagnostic::{Diagnostic, Result};
use crate::integer::{Atom, Pairing};
use crate::syntax::ast::{Binder, Expression, Operator, Subscript, Syntax};
use crate::syntax::{Builtin, Reduction};

impl Checker<'_> {
    pub fn index_named(&self, name: &str) -> Option<usize> {
        self.scope.iter().copied().find(|&index| self.indices[index].name == name)
    }

    pub fn index_value(&self, index: usize) -> Whole {
        let Index { is_from_one, implied, .. } = self.indices[index];
        Whole::atom(Atom::Index(index)) + Whole::number(i64::from(is_from_one && implied.is_some()))
    }

    /// Also returns the indices.
    pub fn within_loops<T>(
        &mut self,
        binders: &[Binder],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<usize>, T)> {
        let (depth, lets) = (self.scope.len(), self.lets.len());
        let value =
            binders.iter().try_for_each(|binder| self.open(binder)).and_then(|()| work(self));
        self.lets.truncate(lets);
        let value = value?;
        let indices = self.scope.split_off(depth);
        for (&index, Binder { name, span, .. }) in indices.iter().zip(binders) {
            if self.indices[index].implied.is_some_and(|end| self.sizes.is_free(end)) {
                return Err(Diagnostic::at(*span, format!("nothing tells the range of `{name}`"))
                    .help(format!("use it alone as a subscript, or write `for {name} in 0..n`")));
            }
        }
        Ok((indices, value))
    }

    fn open(
        &mut self,
        &Binder { ref name, ref span, ref range, ref filters, is_from_one, is_adrift, ref members }: &Binder,
    ) -> Result<()> {
        if self.is_value(name) || self.index_named(name).is_some() {
            return Err(Diagnostic::at(*span, format!("`{name}` already has a meaning"))
                .help("choose another name for the index"));
        }
        let (start, end, implied) = match range {
            Some([start, end]) => (self.whole(start)?, self.whole(end)?, None),
            None => {
                let end = self.sizes.add(Source::Free);
                (Whole::number(0), self.sizes.value(end), Some(end))
            }
        };
        let (index, range) = (self.indices.len(), Range { start, end, filters: Vec::new() });
        self.indices.push(Index {
            name: name.clone(),
            depth: self.scope.len(),
            range,
            implied,
            is_from_one,
            is_adrift,
        });
        self.scope.push(index);
        for (name, value) in members.iter().cloned() {
            self.check_fresh(&name, *span)?;
            self.lets.push(Let { name, value, terms: Vec::new(), fault: None });
            self.let_value(self.lets.len() - 1)?;
        }
        let first_access = self.accesses.len();
        for (comparison, [lhs, rhs]) in filters {
            let sides = [self.whole(lhs)?, self.whole(rhs)?];
            self.indices[index].range.filters.push((*comparison, sides));
        }
        // A filter runs where it has not yet been passed, so its subscripts are checked without it.
        if self.accesses.len() > first_access {
            let range = Range { filters: Vec::new(), ..self.indices[index].range.clone() };
            let twin = self.indices.len();
            self.indices.push(Index {
                name: name.clone(),
                depth: self.scope.len() - 1,
                range,
                implied: None,
                is_from_one,
                is_adrift,
            });
            for (access, _) in &mut self.accesses[first_access..] {
                let renamed = access.position.substitute(
                    &mut |&size| Some(Whole::atom(Atom::Size(size))),
                    &|it| {
                        if it == index { twin } else { it }
                    },
                );
                access.position = renamed.expect("no size fails");
                access.loops.last_mut().expect("the loop is open").0 = twin;
            }
        }
        Ok(())
    }

    /// One value for each choice of the indices, as the columns of a matrix. Those that a filter
    /// leaves out are zero.
    pub fn for_each(&mut self, value: &Expression, binders: &[Binder]) -> Result<TermId> {
        let (indices, term) = self.within_loops(binders, |this| this.expression(value))?;
        self.for_all(term, &indices, binders)
    }

    /// The same for a term that has been checked within those loops.
    pub fn for_all(
        &mut self,
        term: TermId,
        indices: &[usize],
        binders: &[Binder],
    ) -> Result<TermId> {
        self.gathered(term, indices).ok_or_else(|| {
            Diagnostic::at(
                binders[binders.len() - 1].span,
                "the range of a constraint's index must be fixed",
            )
            .help("write `for i, j if i < j`, or list the pairs in two fields")
        })
    }

    /// The place of the indices' values among all their choices, and the number of those. `None` if
    /// one's range holds another.
    pub fn numbering(&mut self, indices: &[usize]) -> Option<(Whole, SizeId)> {
        let (mut position, mut count) = (Whole::number(0), Whole::number(1));
        for &index in indices {
            let Range { start, end, .. } = self.indices[index].range.clone();
            (start.is_size() && end.is_size()).then_some(())?;
            let len = end - start.clone();
            (position, count) =
                (position * len.clone() + Whole::atom(Atom::Index(index)) - start, count * len);
        }
        Some((position, self.sizes.of(&count)))
    }

    /// A column for each choice of the indices.
    pub fn gathered(&mut self, term: TermId, indices: &[usize]) -> Option<TermId> {
        let (position, count) = self.numbering(indices)?;
        let (shape, span) = ((self.entries(self.shape(term)), count), self.span(term));
        let placed = self.push(Operation::Put(term, Window::Flat(position)), shape, span);
        Some(self.push(Operation::Reduce(Reduction::Sum, indices.to_vec(), placed), shape, span))
    }

    /// What was gathered.
    pub fn member_of(&self, gathered: TermId) -> TermId {
        self.terms[self.terms[gathered].operation.operands()[0]].operation.operands()[0]
    }

    /// One row for each choice of the indices.
    pub fn table(&mut self, value: &Expression, binders: &[Binder]) -> Result<TermId> {
        let columns = self.for_each(value, binders)?;
        let member = self.member_of(columns);
        let is_line = self.is_scalar(self.shape(member)) || self.is_vector(self.shape(member));
        if !is_line || binders.iter().any(|binder| !binder.filters.is_empty()) {
            return Err(Diagnostic::at(
                value.span,
                "a stored list has a number or a vector for every index, and no `if`",
            )
            .help("reduce it as it is made: `sum(... for k)`"));
        }
        let table = self.transposed(columns);
        self.flatten(table);
        Ok(table)
    }

    /// What `len`, `size` and their kin give.
    pub fn extent_of(&mut self, function: Builtin, expression: &Expression) -> Result<Whole> {
        let is_list =
            matches!(&expression.syntax, Syntax::Name(name) if self.list_len(name).is_some());
        if function == Builtin::Len || (is_list && function != Builtin::Extent { is_rows: false }) {
            return self.len_of(expression);
        }
        let term = self.expression(expression)?;
        let size = match function {
            Builtin::Extent { is_rows: false } => self.shape(term).1,
            Builtin::Extent { .. } if !self.terms[term].is_flat => self.shape(term).0,
            _ => self.entries(self.shape(term)),
        };
        Ok(self.sizes.value(size))
    }

    pub fn size(&mut self, expression: &Expression) -> Result<SizeId> {
        let value = self.whole(expression)?;
        if !value.is_size() || value.sign().is_some_and(|sign| sign < 1) {
            return Err(Diagnostic::at(
                expression.span,
                "a size must be positive, and the same for every index",
            ));
        }
        Ok(self.sizes.of(&value))
    }

    fn len_of(&mut self, expression: &Expression) -> Result<Whole> {
        if let Syntax::Name(name) = &expression.syntax
            && let Some(len) = self.list_len(name)
        {
            self.use_field(name);
            return Ok(self.sizes.value(len));
        }
        let term = self.expression(expression)?;
        if !self.is_vector(self.shape(term)) {
            return Err(Diagnostic::at(
                expression.span,
                format!("`len` takes a list or a vector, but {}", self.shown(term)),
            )
            .help("write `X.shape[0]` for the rows, or `X.shape[1]` for the columns"));
        }
        let len = self.entries(self.shape(term));
        Ok(self.sizes.value(len))
    }

    pub fn whole(&mut self, expression: &Expression) -> Result<Whole> {
        let mut both = |a, b| Ok((self.whole(a)?, self.whole(b)?));
        let value = match &expression.syntax {
            Syntax::Number(value) if value.fract() == 0.0 && *value <= f64::from(u32::MAX) => {
                Some(Whole::number(*value as i64))
            }
            Syntax::Negate(operand) => Some(Whole::number(0) - self.whole(operand)?),
            Syntax::Binary(Operator::Add, a, b) => both(a, b).map(|(a, b)| Some(a + b))?,
            Syntax::Binary(Operator::Subtract, a, b) => both(a, b).map(|(a, b)| Some(a - b))?,
            Syntax::Binary(Operator::Multiply | Operator::ElementwiseMultiply, a, b) => {
                both(a, b).map(|(a, b)| Some(a * b))?
            }
            Syntax::Binary(Operator::Power | Operator::ElementwisePower, a, b)
                if b.literal() == Some(2.0) =>
            {
                self.whole(a).map(|a| Some(a.clone() * a))?
            }
            Syntax::Binary(Operator::ElementwiseDivide, a, b) => {
                let (a, b) = both(a, b)?;
                // Nothing is rounded, so set-up checks that it divides.
                (a.is_size() && b.is_size()).then(|| {
                    let (quotient, whole) =
                        (Whole::pair(Pairing::Quotient, a.clone(), b.clone()), self.sizes.of(&a));
                    self.sizes.equations.push((quotient.clone() * b, whole));
                    quotient
                })
            }
            Syntax::Binary(Operator::Divide, a, b) => {
                both(a, b).map(|(a, b)| Some(Whole::pair(Pairing::Quotient, a, b)))?
            }
            Syntax::WholeDivision { is_remainder, operands } => {
                let pairing = if *is_remainder { Pairing::Remainder } else { Pairing::Quotient };
                both(&operands[0], &operands[1]).map(|(a, b)| Some(Whole::pair(pairing, a, b)))?
            }
            Syntax::Call(
                function @ (Builtin::Len | Builtin::Count | Builtin::Extent { .. }),
                arguments,
            ) => Some(self.extent_of(*function, &arguments[0])?),
            Syntax::Call(Builtin::Larger, sides) => {
                let (a, b) = both(&sides[0], &sides[1])?;
                Some(a.clone() + b.clone() - Whole::pair(Pairing::Least, a, b))
            }
            Syntax::FromOne(place) => {
                let value = self.whole(place)?;
                let is_listed = value.atoms().iter().any(|atom| matches!(atom, Atom::Lookup(..)));
                let is_from_one =
                    !is_listed && value.indices().all(|index| self.indices[index].is_from_one);
                if value.constant().is_some_and(|place| place < 1) {
                    return Err(Diagnostic::at(
                        place.span,
                        "this kind of subscript counts from one",
                    )
                    .help("square brackets count from zero"));
                }
                Some(value - Whole::number(is_from_one.into()))
            }
            Syntax::Name(name) => self.whole_named(name, expression)?,
            Syntax::Subscript(list, subscripts) => match (self.index_list(list), &subscripts[..]) {
                (Some((field, len)), [Subscript::At(at)]) => {
                    Some(Whole::atom(Atom::Lookup(field, self.position(at, len, list.span)?)))
                }
                _ => None,
            },
            _ => None,
        };
        value.ok_or_else(|| {
            Diagnostic::at(expression.span, "an index must be a whole number, counted from zero")
                .help("write a number, a size, an index after `for`, or a member of a `Vec<usize>`: `x[0]`, `x[n - 1]`, `x[to[e]]`")
        })
    }

    fn whole_named(&mut self, name: &str, expression: &Expression) -> Result<Option<Whole>> {
        if let Some(index) = self.index_named(name) {
            return Ok(Some(self.index_value(index)));
        }
        if let Some(index) = self.let_named(name) {
            let value = self.within_let(index, Self::whole)?;
            return self.let_value(index).map(|_| Some(value));
        }
        let size = match self.use_field(name) {
            Some(field) => {
                self.field_lens[field].filter(|_| self.declaration.fields[field].is_number())
            }
            None => self.size_named(name),
        };
        if size.is_none() && !self.is_value(name) {
            let help = if name == "end" {
                self.advice_for(name, expression.span)
            } else {
                format!(
                    "for an index, write `sum(... for {name})`, or `for {name}` after a constraint; a size is named in `var`, or is `len(list)`"
                )
            };
            return Err(
                Diagnostic::at(expression.span, format!("unknown name `{name}`")).help(help)
            );
        }
        Ok(size.map(|size| self.sizes.value(size)))
    }

    /// The field and its length, if the expression names a list of indices.
    pub fn index_list(&mut self, expression: &Expression) -> Option<(usize, SizeId)> {
        let Syntax::Name(name) = &expression.syntax else { return None };
        let field = self
            .use_field(name)
            .filter(|&it| self.declaration.fields[it].kind == FieldKind::Indices)?;
        Some((field, self.field_lens[field]?))
    }
}
