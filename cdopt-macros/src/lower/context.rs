//! The declaration, as every part of lowering sees it.

use crate::declaration::{Declaration, FieldKind};
use crate::ir::{Graph, Id};
use crate::optimise;
use crate::shapes::{Checked, Dim, NamedSize, RunSize, Shape, Side};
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
            SizeName::Shifted(..) => None,
        }
    }

    /// A size as users know it.
    pub fn size_name(&self, dim: Dim) -> String {
        match dim {
            Dim::Literal(value) => value.to_string(),
            Dim::Const(index) => self.declaration.const_generics[index].clone(),
            Dim::Run(index) => match &self.checked.run_sizes[index] {
                RunSize::Named(name) => name.clone(),
                RunSize::Field { field, side } => self.side_name(*field, *side),
                RunSize::Formula(formula) => formula.describe(&|&dim| self.size_name(dim)),
            },
            Dim::Places(_) => unreachable!("no message is about the size of a pattern"),
        }
    }

    /// The same, for an error message.
    pub fn quoted(&self, dim: Dim) -> String {
        format!("`{}`", self.size_name(dim))
    }

    pub fn side_name(&self, field: usize, side: Side) -> String {
        let name = &self.declaration.fields[field].name;
        match side {
            Side::Len => format!("len({name})"),
            Side::Rows => format!("rows({name})"),
            Side::Cols => format!("cols({name})"),
            Side::Value => name.clone(),
        }
    }

    /// Whether real variables meet complex values, and so are copied into complex numbers.
    pub fn is_widened(&self) -> bool {
        self.checked.arithmetic != self.declaration.scalar
    }

    /// Whether `node` is sure to be stored entry by entry.
    pub fn is_dense(&self, graph: &Graph, node: Id) -> bool {
        optimise::is_dense(graph, &self.declaration.fields, node)
    }

    /// Whether a field is dense and needs no conversion, so that its entries are read in place.
    pub fn is_direct(&self, field: usize) -> bool {
        let field = &self.declaration.fields[field];
        matches!(field.kind, FieldKind::Dense(..)) && field.entries == Some(self.checked.arithmetic)
    }
}
