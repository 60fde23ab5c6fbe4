//! Prints a [`Schedule`] as Rust, deciding nothing.
//!
//! Generated code sits in a `const _` block that defines `__rt` (the runtime), `__T` (the scalar),
//! `__R` (its precision) and `__U` (`usize`). Every name of ours begins with two underscores.

mod body;
mod constants;
mod constructor;
mod description;
mod items;
mod loops;
mod manifold;
mod objective;
mod setup;
mod sparsity;
mod spelling;
mod stored;
mod user_item;
mod values;

use crate::declaration::Declaration;
use crate::schedule::{Item, Schedule};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use spelling::Spelling;
use syn::ItemStruct;

/// The user's struct and all its impls. A warning points at `var_span`.
pub fn emit(
    structure: &ItemStruct,
    declaration: &Declaration,
    schedule: &Schedule,
    var_span: Span,
) -> TokenStream {
    let spelling = Spelling(declaration);
    let (definition, impls) = match &schedule.item {
        Item::Manifold(it) => {
            let items = manifold::items(spelling, schedule, it);
            user_item::manifold(structure, spelling, schedule, it, &items)
        }
        Item::Objective(it) => user_item::objective(
            structure,
            spelling,
            schedule,
            &objective::items(spelling, schedule, it),
        ),
    };
    let prelude = items::prelude(spelling);
    let warning = schedule.warning.as_ref().map(|note| warning(structure, note, var_span));
    quote! {
        #definition

        #[allow(unused, non_snake_case, trivial_numeric_casts)]
        #[allow(unused_qualifications, unreachable_pub)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        const _: () = { #prelude #impls };

        #warning
    }
}

/// Stable Rust lets a macro warn only by using something deprecated. An `allow` on the struct
/// silences it.
fn warning(structure: &ItemStruct, note: &str, span: Span) -> TokenStream {
    let allowances = structure.attrs.iter().filter(|attribute| attribute.path().is_ident("allow"));
    let usage = quote_spanned!(span=> LARGE_STATIC_SIZE);
    quote! {
        #(#allowances)*
        const _: () = {
            #[deprecated(note = #note)]
            const #usage: () = ();
            #usage
        };
    }
}
