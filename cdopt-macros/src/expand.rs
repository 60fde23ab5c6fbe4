//! Takes an attribute through all the stages.

use crate::compile::compile;
use crate::declaration::{Argument, Declaration, Kind};
use crate::diagnostic::{Diagnostic, Place};
use crate::emit::emit;
use crate::input::Input;
use crate::ir::TooComplex;
use crate::lower::lower;
use crate::schedule::Schedule;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::ItemStruct;

/// Long sums and products make deep trees, which the stages walk by recursion.
const STACK_BYTES: usize = 512 << 20;

pub fn expand(kind: Kind, arguments: TokenStream, item: TokenStream) -> TokenStream {
    let Ok(structure) = syn::parse2::<ItemStruct>(item.clone()) else {
        let error = syn::Error::new(
            Span::call_site(),
            "this attribute goes on a struct, whose fields are the expression's parameters",
        );
        let error = error.to_compile_error();
        return quote!(#error #item);
    };
    let expanded = Input::read(kind, arguments, &structure).and_then(|input| {
        let schedule = schedule(&input.declaration)
            .map_err(|diagnostic| input.error(&diagnostic, &structure))?;
        Ok(emit(&structure, &input.declaration, &schedule, &|place| input.span(place, &structure)))
    });
    expanded.unwrap_or_else(|error| crate::fallback::with_error(kind, &structure, &error))
}

/// Runs the stages that know no tokens, on a thread whose panic becomes a message. rustc's tokens
/// exist only on its own thread, so the schedule is printed there.
pub fn schedule(declaration: &Declaration) -> Result<Schedule, Diagnostic> {
    let stages = || compile(declaration).map(|compiled| lower(declaration, &compiled));
    let failure = |message: &str| Diagnostic::new(Place::Argument(Argument::Expression), message);
    let outcome = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn_scoped(scope, stages).map(|thread| thread.join())
    });
    match outcome {
        Ok(Ok(result)) => result,
        Ok(Err(payload)) if payload.is::<TooComplex>() => Err(failure(
            "the derivatives of this expression are too large to compile: the limit is 100,000 \
             operations",
        )
        .help("write repeated terms as one matrix operation")),
        Ok(Err(_)) => Err(failure("cdopt's compiler failed on this expression")
            .help("this is a bug in cdopt; please report the declaration")),
        Err(error) => Err(failure(&format!("cdopt could not start its compiler: {error}"))),
    }
}
