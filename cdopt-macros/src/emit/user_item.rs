//! The user's struct, and the impl blocks that hold the generated items.

use super::items::Items;
use super::spelling::{Spelling, numbered};
use super::stored::setup_type;
use crate::schedule::{Manifold, Schedule};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, ItemStruct, parse_quote};

/// Each matrix field is reached through one method, so a wrong type gives one error, at the type.
fn accessors(structure: &ItemStruct, spelling: Spelling<'_>) -> TokenStream {
    let accessor = |(index, field): (usize, &syn::Field)| {
        let (method, name) = (numbered("cdopt_field_", index), &field.ident);
        let (parameter, member) = if spelling.declaration.fields[index].is_list {
            (quote!(__at: __U), quote!([__at]))
        } else {
            Default::default()
        };
        let value = quote_spanned!(field.ty.span()=> &__this.#name #member);
        let this = quote_spanned!(field.ty.span()=> __this);
        quote! {
            #[inline]
            fn #method(&self, #parameter) -> &dyn ::cdopt::LinearOperator<__T> { let #this = self; #value }
        }
    };
    let fields = structure.fields.iter().enumerate();
    fields
        .filter(|(index, _)| {
            spelling.declaration.fields[*index].is_list
                || spelling.declaration.fields[*index].is_matrix()
        })
        .map(accessor)
        .collect()
}

/// The struct, which stays as written, and its impls.
pub fn objective(
    structure: &ItemStruct,
    spelling: Spelling<'_>,
    schedule: &Schedule,
    Items { inherent, public, internal, .. }: &Items,
) -> (TokenStream, TokenStream) {
    let (mut documented, docs) = (structure.clone(), &schedule.docs);
    documented.attrs.extend([parse_quote!(#[doc = #docs]), parse_quote!(#[allow(non_snake_case)])]);
    let (name, accessors) = (&structure.ident, accessors(structure, spelling));
    let (own_generics, type_generics, bounds) = structure.generics.split_for_impl();
    let mut generics = structure.generics.clone();
    generics.params.push(parse_quote!(__P: ::cdopt::Point<Real = __R>));
    let with_point = generics.split_for_impl().0;
    let impls = quote! {
        impl #own_generics #name #type_generics #bounds { #accessors #inherent }
        #[automatically_derived]
        impl #with_point ::cdopt::Objective<__P> for #name #type_generics #bounds { #public }
        #[doc(hidden)]
        impl #with_point __rt::ObjectiveInternals<__P> for &#name #type_generics #bounds {
            #internal
        }
    };
    (quote!(#documented), impls)
}

/// The struct and its impls. The fields move into an inner struct behind `Deref`. They stay
/// readable, but cannot be changed under the factorisations that `new` made from them.
pub fn manifold(
    structure: &ItemStruct,
    spelling: Spelling<'_>,
    schedule: &Schedule,
    manifold: &Manifold,
    Items { inherent, public, internal, remainder }: &Items,
) -> (TokenStream, TokenStream) {
    let ItemStruct { attrs, vis, ident: name, generics, fields, .. } = structure;
    let (inner, fields) = (format_ident!("__{name}Fields"), fields.iter());
    let (impl_generics, type_generics, bounds) = generics.split_for_impl();
    let derives = attrs.iter().filter(|attribute| attribute.path().is_ident("derive"));
    let (docs, setup) = (&schedule.docs, setup_type(spelling, schedule, manifold));
    let definition = quote! {
        #(#attrs)*
        #[doc = #docs]
        #vis struct #name #generics #bounds {
            __fields: #inner #type_generics,
            __setup: #setup,
        }

        #[doc(hidden)]
        #[allow(non_snake_case, clippy::pedantic)]
        #(#derives)*
        #vis struct #inner #generics #bounds { #(#fields),* }
    };
    let (accessors, new) =
        (accessors(structure, spelling), new(structure, spelling, manifold, &inner));
    let remainder = (!remainder.is_empty()).then(|| quote! {
        #[doc(hidden)]
        impl #impl_generics __rt::mixed::Remainder for &#name #type_generics #bounds { #remainder }
    });
    let impls = quote! {
        #remainder
        impl #impl_generics #inner #type_generics #bounds { #accessors }
        impl #impl_generics #name #type_generics #bounds { #new #inherent }

        #[doc(hidden)]
        impl #impl_generics ::core::ops::Deref for #name #type_generics #bounds {
            type Target = #inner #type_generics;

            #[inline]
            fn deref(&self) -> &Self::Target { &self.__fields }
        }

        #[automatically_derived]
        impl #impl_generics ::cdopt::Manifold for #name #type_generics #bounds { #public }
        #[doc(hidden)]
        impl #impl_generics __rt::ManifoldInternals for &#name #type_generics #bounds { #internal }
    };
    (definition, impls)
}

fn new(
    structure: &ItemStruct,
    spelling: Spelling<'_>,
    manifold: &Manifold,
    inner: &Ident,
) -> TokenStream {
    let mut taken = Vec::new();
    let sizes: Vec<_> =
        manifold.size_names.iter().map(|size| parameter("size", size, &mut taken)).collect();
    let values: Vec<_> = spelling
        .declaration
        .fields
        .iter()
        .map(|field| parameter("field", &field.name, &mut taken))
        .collect();
    let (names, types): (Vec<_>, Vec<_>) =
        structure.fields.iter().map(|field| (&field.ident, &field.ty)).unzip();
    quote! {
        /// Checks the sizes and the fields, and does any one-off factorisation.
        ///
        /// # Errors
        /// If a size is impossible, a field has the wrong shape or an entry that is not finite,
        /// a matrix to invert is singular, or the declaration's own map is invalid.
        #[inline]
        pub fn new(
            #(#sizes: ::core::primitive::usize,)*
            #(#values: #types),*
        ) -> ::core::result::Result<Self, ::cdopt::Error> {
            Self::__cdopt_new([#(#sizes),*], #inner { #(#names: #values),* })
        }
    }
}

/// A parameter of `new`. A capitalised name could be taken for a constant in the user's scope.
fn parameter(kind: &str, name: &str, taken: &mut Vec<Ident>) -> Ident {
    let plain = name.starts_with(char::is_lowercase).then(|| name.to_owned());
    let candidates =
        plain.into_iter().chain([format!("{kind}_{name}"), format!("{kind}_{}", taken.len())]);
    let is_free = |identifier: &Ident| !taken.contains(identifier);
    let chosen = candidates.filter_map(|candidate| syn::parse_str(&candidate).ok()).find(is_free);
    taken.push(chosen.unwrap_or_else(|| format_ident!("__{kind}_{}", taken.len())));
    taken[taken.len() - 1].clone()
}
