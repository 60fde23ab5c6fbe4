//! The declaration, as every part of lowering sees it.

use crate::declaration::{Declaration, FieldKind};
use crate::ir::{Graph, Id};
use crate::optimise;
use crate::shapes::{Checked, Dim, NamedSize, RunSize, Shape};
use crate::syntax::SizeName;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub declaration: &'a Declaration,
    pub checked: &'a Checked,
}

impl Context<'_> {
    pub fn variable_shapes(&self) -> Vec<Shape> {
        self.checked.variables.iter().map(|variable| variable.shape).collect()
    }

    pub fn size_arguments(&self) -> impl Iterator<Item = &NamedSize> {
        self.checked.named_sizes.iter().filter(|size| !size.is_const)
    }

    pub fn const_generic(&self, name: &str) -> Option<Dim> {
        self.declaration.const_generics.iter().position(|known| known == name).map(Dim::Const)
    }

    /// A size that `var` gives at compile time, whatever the expression makes of it.
    pub fn fixed(&self, size: &SizeName) -> Option<Dim> {
        match size {
            SizeName::Literal(value) => Some(Dim::Literal(*value)),
            SizeName::Name(name) => self.const_generic(name),
        }
    }

    /// A size as users know it.
    pub fn size_name(&self, dim: Dim) -> String {
        match dim {
            Dim::Literal(value) => value.to_string(),
            Dim::Const(index) => self.declaration.const_generics[index].clone(),
            Dim::Run(index) => match &self.checked.run_sizes[index] {
                RunSize::Named(name) => name.clone(),
                RunSize::Field { field, is_rows } => {
                    let axis = if *is_rows { "rows" } else { "cols" };
                    format!("{axis}({})", self.declaration.fields[*field].name)
                }
            },
            Dim::Places(_) => unreachable!("no message is about the size of a pattern"),
        }
    }

    /// The same, for an error message.
    pub fn quoted(&self, dim: Dim) -> String {
        format!("`{}`", self.size_name(dim))
    }

    /// Whether `node` is sure to be stored entry by entry.
    pub fn is_dense(&self, graph: &Graph, node: Id) -> bool {
        optimise::is_dense(graph, &self.declaration.fields, node)
    }

    /// Whether a field is dense and needs no conversion, so that its entries are read in place.
    pub fn is_direct(&self, field: usize) -> bool {
        let field = &self.declaration.fields[field];
        matches!(field.kind, FieldKind::Dense(..)) && field.entries == Some(self.declaration.scalar)
    }
}
