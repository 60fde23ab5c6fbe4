//! The walk over a declaration's statements.

use super::checker::{Checker, Let, Pending};
use super::{Operation, TermId};
use crate::declaration::{Argument, Kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::ast::{Expression, Relation, Statement, Syntax};
use crate::syntax::{self, dialects};

impl Checker<'_> {
    pub fn statements(&mut self, argument: Argument) -> Result<Vec<TermId>> {
        self.argument = argument;
        self.lets.clear();
        let (mut results, is_objective) = (Vec::new(), self.declaration.kind == Kind::Objective);
        let text = self.declaration.text_of(argument);
        let (statements, warnings) = match self.declaration.dialect {
            Some(dialect) => {
                let has_relations = argument == Argument::Expression && !is_objective;
                (
                    dialects::parse(dialect, text, has_relations, &|name| self.symbol(name))?,
                    Vec::new(),
                )
            }
            None => syntax::parse(text, &|name| self.kind_of(name))?,
        };
        warnings.into_iter().for_each(|warning| self.warn(warning));
        for statement in statements {
            match statement {
                Statement::Let { name, name_span, value } => {
                    self.check_fresh(&name, name_span)?;
                    self.define(name, value);
                }
                Statement::Result { value, relation, binders }
                    if argument == Argument::Expression && !is_objective =>
                {
                    results.extend(self.clause(&value, relation, &binders)?);
                }
                Statement::Result {
                    relation:
                        Relation::Zero(sign) | Relation::AtMostZero(sign) | Relation::Definite(sign),
                    ..
                } => {
                    let message = format!(
                        "`{}` belongs in a constraint, and this is a plain value",
                        self.text(sign)
                    );
                    return Err(Diagnostic::at(sign, message)
                        .help("to name a value, write `let name = ...;`"));
                }
                Statement::Result { value, binders, .. } => results.push(match binders.first() {
                    Some(first) if is_objective => {
                        return Err(Diagnostic::at(
                            first.span,
                            "an objective is one value, and this is one for each index",
                        )
                        .help(format!("add them up: `sum(... for {})`", first.name)));
                    }
                    None => self.expression(&value)?,
                    Some(_) => self.for_each(&value, &binders)?,
                }),
            }
        }
        let unused =
            self.lets.iter().filter(|it| it.terms.is_empty()).find_map(|it| it.fault.clone());
        unused.map_or(Ok(results), Err)
    }

    /// A value that cannot be checked here may use the index of a loop around its users.
    fn define(&mut self, name: String, value: Expression) {
        let before =
            (self.terms.len(), self.indices.len(), self.accesses.len(), self.broadcasts.len());
        let checked = self.expression(&value);
        if checked.is_err() {
            self.scope.clear();
            self.terms.truncate(before.0);
            self.indices.truncate(before.1);
            self.accesses.truncate(before.2);
            self.broadcasts.truncate(before.3);
            self.along_axes.retain(|&term| term < before.0);
            self.lets.iter_mut().for_each(|it| it.terms.retain(|(_, term)| *term < before.0));
        }
        let terms = checked.iter().map(|&term| (Vec::new(), term)).collect();
        self.lets.push(Let { name, value, terms, fault: checked.err() });
    }

    /// Runs `work` on the value of a `let`, with only the earlier ones in sight.
    pub fn within_let<T>(
        &mut self,
        index: usize,
        work: impl FnOnce(&mut Self, &Expression) -> T,
    ) -> T {
        let later = self.lets.split_off(index);
        let outcome = work(self, &later[0].value);
        self.lets.extend(later);
        outcome
    }

    pub fn let_value(&mut self, index: usize) -> Result<TermId> {
        let known = self.lets[index].terms.iter().find(|(loops, _)| self.scope.starts_with(loops));
        if let Some(&(_, term)) = known {
            return Ok(term);
        }
        let term = self.within_let(index, Self::expression)?;
        self.lets[index].terms.push((self.scope.clone(), term));
        Ok(term)
    }

    pub fn expression(&mut self, expression: &Expression) -> Result<TermId> {
        let span = expression.span;
        let (operation, shape) = match &expression.syntax {
            Syntax::Number(value) => (Operation::Number(*value), self.scalar()),
            Syntax::ImaginaryUnit => (Operation::ImaginaryUnit, self.scalar()),
            Syntax::Ones => return Ok(self.ones(span)),
            Syntax::Name(name) => return self.name(name, span),
            Syntax::Binary(operator, lhs, rhs) => self.binary(*operator, lhs, rhs)?,
            Syntax::WholeDivision { .. } | Syntax::FromOne(_) => {
                (Operation::Integer(self.whole(expression)?), self.scalar())
            }
            Syntax::Call(function, arguments) => self.call(*function, arguments, span)?,
            Syntax::Reduce(reduction, operand, scope) => {
                return self.reduce(*reduction, operand, scope, span);
            }
            Syntax::Subscript(operand, subscripts) => {
                return self.subscript(operand, subscripts, span);
            }
            Syntax::Table(value, binders) => return self.table(value, binders),
            Syntax::Blocks(rows) => return self.blocks(rows, span),
            Syntax::Negate(operand) | Syntax::Transpose(operand) | Syntax::Adjoint(operand) => {
                let operand = self.expression(operand)?;
                let (rows, cols) = self.terms[operand].shape;
                match expression.syntax {
                    Syntax::Negate(_) => (Operation::Negate(operand), (rows, cols)),
                    Syntax::Transpose(_) => (Operation::Transpose(operand), (cols, rows)),
                    _ => (Operation::Adjoint(operand), (cols, rows)),
                }
            }
        };
        Ok(self.push(operation, shape, span))
    }

    pub fn check_results(&mut self, results: &[TermId]) -> Result<()> {
        let is_objective = self.declaration.kind == Kind::Objective;
        if let (true, [_, second, ..]) = (is_objective, results) {
            return Err(Diagnostic::at(
                self.terms[*second].origin.1,
                "an objective is one expression, but this is a second",
            )
            .help("add the two with `+`, or name the first with `let`"));
        }
        for &result in results {
            let Pending { shape, origin: (_, span), has_variable, .. } = self.terms[result];
            if !has_variable {
                let names: Vec<_> =
                    self.variables.iter().map(|it| format!("`{}`", it.spec.name)).collect();
                let what = if is_objective { "objective" } else { "constraint" };
                return Err(Diagnostic::at(
                    span,
                    format!("this {what} does not contain the variable {}", names.join(" or ")),
                )
                .help(
                    "the variable is `X` or `x` unless `var` names it, and fields are constants",
                ));
            }
            if is_objective && !self.make_scalar(shape) {
                return Err(Diagnostic::at(
                    span,
                    format!("an objective must be a scalar, but {}", self.shown(result)),
                )
                .help("reduce it with `tr(...)`, `sum(...)` or `norm(...)^2`"));
            }
        }
        Ok(())
    }

    pub fn own_map(&mut self) -> Result<Vec<TermId>> {
        let images = self.statements(Argument::Map)?;
        if images.len() != self.variables.len() {
            let message = format!(
                "`a` needs one expression for each variable: {}, not {}",
                self.variables.len(),
                images.len()
            );
            return Err(Diagnostic::at(self.terms[images[images.len() - 1]].origin.1, message)
                .help("separate them with `;`, in the order of `var`"));
        }
        for (index, &image) in images.iter().enumerate() {
            let shape = self.stored_shape(index);
            if !self.unify(self.terms[image].shape, shape) {
                let message = format!(
                    "the map must have the shape of `{}`, {}, but {}",
                    self.variables[index].spec.name,
                    self.describe(shape),
                    self.shown(image)
                );
                return Err(Diagnostic::at(self.terms[image].origin.1, message));
            }
        }
        Ok(images)
    }
}
