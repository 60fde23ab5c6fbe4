//! The compiler behind cdopt's attributes. Depend on `cdopt`, which re-exports and documents them.
//!
//! Data flows one way: `input` → `syntax` → `shapes` → `ir` → `reading` → `dissolve` → `derivatives` →
//! `optimise` → `lower` → `emit`. Only `input`, `emit`, `expand` and `fallback` know Rust tokens.

mod compile;
mod declaration;
mod derivatives;
mod diagnostic;
mod dissolve;
mod domain;
mod emit;
mod expand;
mod fallback;
mod input;
mod integer;
mod ir;
mod locality;
mod lower;
mod meetings;
mod optimise;
mod programs;
mod reading;
mod rows;
mod schedule;
mod shapes;
mod sparsity;
mod syntax;
#[cfg(test)]
mod tests;

use declaration::Kind;
use proc_macro::TokenStream;

/// Implements `Manifold` for a struct from the constraint `c`, and gives it a `new`.
#[proc_macro_attribute]
pub fn manifold(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::expand(Kind::Manifold, arguments.into(), item.into()).into()
}

/// Implements `Objective` for a struct from the real scalar expression `f`.
#[proc_macro_attribute]
pub fn objective(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::expand(Kind::Objective, arguments.into(), item.into()).into()
}
