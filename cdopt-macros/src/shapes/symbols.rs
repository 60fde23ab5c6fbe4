//! What the declaration tells a dialect's front end of each name.

use super::checker::Checker;
use crate::declaration::{Extent, FieldKind};
use crate::syntax::SizeName;
use crate::syntax::dialects::{Holding, Symbol};

impl Checker<'_> {
    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        let scalar = |holding| Symbol { holding, rank: 0, is_one: [true; 2] };
        if let Some(variable) = self.variable_named(name) {
            let spec = &self.variables[variable].spec;
            let is_one = |size: &SizeName| *size == SizeName::Literal(1);
            return Some(Symbol {
                holding: if spec.count.is_some() { Holding::List } else { Holding::Array },
                rank: 1 + u8::from(spec.cols.is_some()),
                is_one: [is_one(&spec.rows), spec.cols.as_ref().is_none_or(is_one)],
            });
        }
        let Some(field) = self.declaration.field_named(name).map(|it| &self.declaration.fields[it])
        else {
            let is_generic = self.declaration.const_generics.iter().any(|it| it == name);
            return (is_generic || self.named_size(name).is_some()).then(|| scalar(Holding::Size));
        };
        let (holding, is_one) = match &field.kind {
            FieldKind::Number { .. } => return Some(scalar(Holding::Array)),
            FieldKind::Indices => return Some(scalar(Holding::Indices)),
            FieldKind::Dense(rows, cols) => {
                (Holding::Array, [rows, cols].map(|it| *it == Extent::Literal(1)))
            }
            FieldKind::Sparse => (Holding::Sparse, [false; 2]),
            FieldKind::Opaque => (Holding::Array, [false; 2]),
        };
        let holding = if field.is_list { Holding::List } else { holding };
        Some(Symbol { holding, rank: 2 - u8::from(is_one[1]), is_one })
    }
}
