//! A manifold's constraints: equations, inequalities and `posdef`.

use super::checker::Checker;
use super::{Clause, Kinks, Operation, TermId};
use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::ast::{Binder, Expression, Operator, Relation, Subscript, Syntax};
use crate::syntax::{Builtin, Function, Reduction};

impl Checker<'_> {
    /// Records a constraint, and returns its term if it is an equation.
    pub fn clause(
        &mut self,
        value: &Expression,
        relation: Relation,
        binders: &[Binder],
    ) -> Result<Option<TermId>> {
        let text = self.text(value.span);
        if let Relation::Definite(_) = relation {
            let clause = match self.definite_variable(value, binders)? {
                Some(variable) => Clause::Definite(variable),
                None => self.semidefinite(value, binders)?,
            };
            self.clauses.push((clause, text));
            return Ok(None);
        }
        let term = if binders.is_empty() {
            self.expression(value)?
        } else {
            self.for_each(value, binders)?
        };
        let Relation::AtMostZero(_) = relation else {
            self.clauses.push((Clause::Equation(term), text));
            return Ok(Some(term));
        };
        self.check_results(&[term])?;
        if binders.is_empty() {
            self.bound_each_entry(term);
        }
        // `X >= 1` can only mean each entry.
        let difference = if binders.is_empty() { term } else { self.member_of(term) };
        let sides = self.terms[difference].operation.operands();
        let scalars: Vec<_> =
            sides.into_iter().filter(|&side| self.is_scalar(self.shape(side))).collect();
        self.broadcasts.retain(|(scalar, _)| !scalars.contains(scalar));
        self.clauses.push((Clause::Inequality(term), text));
        Ok(None)
    }

    /// Turns `max(E) <= h` into `E <= h`, which has no kink, and `min(E) >= h` likewise.
    fn bound_each_entry(&mut self, difference: TermId) {
        let Operation::Binary(Operator::Subtract, lesser, greater) =
            self.terms[difference].operation
        else {
            return;
        };
        let entries = |side: TermId| match &self.terms[side].operation {
            Operation::Reduce(Reduction::Max, indices, entries) if indices.is_empty() => {
                Some(*entries)
            }
            _ => None,
        };
        // `min(E)` is −max(−E).
        let negated = if let Operation::Negate(inner) = self.terms[greater].operation {
            entries(inner)
        } else {
            None
        };
        let (all, operation) = match (entries(lesser), negated) {
            _ if !self.is_scalar(self.shape(difference)) => return,
            (Some(all), _) => (all, Operation::Binary(Operator::Subtract, all, greater)),
            (_, Some(all)) => (all, Operation::Binary(Operator::Add, all, lesser)),
            _ => return,
        };
        self.terms[difference].operation = operation;
        self.terms[difference].shape = self.shape(all);
    }

    /// Follows each inequality that has kinks with its parts.
    pub fn split_inequalities(&mut self) {
        let mut count = 0;
        for (clause, text) in std::mem::take(&mut self.clauses) {
            self.clauses.push((clause, text.clone()));
            let Clause::Inequality(term) = clause else { continue };
            let Some(Kinks { smooth, weighted, all }) = self.convex_kinks(term, count) else {
                continue;
            };
            count += all.len();
            self.clauses.push((Clause::Smooth { rest: smooth, weighted }, text.clone()));
            for kink in all {
                let zeros = self.like(kink.height, Operation::Zeros);
                self.clauses.push((Clause::Kink(kink, zeros), text.clone()));
            }
        }
    }

    fn semidefinite(&mut self, matrix: &Expression, binders: &[Binder]) -> Result<Clause> {
        let (indices, mut member) = self.within_loops(binders, |this| this.expression(matrix))?;
        let (rows, cols) = self.shape(member);
        if !self.sizes.unify(rows, cols) {
            let message = format!(
                "`posdef` needs a square matrix, but this is {}",
                self.describe((rows, cols))
            );
            return Err(
                Diagnostic::at(matrix.span, message).help("write `>= 0` to bound each entry")
            );
        }
        self.check_results(&[member])?;
        if self.is_complex() && !self.declaration.scalar.is_complex {
            // Real variables have real outputs, and A + iB is definite where [A, −B; B, A] is.
            let [re, im] = [Builtin::Map(Function::Re), Builtin::Im]
                .map(|part| self.like(member, Operation::Call(part, vec![member])));
            let opposite = self.like(member, Operation::Negate(im));
            member = self.assemble(vec![vec![re, opposite], vec![im, re]], matrix.span)?;
        }
        let all =
            if indices.is_empty() { member } else { self.for_all(member, &indices, binders)? };
        Ok(Clause::Semidefinite { all, member })
    }

    /// `None` unless the matrix is a variable, or every member of a family.
    fn definite_variable(
        &mut self,
        matrix: &Expression,
        binders: &[Binder],
    ) -> Result<Option<usize>> {
        let named = |it: &Expression| {
            if let Syntax::Name(name) = &it.syntax { Some(name.clone()) } else { None }
        };
        let name = match (&matrix.syntax, binders) {
            (Syntax::Subscript(family, at), [Binder { name, range: None, filters, .. }])
                if filters.is_empty()
                    && matches!(&at[..], [Subscript::At(at)] if named(at).as_ref() == Some(name)) =>
            {
                named(family).filter(|name| self.list_len(name).is_some())
            }
            (_, []) => named(matrix),
            _ => None,
        };
        let Some(variable) = name.and_then(|name| self.variable_named(&name)) else {
            return Ok(None);
        };
        let (rows, cols) = self.variables[variable].member;
        if !self.sizes.unify(rows, cols) {
            return Err(Diagnostic::at(
                matrix.span,
                format!(
                    "`posdef` needs a square matrix, but this is {}",
                    self.describe((rows, cols))
                ),
            )
            .help(format!(
                "declare it square: `var = \"{}: n x n\"`",
                self.variables[variable].spec.name
            )));
        }
        Ok(Some(variable))
    }

    /// The fields that are only added to, or subtracted from, the sides of inequalities.
    pub fn limits(&self) -> Vec<usize> {
        let mut is_side = vec![false; self.terms.len()];
        for (clause, _) in &self.clauses {
            if let Clause::Inequality(term) = *clause {
                is_side[term] = true;
            }
        }
        let mut is_used_otherwise = vec![false; self.fields.len()];
        for (term, pending) in self.terms.iter().enumerate().rev() {
            use Operation::{Binary, Entry, Negate, Put, Take, Transpose};
            let passes = match pending.operation {
                Binary(Operator::Add | Operator::Subtract, ..)
                | Negate(_)
                | Transpose(_)
                | Entry(..)
                | Take(..)
                | Put(..) => true,
                Operation::Reduce(_, _, placed) => matches!(self.terms[placed].operation, Put(..)),
                _ => false,
            };
            for operand in pending.operation.operands() {
                is_side[operand] = is_side[term] && passes;
            }
            if let Operation::Field(field) = pending.operation {
                is_used_otherwise[field] |= !is_side[term];
            }
        }
        let is_read = |field: usize| {
            self.terms
                .iter()
                .any(|term| matches!(term.operation, Operation::Field(it) if it == field))
        };
        (0..self.fields.len())
            .filter(|&field| is_read(field) && !is_used_otherwise[field])
            .collect()
    }
}
