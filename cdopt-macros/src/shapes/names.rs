//! Declaring names, looking them up, and guessing what an unknown one was meant to be.

use super::Operation;
use super::infer::{Checker, Pair};
use super::sizes::{SizeId, Source};
use crate::declaration::{Argument, Extent, FieldKind};
use crate::diagnostic::{Diagnostic, Place, Result, Span, closest};
use crate::syntax::{self, SizeName};

const BUILT_IN: [&str; 3] = ["I", "J", "ones"];

impl Checker<'_> {
    pub fn declare_variables(&mut self) -> Result<()> {
        let declaration = self.declaration;
        let text = match &declaration.variables {
            Some(text) => text.as_str(),
            None => {
                let names = syntax::names_in(&declaration.expression)?;
                let is_free = |name: &str| declaration.field_named(name).is_none();
                let is_used = |name: &str| is_free(name) && names.iter().any(|used| used == name);
                let hides_x = names
                    .iter()
                    .any(|name| is_free(name) && name.len() <= 3 && name.ends_with('x'));
                if !is_used("X") && (is_used("x") || hides_x || !is_free("X")) {
                    "x: n"
                } else {
                    "X: n x p"
                }
            }
        };
        for spec in
            syntax::parse_variables(text).map_err(|error| error.within(Argument::Variables))?
        {
            if declaration.variables.is_some() && declaration.field_named(&spec.name).is_some() {
                let message = format!("`{}` is both a variable and a field", spec.name);
                return Err(Diagnostic::at(spec.span, message)
                    .help("rename one of them")
                    .within(Argument::Variables));
            }
            let rows = self.declared_size(&spec.rows);
            let cols = self.declared_size(spec.cols.as_ref().unwrap_or(&SizeName::Literal(1)));
            self.variables.push((spec, (rows, cols)));
        }
        Ok(())
    }

    fn declared_size(&mut self, size: &SizeName) -> SizeId {
        let name = match size {
            SizeName::Literal(value) => return self.sizes.declare(Source::Literal(*value)),
            SizeName::Name(name) => name,
        };
        self.named_size(name).unwrap_or_else(|| {
            let generic =
                self.declaration.const_generics.iter().position(|generic| generic == name);
            let size = self
                .sizes
                .declare(generic.map_or_else(|| Source::Named(name.clone()), Source::Const));
            self.named_sizes.push((name.clone(), size));
            size
        })
    }

    fn named_size(&self, name: &str) -> Option<SizeId> {
        self.named_sizes.iter().find(|(known, _)| known == name).map(|(_, size)| *size)
    }

    pub fn declare_fields(&mut self) -> Result<()> {
        let declaration = self.declaration;
        for (index, field) in declaration.fields.iter().enumerate() {
            if field.entries.is_some_and(|entries| entries.is_complex)
                && !declaration.scalar.is_complex
            {
                let message =
                    format!("the field `{}` is complex, but the variables are real", field.name);
                return Err(Diagnostic::new(Place::Field(index), message)
                    .help("add `scalar = \"Complex<f64>\"`"));
            }
            let extents = match &field.kind {
                FieldKind::Number { .. } => (Extent::Literal(1), Extent::Literal(1)),
                FieldKind::Dense(rows, cols) => (rows.clone(), cols.clone()),
                FieldKind::Sparse | FieldKind::Opaque => (Extent::Unknown, Extent::Unknown),
            };
            let shape =
                (self.extent(&extents.0, index, true), self.extent(&extents.1, index, false));
            self.fields.push(shape);
        }
        Ok(())
    }

    fn extent(&mut self, extent: &Extent, field: usize, is_rows: bool) -> SizeId {
        let generics = &self.declaration.const_generics;
        let source = match extent {
            Extent::Literal(value) => Some(Source::Literal(*value)),
            Extent::Const(name) => {
                generics.iter().position(|generic| generic == name).map(Source::Const)
            }
            Extent::Unknown => None,
        };
        self.sizes.add(source.unwrap_or(Source::Field { field, is_rows }))
    }

    fn value_names(&self) -> impl Iterator<Item = &str> {
        let variables = self.variables.iter().map(|(spec, _)| spec.name.as_str());
        let fields = self.declaration.fields.iter().map(|field| field.name.as_str());
        variables.chain(fields).chain(self.lets.iter().map(|(name, _)| name.as_str()))
    }

    pub fn is_value(&self, name: &str) -> bool {
        self.value_names().any(|known| known == name) || self.named_size(name).is_some()
    }

    pub fn check_fresh(&self, name: &str, span: Span) -> Result<()> {
        if self.value_names().any(|known| known == name) {
            return Err(Diagnostic::at(span, format!("`{name}` already has a meaning"))
                .help("choose another name"));
        }
        Ok(())
    }

    pub fn name(&mut self, name: &str, span: Span) -> Result<(Operation, Pair)> {
        if let Some(&(_, term)) = self.lets.iter().find(|(known, _)| known == name) {
            return Ok((self.terms[term].operation.clone(), self.terms[term].shape));
        }
        if let Some(index) = self.declaration.field_named(name) {
            return Ok((Operation::Field(index), self.fields[index]));
        }
        if let Some(index) = self.variables.iter().position(|(spec, _)| spec.name == name) {
            return Ok((Operation::Variable(index), self.variables[index].1));
        }
        if let Some(size) = self.named_size(name) {
            let one = self.one();
            let column = self.push(Operation::Ones, (size, one), span);
            return Ok((Operation::RowsOf(column), self.scalar()));
        }
        let free = self.sizes.add(Source::Free);
        match (name, name.strip_prefix("I_")) {
            ("I", _) => Ok((Operation::Identity, (free, free))),
            ("J", _) => Ok((Operation::Symplectic, (free, free))),
            ("ones", _) => Ok((Operation::Ones, (free, self.sizes.add(Source::Free)))),
            // A subscript that names no size is a paper's own letter, and says nothing.
            (_, Some(subscript)) if !subscript.is_empty() => {
                let literal = subscript.parse::<u32>().ok().filter(|&size| size > 0);
                let literal = literal.map(|size| self.sizes.add(Source::Literal(size as usize)));
                let size = literal.or(self.named_size(subscript)).unwrap_or(free);
                Ok((Operation::Identity, (size, size)))
            }
            _ => Err(Diagnostic::at(span, format!("unknown name `{name}`"))
                .help(self.advice_for(name, span))),
        }
    }

    fn advice_for(&self, name: &str, span: Span) -> String {
        let known: Vec<&str> = self.value_names().chain(BUILT_IN).collect();
        if let Some(factors) = split_into(name, &known) {
            let rest = &self.declaration.text_of(self.argument)[span.end..];
            let postfix =
                ["^T", "^H", "'", "ᵀ", "ᴴ"].into_iter().find(|postfix| rest.starts_with(postfix));
            return format!(
                "a product needs spaces: write `{}{}`",
                factors.join(" "),
                postfix.unwrap_or_default()
            );
        }
        match closest(name, known) {
            Some(similar) => format!("did you mean `{similar}`?"),
            None => format!(
                "add a field `{name}` for a constant, or `var = \"{name}: n x p\"` for a variable; the names here are {}",
                self.value_names().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    pub fn check_fields_are_used(&self) -> Result<()> {
        let is_used = |index| {
            self.terms
                .iter()
                .any(|term| matches!(term.operation, Operation::Field(used) if used == index))
        };
        match (0..self.fields.len()).find(|&index| !is_used(index)) {
            None => Ok(()),
            Some(index) => {
                let name = &self.declaration.fields[index].name;
                let help = match name.as_str() {
                    "T" | "H" => format!(
                        "`^{name}` is a transpose, not the field; use the field or remove it"
                    ),
                    _ => "use it or remove it: every field is a parameter of the expression"
                        .to_owned(),
                };
                Err(Diagnostic::new(
                    Place::Field(index),
                    format!("the expression never uses the field `{name}`"),
                )
                .help(help))
            }
        }
    }
}

/// Reads `name` as known names run together, longest first.
fn split_into<'a>(mut name: &str, known: &[&'a str]) -> Option<Vec<&'a str>> {
    let mut factors = Vec::new();
    while !name.is_empty() {
        let factor = known
            .iter()
            .filter(|known| name.starts_with(**known))
            .max_by_key(|known| known.len())?;
        name = &name[factor.len()..];
        factors.push(*factor);
    }
    Some(factors)
}
