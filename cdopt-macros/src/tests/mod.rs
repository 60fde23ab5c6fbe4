//! Seeded property tests of the stages, and tests of what the optimiser and lowering achieve.

mod interpreter;
mod optimiser;
mod properties;
mod schedules;
mod snapshots;
mod unformed;

use crate::declaration::{Declaration, Extent, Field, FieldKind, Kind, ScalarType};

/// A declaration over dense fields. Lower-case names are vectors, and `s` is a real number.
fn declare(kind: Kind, expression: &str, is_complex: bool, fields: &[&str]) -> Declaration {
    let scalar = ScalarType { is_complex, is_single: false };
    let field = |name: &&str| {
        let cols =
            if name.starts_with(char::is_lowercase) { Extent::Literal(1) } else { Extent::Unknown };
        let (kind, entries) = match *name {
            "s" => (FieldKind::Number { references: 0, is_integer: false }, ScalarType::F64),
            _ => (FieldKind::Dense(Extent::Unknown, cols), scalar),
        };
        Field {
            name: (*name).to_owned(),
            identifier: (*name).to_owned(),
            kind,
            is_list: false,
            is_plain: false,
            entries: Some(entries),
        }
    };
    Declaration {
        kind,
        expression: expression.to_owned(),
        map: None,
        variables: Some("X: n x p".to_owned()),
        scalar,
        dialect: None,
        fields: fields.iter().map(field).collect(),
        const_generics: Vec::new(),
        is_copy: false,
    }
}
