//! The description of a declaration's sparsity.

use super::spelling::{Spelling, matrix_field, whole};
use crate::locality::Path;
use crate::sparsity::Sparsity;
use proc_macro2::TokenStream;
use quote::quote;

/// An expression for the runtime's `Sparsity`.
pub fn value(spelling: Spelling<'_>, sparsity: &Sparsity) -> TokenStream {
    let Sparsity { is_whole, is_constant, .. } = sparsity;
    let curvature = sparsity.curvature.iter().map(|paths| links(paths));
    let constraints = sparsity.constraints.iter().map(|(shape, paths)| {
        let dims = spelling.dims(*shape);
        let links = paths.as_deref().map(links).map_or(quote!(None), |links| quote!(Some(#links)));
        quote!(((#dims), __Option::#links))
    });
    quote! {
        __Option::Some(__rt::Sparsity::new::<__T>(&[#(#curvature),*], #is_whole, #is_constant, &[#(#constraints),*]))
    }
}

fn links(paths: &[Path]) -> TokenStream {
    let links = paths.iter().map(|(variable, chain)| {
        let (fields, are_transposed): (Vec<_>, Vec<_>) =
            chain.iter().map(|&(field, is)| (matrix_field(field), is)).unzip();
        let variable = whole(*variable);
        quote!((#variable, &[#((#fields, #are_transposed)),*]))
    });
    quote!(&[#(#links),*])
}
