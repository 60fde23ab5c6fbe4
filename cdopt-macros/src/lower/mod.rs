//! Optimised programs to a [`Schedule`]. Every decision about the generated code is made here.

mod body;
mod constants;
mod context;
mod docs;
mod hoisted;
mod manifold;
mod objective;
mod room;
mod setup;
mod tensors;
mod variants;
mod warning;

use crate::compile::Compiled;
use crate::declaration::{Declaration, Kind};
use crate::schedule::{Item, Schedule};
use context::Context;
use variants::Variants;

pub fn lower(declaration: &Declaration, compiled: &Compiled) -> Schedule {
    let context = Context { declaration, checked: &compiled.checked };
    let variants = Variants::new(context, compiled);
    let (checks, item) = match declaration.kind {
        Kind::Manifold => (
            manifold::checks(context, &compiled.constraints),
            Item::Manifold(Box::new(manifold::lower(context, &variants))),
        ),
        Kind::Objective => (
            objective::checks(context),
            Item::Objective(Box::new(objective::lower(context, &variants))),
        ),
    };
    Schedule {
        arithmetic: compiled.checked.arithmetic,
        ranges: compiled.checked.ranges.clone(),
        run_size_count: compiled.checked.run_sizes.len(),
        is_always_inlined: compiled.checked.run_sizes.is_empty()
            && compiled.checked.ranges.is_empty(),
        checks,
        choice: variants.choice(),
        table: variants.table(),
        item,
        sparsity: compiled.variants[0].sparsity.clone(),
        docs: docs::describe(context, compiled),
        warnings: warning::large_static_variable(context)
            .into_iter()
            .chain(compiled.checked.warnings.clone())
            .collect(),
    }
}
