//! What a declaration with a mistake expands to, so that its uses raise no further errors.

use crate::declaration::Kind;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{ItemStruct, parse_quote};

/// The message is raised in an array's length. rustc then knows that type to be erroneous, and
/// says nothing about any call of `new` or any point that has it.
pub fn with_error(kind: Kind, structure: &ItemStruct, error: &syn::Error) -> TokenStream {
    let (name, message) = (&structure.ident, error.to_string());
    let raised = quote_spanned!(error.span()=> ::core::compile_error!(#message));
    let (impl_generics, type_generics, bounds) = structure.generics.split_for_impl();
    let impls = match kind {
        Kind::Manifold => quote! {
            impl #impl_generics #name #type_generics #bounds {
                pub const new: __Mistake = loop {};
            }
            impl #impl_generics ::cdopt::Manifold for #name #type_generics #bounds {
                type Point = __Mistake;
                fn zero_point(&self) -> __Mistake { loop {} }
                fn constraint(&self, _: &__Mistake) -> __Mistake { loop {} }
            }
        },
        Kind::Objective => {
            let mut generics = structure.generics.clone();
            generics.params.push(parse_quote!(__P: ::cdopt::Point));
            let with_point = generics.split_for_impl().0;
            quote! {
                impl #with_point ::cdopt::Objective<__P> for #name #type_generics #bounds {
                    fn value(&self, _: &__P) -> ::core::primitive::f64 { loop {} }
                    fn gradient(&self, _: &__P) -> __P { loop {} }
                }
            }
        }
    };
    quote! {
        #[allow(non_snake_case, dead_code)]
        #structure

        #[allow(warnings)]
        const _: () = {
            type __Mistake = [(); #raised];
            #impls
        };
    }
}
