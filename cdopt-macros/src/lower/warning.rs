//! Advice for a variable that is too large for its compile-time sizes.

use super::context::Context;
use crate::declaration::Argument;
use crate::diagnostic::{Diagnostic, Place};
use crate::shapes::Variable;
use crate::syntax::SizeName;

/// Beyond this, the few copies that passing a point by value makes are a real part of a stack.
const LARGE_BYTES: usize = 32 << 10;

/// Const generics have no value yet, so only literal sizes can be judged.
pub fn large_static_variable(context: Context<'_>) -> Option<Diagnostic> {
    let scalar = context.declaration.scalar;
    let entry_bytes = (if scalar.is_single { 4 } else { 8 }) << usize::from(scalar.is_complex);
    let advice = |variable: &Variable| {
        let (rows, cols, sizes) = match (&variable.rows, &variable.cols) {
            (&SizeName::Literal(rows), None) => (rows, 1, "n"),
            (&SizeName::Literal(rows), &Some(SizeName::Literal(cols))) => {
                (rows, cols, if rows == cols { "n x n" } else { "n x p" })
            }
            _ => return None,
        };
        let (name, bytes) = (&variable.name, rows.saturating_mul(cols).saturating_mul(entry_bytes));
        (bytes > LARGE_BYTES).then(|| {
            format!(
                "at compile-time sizes, each copy of `{name}` takes {} kB of the stack; run-time \
                 sizes suit it better: write `{name}: {sizes}` in `var`",
                bytes / 1000
            )
        })
    };
    context
        .checked
        .variables
        .iter()
        .find_map(advice)
        .map(|it| Diagnostic::new(Place::Argument(Argument::Variables), it))
}
