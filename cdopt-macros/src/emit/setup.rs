//! The checks that a manifold's `new` and an objective's set-up share.

use super::context::Context;
use super::variants::Variants;
use crate::shapes::{Dim, Requirement, RunSize};

/// Statements that bind the run-time sizes and `__variant`, or return an error.
/// `given` has the value of each size that `var` names.
pub fn statements(
    context: &Context<'_>,
    variants: &Variants<'_>,
    given: &dyn Fn(&str) -> String,
) -> String {
    let (checked, mut code) = (context.checked, String::new());
    for (index, size) in checked.run_sizes.iter().enumerate() {
        let value = match size {
            RunSize::Named(name) => given(name),
            RunSize::Field { field, is_rows } => {
                format!("{}.shape().{}", Context::matrix_field(*field), usize::from(!is_rows))
            }
        };
        let dim = Dim::Run(index);
        code += &format!(
            "let {0}: __U = {value}; __rt::check_size({1:?}, {0})?;\n",
            context.dim(dim),
            quoted(context, dim)
        );
    }
    for size in &checked.named_sizes {
        let (name, value) = (
            format!("`{}`", size.name),
            if size.is_const { size.name.clone() } else { given(&size.name) },
        );
        code += &format!("__rt::check_size({name:?}, {value})?;\n");
        if context.size_name(size.dim) != size.name {
            let requirement =
                format!("the expression needs it to be {}", context.size_name(size.dim));
            code += &format!(
                "__rt::require({value} == {}, {name:?}, {value}, {requirement:?})?;\n",
                context.dim(size.dim)
            );
        }
    }
    for requirement in &checked.requirements {
        let (dim, test, text) = match *requirement {
            Requirement::Even(dim) => {
                (dim, "% 2 == 0".to_owned(), "`J` needs it to be even".to_owned())
            }
            Requirement::HoldsIndex(dim, index) => {
                (dim, format!("> {index}"), format!("the expression reads index {index}"))
            }
        };
        code += &format!(
            "__rt::require({0} {test}, {1:?}, {0}, {text:?})?;\n",
            context.dim(dim),
            quoted(context, dim)
        );
    }
    for &shape in context.variable_shapes().iter().chain(&variants.compiled.constraints) {
        code += &format!("__rt::check_storable({})?;\n", context.dims(shape));
    }
    for (index, field) in context.declaration.fields.iter().enumerate() {
        code += &if field.is_number() {
            format!("__rt::check_scalar({:?}, {})?;\n", field.name, context.number_field(index))
        } else {
            format!(
                "__rt::check_field({:?}, {}, ({}))?;\n",
                field.name,
                Context::matrix_field(index),
                context.dims(checked.field_shapes[index])
            )
        };
    }
    code + &format!("let __variant = {};\n", variants.choice(context))
}

pub fn quoted(context: &Context<'_>, dim: Dim) -> String {
    format!("`{}`", context.size_name(dim))
}
