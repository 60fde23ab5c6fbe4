//! Declaring names, looking them up, and guessing what an unknown one was meant to be.

use super::checker::{Checker, Declared, Pair};
use super::sizes::{SizeId, Source, Whole};
use super::{Operation, Side, TermId};
use crate::declaration::{Argument, Extent, FieldKind};
use crate::diagnostic::{Diagnostic, Place, Result, Span, closest};
use crate::syntax::ast::NameKind;
use crate::syntax::{self, Callee, SizeName, advice, dialects};

const BUILT_IN: [&str; 3] = ["I", "J", "ones"];

impl Checker<'_> {
    pub fn declare_variables(&mut self) -> Result<()> {
        let declaration = self.declaration;
        let text = match &declaration.variables {
            Some(text) => text.as_str(),
            None => {
                let names = match declaration.dialect {
                    Some(dialect) => dialects::names_in(dialect, &declaration.expression)?,
                    None => syntax::names_in(&declaration.expression)?,
                };
                let is_free = |name: &str| declaration.field_named(name).is_none();
                let stands_for = |used: &str, name| {
                    used == name || (is_free(used) && syntax::base_of(used) == Some(name))
                };
                let is_used =
                    |name| is_free(name) && names.iter().any(|used| stands_for(used, name));
                let hides_x = declaration.dialect.is_none()
                    && names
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
            let count = spec.count.as_ref().map(|count| self.declared_size(count));
            let rows = self.declared_size(&spec.rows);
            let cols = self.declared_size(spec.cols.as_ref().unwrap_or(&SizeName::Literal(1)));
            self.variables.push(Declared { spec, member: (rows, cols), count });
        }
        Ok(())
    }

    /// A family has a column for each member.
    pub fn stored_shape(&mut self, variable: usize) -> Pair {
        let Declared { member, count, .. } = self.variables[variable];
        count.map_or(member, |count| (self.entries(member), count))
    }

    /// The size of `vec` of such a matrix.
    pub fn entries(&mut self, (rows, cols): Pair) -> SizeId {
        self.sizes.of(&(self.sizes.value(rows) * self.sizes.value(cols)))
    }

    fn declared_size(&mut self, size: &SizeName) -> SizeId {
        let name = match size {
            SizeName::Literal(value) => return self.sizes.declare(Source::Literal(*value)),
            SizeName::Name(name) => name,
            SizeName::Shifted(name, amount) => {
                let base = self.declared_size(&SizeName::Name(name.clone()));
                return self.sizes.of(&(self.sizes.value(base) + Whole::number(*amount)));
            }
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

    pub fn named_size(&self, name: &str) -> Option<SizeId> {
        self.named_sizes.iter().find(|(known, _)| known == name).map(|(_, size)| *size)
    }

    /// One that `var` names, or any const generic.
    pub fn size_named(&mut self, name: &str) -> Option<SizeId> {
        let generic = self.declaration.const_generics.iter().position(|generic| generic == name);
        self.named_size(name).or_else(|| Some(self.sizes.add(Source::Const(generic?))))
    }

    /// The length of a family, or of a list of matrices or of indices.
    pub fn list_len(&self, name: &str) -> Option<SizeId> {
        let field = self.declaration.field_named(name).filter(|&it| {
            !self.declaration.fields[it].is_matrix() && self.declaration.fields[it].has_len()
        });
        field.map_or_else(
            || self.variables[self.variable_named(name)?].count,
            |field| self.field_lens[field],
        )
    }

    pub fn declare_fields(&mut self) -> Result<()> {
        let declaration = self.declaration;
        for (index, field) in declaration.fields.iter().enumerate() {
            let extents = match &field.kind {
                FieldKind::Number { .. } | FieldKind::Indices => {
                    (Extent::Literal(1), Extent::Literal(1))
                }
                FieldKind::Dense(rows, cols) => (rows.clone(), cols.clone()),
                FieldKind::Sparse | FieldKind::Opaque => (Extent::Unknown, Extent::Unknown),
            };
            let is_numbers = field.is_plain && !field.is_list;
            let rows =
                self.extent(&extents.0, index, if is_numbers { Side::Len } else { Side::Rows });
            let cols = self.extent(&extents.1, index, Side::Cols);
            let len = match field.kind {
                _ if is_numbers => Some(rows),
                _ if field.has_len() => Some(self.extent(&Extent::Unknown, index, Side::Len)),
                FieldKind::Number { is_integer: true, .. } => {
                    Some(self.extent(&Extent::Unknown, index, Side::Value))
                }
                _ => None,
            };
            self.fields.push((rows, cols));
            self.field_lens.push(len);
        }
        Ok(())
    }

    fn extent(&mut self, extent: &Extent, field: usize, side: Side) -> SizeId {
        let generics = &self.declaration.const_generics;
        let source = match extent {
            Extent::Literal(value) => Some(Source::Literal(*value)),
            Extent::Const(name) => {
                generics.iter().position(|generic| generic == name).map(Source::Const)
            }
            Extent::Unknown => None,
        };
        self.sizes.add(source.unwrap_or(Source::Field { field, side }))
    }

    fn value_names(&self) -> impl Iterator<Item = &str> {
        let variables = self.variables.iter().map(|it| it.spec.name.as_str());
        let fields = self.declaration.fields.iter().map(|field| field.name.as_str());
        variables.chain(fields).chain(self.lets.iter().map(|it| it.name.as_str()))
    }

    pub fn is_value(&self, name: &str) -> bool {
        self.value_names().any(|known| known == name) || self.named_size(name).is_some()
    }

    pub fn kind_of(&self, name: &str) -> Option<NameKind> {
        let field = self.declaration.field_named(name);
        let shape = field
            .map(|it| self.fields[it])
            .or_else(|| Some(self.variables[self.variable_named(name)?].member));
        self.is_value(name).then(|| match shape {
            _ if self.list_len(name).is_some() => NameKind::List,
            _ if field.is_some_and(|it| self.declaration.fields[it].is_plain) => NameKind::Numbers,
            Some(shape) if self.is_vector(shape) => NameKind::Vector,
            Some(shape) if !self.is_scalar(shape) => NameKind::Matrix,
            _ => NameKind::Scalar,
        })
    }

    pub fn check_fresh(&self, name: &str, span: Span) -> Result<()> {
        if self.value_names().any(|known| known == name) {
            return Err(Diagnostic::at(span, format!("`{name}` already has a meaning"))
                .help("choose another name"));
        }
        Ok(())
    }

    pub fn let_named(&self, name: &str) -> Option<usize> {
        self.lets.iter().position(|it| it.name == name)
    }

    pub fn variable_named(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|it| it.spec.name == name)
    }

    /// The field of this name, which then counts as used.
    pub fn use_field(&mut self, name: &str) -> Option<usize> {
        self.declaration.field_named(name).inspect(|&field| self.used_fields.push(field))
    }

    pub fn name(&mut self, name: &str, span: Span) -> Result<TermId> {
        if let Some(index) = self.let_named(name) {
            let term = self.let_value(index)?;
            let copy = self.push(self.terms[term].operation.clone(), self.shape(term), span);
            self.terms[copy].is_flat = self.terms[term].is_flat;
            return Ok(copy);
        }
        let (operation, shape) = self.meaning(name, span)?;
        Ok(self.push(operation, shape, span))
    }

    fn meaning(&mut self, name: &str, span: Span) -> Result<(Operation<SizeId>, Pair)> {
        if self.list_len(name).is_some() {
            return Err(Diagnostic::at(
                span,
                format!("`{name}` has many members, and this needs one"),
            )
            .help(format!(
                "write `{name}[k]`, in `sum(... for k)` or in a constraint followed by `for k`"
            )));
        }
        if let Some(index) = self.use_field(name) {
            return Ok((Operation::Field(index), self.fields[index]));
        }
        if let Some(index) = self.variable_named(name) {
            return Ok((Operation::Variable(index), self.variables[index].member));
        }
        let index = self.index_named(name).map(|index| self.index_value(index));
        if let Some(value) =
            index.or_else(|| self.size_named(name).map(|size| self.sizes.value(size)))
        {
            return Ok((Operation::Integer(value), self.scalar()));
        }
        let free = self.sizes.add(Source::Free);
        match (name, name.strip_prefix("I_")) {
            ("I", _) => Ok((Operation::Identity, (free, free))),
            ("pi" | "π", _) => Ok((Operation::Number(std::f64::consts::PI), self.scalar())),
            ("i" | "j", _) if self.is_in_exponent => Ok((Operation::ImaginaryUnit, self.scalar())),
            ("J", _) => Ok((Operation::Symplectic, (free, free))),
            ("zeros", _) => Ok((Operation::Zeros, (free, self.sizes.add(Source::Free)))),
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

    pub fn advice_for(&self, name: &str, span: Span) -> String {
        if let Some(base) = name.strip_suffix("_bar").filter(|base| self.is_value(base)) {
            return format!("write `conj({base})` or `mean({base})`, or add a field `{name}`");
        }
        if let Some((list, index)) = name.split_once('_').filter(|(base, _)| self.is_value(base)) {
            return format!("write `{list}[{index}]`, counting from zero");
        }
        if let Some(advice) = advice::for_constant(name) {
            return advice;
        }
        if Callee::named(name, false).is_some() {
            return format!(
                "for the function, write `{name}(...)`; for a constant, add a field `{name}`"
            );
        }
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
        match closest(name, self.value_names().chain(["ones"])) {
            Some(similar) => format!("did you mean `{similar}`?"),
            None => format!(
                "add a field `{name}` for a constant, or `var = \"{name}: n x p\"` for a variable; the names here are {}",
                self.value_names().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    pub fn check_fields_are_used(&self) -> Result<()> {
        match (0..self.fields.len()).find(|index| !self.used_fields.contains(index)) {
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
