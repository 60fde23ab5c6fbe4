//! Prints a [`Schedule`] as Rust, deciding nothing.
//!
//! Generated code sits in a `const _` block that defines `__rt` (the runtime), `__T` (the scalar),
//! `__R` (its precision) and `__U` (`usize`). Every name of ours begins with two underscores.

mod body;
mod constants;
mod constructor;
mod description;
mod indices;
mod items;
mod loops;
mod manifold;
mod objective;
mod rows;
mod setup;
mod sharing;
mod sparsity;
mod spelling;
mod stored;
mod user_item;
mod values;

use crate::declaration::{Argument, Declaration};
use crate::diagnostic::{Diagnostic, Place};
use crate::schedule::{Item, Schedule};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use spelling::Spelling;
use syn::ItemStruct;

/// The user's struct and all its impls. `span_of` places a warning.
pub fn emit(
    structure: &ItemStruct,
    declaration: &Declaration,
    schedule: &Schedule,
    span_of: &dyn Fn(Place) -> Span,
) -> TokenStream {
    let spelling =
        Spelling { declaration, arithmetic: schedule.arithmetic, ranges: &schedule.ranges };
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
    let warnings =
        schedule.warnings.iter().map(|it| warning(structure, it, declaration, span_of(it.place)));
    quote! {
        #definition

        #[allow(unused, non_snake_case, trivial_numeric_casts)]
        #[allow(unused_qualifications, unreachable_pub)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        const _: () = { #prelude #impls };

        #(#warnings)*
    }
}

/// Stable Rust lets a macro warn only by using something deprecated. An `allow` on the struct
/// silences it.
fn warning(
    structure: &ItemStruct,
    warning: &Diagnostic,
    declaration: &Declaration,
    span: Span,
) -> TokenStream {
    let (note, is_about_size) =
        (warning.render(declaration), warning.place == Place::Argument(Argument::Variables));
    let allowances = structure.attrs.iter().filter(|attribute| attribute.path().is_ident("allow"));
    let usage = if is_about_size {
        quote_spanned!(span=> LARGE_STATIC_SIZE)
    } else {
        quote_spanned!(span=> LIKELY_SLIP)
    };
    quote! {
        #(#allowances)*
        const _: () = {
            #[deprecated(note = #note)]
            const #usage: () = ();
            #usage
        };
    }
}
