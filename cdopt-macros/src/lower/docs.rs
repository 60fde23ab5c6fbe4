//! What the generated type's documentation says about its expression.

use super::context::Context;
use crate::compile::Compiled;
use crate::declaration::FieldKind;
use crate::dissolve::Map;
use crate::shapes::Shape;

pub fn describe(context: Context<'_>, compiled: &Compiled) -> String {
    let (declaration, checked) = (context.declaration, context.checked);
    let shape = |shape: Shape| match shape {
        Shape::SCALAR => "scalar".to_owned(),
        Shape { rows, cols } => {
            format!("{} × {}", context.size_name(rows), context.size_name(cols))
        }
    };
    let scalar = declaration.scalar.name();
    let mut rows: Vec<_> = checked
        .variables
        .iter()
        .map(|variable| {
            let count = variable
                .count
                .as_ref()
                .map(|_| format!("{} of ", context.size_name(variable.shape.cols)));
            format!(
                "| `{}` | variable of `{scalar}` | {}{} |",
                variable.name,
                count.unwrap_or_default(),
                shape(variable.member)
            )
        })
        .collect();
    for (field, &field_shape) in declaration.fields.iter().zip(&checked.field_shapes) {
        let kind = match field.kind {
            FieldKind::Indices => "list of indices",
            _ if field.is_list => "list",
            FieldKind::Sparse => "sparse field",
            _ => "field",
        };
        rows.push(format!("| `{}` | {kind} | {} |", field.name, shape(field_shape)));
    }
    let map = compiled.variants[0].map.as_ref();
    if map.is_some() {
        rows.extend(
            compiled
                .constraints
                .iter()
                .enumerate()
                .map(|(index, &value)| format!("| `c[{index}]` | constraint | {} |", shape(value))),
        );
    }
    format!(
        "\n# {}\n\n{}\n\n| name | role | shape |\n|---|---|---|\n{}\n{}",
        if map.is_some() { "Constraint" } else { "Objective" },
        fenced(&declaration.expression),
        rows.join("\n"),
        map.map(|map| format!("\n# Dissolving map\n\n{}\n", describe_map(context, map)))
            .unwrap_or_default()
    )
}

fn fenced(expression: &str) -> String {
    let lines: Vec<_> = expression.trim().lines().map(str::trim).collect();
    format!("```text\n{}\n```", lines.join("\n"))
}

const CAVEAT: &str = "\n\nIf the fields break this form's conditions (symmetry, invertibility, \
    sign), the general map is used. `map_kind` tells which.";
const AFFINE: &str =
    "A closed form: the constraints are affine, so the map is the projection, factorised once.";
const GENERAL: &str = "The general map, since no closed form matches. Each evaluation solves a \
    linear system with an unknown for each entry of c.";

fn describe_map(context: Context<'_>, map: &Map) -> String {
    match map {
        Map::Closed(forms, _) => {
            let lines: Vec<_> = (context.checked.variables.iter().zip(forms))
                .map(|(variable, form)| format!("- `{}`: {}", variable.name, form.description))
                .collect();
            let is_sure = forms.iter().all(|form| form.conditions.is_empty());
            let caveat = if is_sure { "" } else { CAVEAT };
            format!(
                "Each variable has its own. A closed form costs a few products.\n\n{}{caveat}",
                lines.join("\n")
            )
        }
        Map::Affine => AFFINE.to_owned(),
        Map::General => GENERAL.to_owned(),
        Map::Custom(_) => {
            let own = context.declaration.map.as_deref().unwrap_or_default();
            format!("The declaration's own:\n\n{}", fenced(own))
        }
    }
}
