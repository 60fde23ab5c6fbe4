//! The walk over a declaration's statements, and the checks that wait for its end.

use super::sizes::{SizeId, Sizes, Source};
use super::{Checked, Dim, NamedSize, Operation, Requirement, Shape, Term, TermId, Variable};
use crate::declaration::{Argument, Declaration, Kind};
use crate::diagnostic::{Diagnostic, Place, Result, Span};
use crate::syntax::ast::{Expression, Statement, Syntax};
use crate::syntax::{self, VariableSpec};

/// Rows and columns.
pub(super) type Pair = (SizeId, SizeId);

pub(super) struct Pending {
    pub operation: Operation,
    pub shape: Pair,
    pub origin: (Argument, Span),
    pub has_variable: bool,
}

pub(super) struct Checker<'a> {
    pub declaration: &'a Declaration,
    pub argument: Argument,
    pub sizes: Sizes,
    pub terms: Vec<Pending>,
    pub variables: Vec<(VariableSpec, Pair)>,
    pub named_sizes: Vec<(String, SizeId)>,
    pub fields: Vec<Pair>,
    pub lets: Vec<(String, TermId)>,
    /// Each non-zero scalar that is added to a matrix, with that matrix.
    pub broadcasts: Vec<(TermId, TermId)>,
}

pub fn check(declaration: &Declaration) -> Result<Checked> {
    let mut checker = Checker {
        declaration,
        argument: Argument::Expression,
        sizes: Sizes::default(),
        terms: Vec::new(),
        variables: Vec::new(),
        named_sizes: Vec::new(),
        fields: Vec::new(),
        lets: Vec::new(),
        broadcasts: Vec::new(),
    };
    checker.declare_variables()?;
    checker.declare_fields()?;
    let results = checker.statements(Argument::Expression)?;
    checker.check_results(&results)?;
    let map = declaration
        .map
        .as_ref()
        .map(|_| checker.own_map().map_err(|error| error.within(Argument::Map)));
    checker.finish(results, map.transpose()?)
}

impl Checker<'_> {
    pub fn push(&mut self, operation: Operation, shape: Pair, span: Span) -> TermId {
        let has_variable = match &operation {
            Operation::Variable(_) => true,
            Operation::Binary(_, lhs, rhs) => {
                self.terms[*lhs].has_variable || self.terms[*rhs].has_variable
            }
            Operation::Call(_, operands) => {
                operands.iter().any(|&operand| self.terms[operand].has_variable)
            }
            Operation::Negate(operand)
            | Operation::MatrixPower(operand, _)
            | Operation::Transpose(operand)
            | Operation::Adjoint(operand)
            | Operation::Entry(operand, ..) => self.terms[*operand].has_variable,
            _ => false,
        };
        self.terms.push(Pending { operation, shape, origin: (self.argument, span), has_variable });
        self.terms.len() - 1
    }

    pub fn one(&mut self) -> SizeId {
        self.sizes.add(Source::Literal(1))
    }

    pub fn scalar(&mut self) -> Pair {
        (self.one(), self.one())
    }

    pub fn is_scalar(&self, (rows, cols): Pair) -> bool {
        self.sizes.is_one(rows) && self.sizes.is_one(cols)
    }

    /// Changes nothing if it fails, so that the message shows the shapes as they were.
    pub fn unify(&mut self, a: Pair, b: Pair) -> bool {
        self.sizes.can_unify(a.0, b.0)
            && self.sizes.can_unify(a.1, b.1)
            && self.sizes.unify(a.0, b.0)
            && self.sizes.unify(a.1, b.1)
    }

    pub fn make_scalar(&mut self, shape: Pair) -> bool {
        let scalar = self.scalar();
        self.unify(shape, scalar)
    }

    pub fn describe(&self, (rows, cols): Pair) -> String {
        if self.is_scalar((rows, cols)) {
            return "a scalar".to_owned();
        }
        let [rows, cols] = [rows, cols].map(|size| self.sizes.describe(size, self.declaration));
        if rows == cols && rows == "any" {
            "a matrix".to_owned()
        } else {
            format!("{rows} × {cols}")
        }
    }

    /// The text at `span`, on one line and of modest length.
    pub fn text(&self, span: Span) -> String {
        let words: Vec<_> =
            span.of(self.declaration.text_of(self.argument)).split_whitespace().collect();
        let text = words.join(" ");
        text.char_indices().nth(40).map_or(text.clone(), |(at, _)| format!("{}…", &text[..at]))
    }

    /// "`X^T` is p × n".
    pub fn shown(&self, term: TermId) -> String {
        format!(
            "`{}` is {}",
            self.text(self.terms[term].origin.1),
            self.describe(self.terms[term].shape)
        )
    }

    fn statements(&mut self, argument: Argument) -> Result<Vec<TermId>> {
        self.argument = argument;
        self.lets.clear();
        let mut results = Vec::new();
        for statement in
            syntax::parse(self.declaration.text_of(argument), &|name| self.is_value(name))?
        {
            match statement {
                Statement::Let { name, name_span, value } => {
                    self.check_fresh(&name, name_span)?;
                    let term = self.expression(&value)?;
                    self.lets.push((name, term));
                }
                Statement::Result { equals: Some(equals), .. }
                    if argument == Argument::Map || self.declaration.kind == Kind::Objective =>
                {
                    return Err(Diagnostic::at(
                        equals,
                        "`=` belongs in a constraint, and this is a plain value",
                    )
                    .help("to name a value, write `let name = ...;`"));
                }
                Statement::Result { value, .. } => results.push(self.expression(&value)?),
            }
        }
        Ok(results)
    }

    pub fn expression(&mut self, expression: &Expression) -> Result<TermId> {
        let span = expression.span;
        let (operation, shape) = match &expression.syntax {
            Syntax::Number(value) => (Operation::Number(*value), self.scalar()),
            Syntax::Name(name) => self.name(name, span)?,
            Syntax::Binary(operator, lhs, rhs) => self.binary(*operator, lhs, rhs)?,
            Syntax::Call(function, arguments) => self.call(*function, arguments)?,
            Syntax::Index(operand, row, col) => self.index(operand, *row, *col, span)?,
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

    fn check_results(&mut self, results: &[TermId]) -> Result<()> {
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
                    self.variables.iter().map(|(spec, _)| format!("`{}`", spec.name)).collect();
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

    fn own_map(&mut self) -> Result<Vec<TermId>> {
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
        for (&image, (spec, shape)) in images.iter().zip(self.variables.clone()) {
            if !self.unify(self.terms[image].shape, shape) {
                let message = format!(
                    "the map must have the shape of `{}`, {}, but {}",
                    spec.name,
                    self.describe(shape),
                    self.shown(image)
                );
                return Err(Diagnostic::at(self.terms[image].origin.1, message));
            }
        }
        Ok(images)
    }

    /// In `X ones` nothing fixes the columns of `ones`, and a vector is meant.
    fn default_ones_to_vectors(&mut self) {
        for term in 0..self.terms.len() {
            let Pending { operation: Operation::Ones, shape: (rows, cols), .. } = self.terms[term]
            else {
                continue;
            };
            if self.sizes.is_free(rows) != self.sizes.is_free(cols) {
                let one = self.one();
                self.sizes.unify(if self.sizes.is_free(rows) { rows } else { cols }, one);
            }
        }
    }

    fn check_broadcasts(&mut self) -> Result<()> {
        for &(scalar, matrix) in &self.broadcasts {
            let (shape, (argument, span)) = (self.terms[matrix].shape, self.terms[scalar].origin);
            if self.sizes.are_equal(shape.0, shape.1) && !self.is_scalar(shape) {
                self.argument = argument;
                let text = self.text(span);
                let times = match text.as_str() {
                    "1" => String::new(),
                    _ if text.contains(['+', '-']) && !text.starts_with('(') => {
                        format!("({text}) ")
                    }
                    _ => format!("{text} "),
                };
                let message = format!(
                    "`{text}` is a scalar, and would be added to every entry of a square matrix ({})",
                    self.describe(shape)
                );
                return Err(Diagnostic::new(Place::Text(argument, span), message).help(format!(
                    "write `{times}I` for the identity, or `{times}ones` if you do mean every entry"
                )));
            }
        }
        Ok(())
    }

    fn resolve(&mut self, (rows, cols): Pair) -> Option<Shape> {
        Some(Shape::new(self.sizes.resolve(rows)?, self.sizes.resolve(cols)?))
    }

    fn finish(mut self, results: Vec<TermId>, map: Option<Vec<TermId>>) -> Result<Checked> {
        self.default_ones_to_vectors();
        self.check_broadcasts()?;
        self.check_fields_are_used()?;
        let anchored = "sizes from `var` and from fields are never free";
        let mut named_sizes = Vec::new();
        for (name, size) in self.named_sizes.clone() {
            let is_const = self.declaration.const_generics.contains(&name);
            named_sizes.push(NamedSize {
                name,
                is_const,
                dim: self.sizes.resolve(size).expect(anchored),
            });
        }
        let mut variables = Vec::new();
        for (VariableSpec { name, rows, cols, .. }, shape) in self.variables.clone() {
            variables.push(Variable {
                name,
                rows,
                cols,
                shape: self.resolve(shape).expect(anchored),
            });
        }
        let field_shapes = self
            .fields
            .clone()
            .into_iter()
            .map(|shape| self.resolve(shape).expect(anchored))
            .collect();
        let mut terms = Vec::new();
        for Pending { operation, shape, origin, .. } in std::mem::take(&mut self.terms) {
            let shape = self.resolve(shape).ok_or_else(|| {
                Diagnostic::new(
                    Place::Text(origin.0, origin.1),
                    "nothing here tells the size of this matrix",
                )
                .help("multiply or add it to a matrix of known size, or write a size as in `I_p`")
            })?;
            terms.push(Term { operation, shape, origin });
        }
        let requirements = requirements(&terms)?;
        let run_sizes = self.sizes.run_sizes.into_iter().map(|(_, size)| size).collect();
        Ok(Checked {
            terms,
            variables,
            field_shapes,
            named_sizes,
            run_sizes,
            requirements,
            results,
            map,
        })
    }
}

/// Checks what literal sizes allow, and leaves the rest for `new`.
fn requirements(terms: &[Term]) -> Result<Vec<Requirement>> {
    let mut deferred = Vec::new();
    for Term { operation, shape, origin } in terms {
        let wanted = match *operation {
            Operation::Symplectic => vec![Requirement::Even(shape.rows)],
            Operation::Entry(matrix, row, col) => {
                let Shape { rows, cols } = terms[matrix].shape;
                vec![Requirement::HoldsIndex(rows, row), Requirement::HoldsIndex(cols, col)]
            }
            _ => Vec::new(),
        };
        let place = Place::Text(origin.0, origin.1);
        for requirement in wanted {
            match requirement {
                Requirement::Even(Dim::Literal(size)) if size % 2 == 1 => {
                    return Err(Diagnostic::new(
                        place,
                        format!(
                            "`J` is [[0, I], [-I, 0]], so its size must be even, but is {size}"
                        ),
                    ));
                }
                Requirement::HoldsIndex(Dim::Literal(size), index) if index >= size => {
                    return Err(Diagnostic::new(
                        place,
                        format!("index {index} is out of range for size {size}"),
                    )
                    .help("indices count from zero"));
                }
                Requirement::Even(Dim::Literal(_))
                | Requirement::HoldsIndex(Dim::Literal(_), _) => {}
                _ if deferred.contains(&requirement) => {}
                _ => deferred.push(requirement),
            }
        }
    }
    Ok(deferred)
}
