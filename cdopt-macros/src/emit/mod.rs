//! Optimised programs to Rust source.
//!
//! Generated code sits in a `const _` block that defines `__rt` (the runtime), `__T` (the scalar),
//! `__R` (its precision) and `__U` (`usize`). Every name of ours begins with two underscores.

mod body;
mod context;
mod docs;
mod hoisted;
mod kernels;
mod loops;
mod manifold;
mod memory;
mod objective;
mod pass;
mod scalars;
mod setup;
mod tiles;
mod values;
mod variants;

use crate::compile::Compiled;
use crate::declaration::{Declaration, Kind};
use context::Context;

/// Pieces of source, which `expand` places in the item's impl blocks.
pub struct Emitted {
    pub prelude: String,
    pub inherent_items: String,
    pub trait_items: String,
    /// The items of `ManifoldInternals` or `ObjectiveInternals`.
    pub internal_items: String,
    pub docs: String,
    /// The type of a manifold's hidden field.
    pub setup_type: String,
    /// The sizes that a manifold's `new` takes.
    pub size_names: Vec<String>,
}

pub fn emit(declaration: &Declaration, compiled: &Compiled) -> Emitted {
    let context = Context { declaration, checked: &compiled.checked };
    let [inherent_items, trait_items, internal_items] = match declaration.kind {
        Kind::Manifold => manifold::items(&context, compiled),
        Kind::Objective => objective::items(&context, compiled),
    };
    Emitted {
        prelude: context.prelude(),
        inherent_items,
        trait_items,
        internal_items,
        docs: docs::describe(&context, compiled),
        setup_type: manifold::setup_type(&context),
        size_names: context.size_arguments().map(|size| size.name.clone()).collect(),
    }
}

fn join(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}
