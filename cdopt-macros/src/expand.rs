//! Joins the emitted code to the user's item.

use crate::declaration::{Argument, Declaration, Kind};
use crate::diagnostic::{Diagnostic, Place};
use crate::emit::{Emitted, emit};
use crate::input::Input;
use crate::ir::TooComplex;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, ItemStruct, parse_quote};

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
        let emitted = generate(&input.declaration)
            .map_err(|diagnostic| input.error(&diagnostic, &structure))?;
        match kind {
            Kind::Manifold => manifold(&structure, &input.declaration, &emitted),
            Kind::Objective => objective(&structure, &input.declaration, &emitted),
        }
    });
    expanded.unwrap_or_else(|error| crate::fallback::with_error(kind, &structure, &error))
}

/// Runs the stages that know no tokens, on a thread whose panic becomes a message.
pub fn generate(declaration: &Declaration) -> Result<Emitted, Diagnostic> {
    let stages =
        || crate::compile::compile(declaration).map(|compiled| emit(declaration, &compiled));
    let failure = |message: &str| Diagnostic::new(Place::Argument(Argument::Expression), message);
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, stages);
        thread.map_err(|error| failure(&format!("cdopt could not start its compiler: {error}")))?.join().unwrap_or_else(|payload| {
            Err(if payload.is::<TooComplex>() {
                failure("the derivatives of this expression are too large to compile: the limit is 100,000 operations")
                    .help("write repeated terms as one matrix operation")
            } else {
                failure("cdopt's compiler failed on this expression").help("this is a bug in cdopt; please report the declaration")
            })
        })
    })
}

fn tokens(source: &str) -> syn::Result<TokenStream> {
    source.parse().map_err(|error| {
        syn::Error::new(
            Span::call_site(),
            format!("cdopt generated invalid code, which is a bug: {error}"),
        )
    })
}

/// Puts impls in an anonymous scope with the names that generated code uses.
fn scoped(emitted: &Emitted, impls: &TokenStream) -> syn::Result<TokenStream> {
    let prelude = tokens(&emitted.prelude)?;
    Ok(quote! {
        #[allow(unused, non_snake_case, trivial_numeric_casts, unused_qualifications, unreachable_pub)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        const _: () = { #prelude #impls };
    })
}

/// Each matrix field is reached through one method, so a wrong type gives one error, at the type.
fn accessors(structure: &ItemStruct, declaration: &Declaration) -> TokenStream {
    let matrices = structure
        .fields
        .iter()
        .zip(&declaration.fields)
        .enumerate()
        .filter(|(_, (_, field))| !field.is_number());
    let accessor = |(index, (field, _)): (usize, (&syn::Field, _))| {
        let (method, name, receiver) =
            (format_ident!("__cdopt_field_{index}"), &field.ident, quote!(self));
        let value = quote_spanned!(field.ty.span()=> &__this.#name);
        let this = quote_spanned!(field.ty.span()=> __this);
        quote!(#[inline] fn #method(&#receiver) -> &dyn ::cdopt::LinearOperator<__T> { let #this = #receiver; #value })
    };
    matrices.map(accessor).collect()
}

fn objective(
    structure: &ItemStruct,
    declaration: &Declaration,
    emitted: &Emitted,
) -> syn::Result<TokenStream> {
    let mut documented = structure.clone();
    let docs = &emitted.docs;
    documented.attrs.extend([parse_quote!(#[doc = #docs]), parse_quote!(#[allow(non_snake_case)])]);
    let (name, accessors, items) =
        (&structure.ident, accessors(structure, declaration), tokens(&emitted.trait_items)?);
    let (own_generics, type_generics, bounds) = structure.generics.split_for_impl();
    let mut generics = structure.generics.clone();
    generics.params.push(parse_quote!(__P: ::cdopt::Point<Real = __R>));
    let (with_point, internal) = (generics.split_for_impl().0, tokens(&emitted.internal_items)?);
    let impls = scoped(
        emitted,
        &quote! {
            impl #own_generics #name #type_generics #bounds { #accessors }
            #[automatically_derived]
            impl #with_point ::cdopt::Objective<__P> for #name #type_generics #bounds { #items }
            #[doc(hidden)]
            impl #with_point __rt::ObjectiveInternals<__P> for &#name #type_generics #bounds { #internal }
        },
    )?;
    Ok(quote!(#documented #impls))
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

/// The fields move into an inner struct behind `Deref`. They stay readable, but cannot be changed
/// under the factorisations that `new` made from them.
fn manifold(
    structure: &ItemStruct,
    declaration: &Declaration,
    emitted: &Emitted,
) -> syn::Result<TokenStream> {
    let ItemStruct { attrs, vis, ident: name, generics, fields, .. } = structure;
    let inner = format_ident!("__{name}Fields");
    let (impl_generics, type_generics, bounds) = generics.split_for_impl();
    let derives = attrs.iter().filter(|attribute| attribute.path().is_ident("derive"));
    let (docs, setup, inherent, items) = (
        &emitted.docs,
        tokens(&emitted.setup_type)?,
        tokens(&emitted.inherent_items)?,
        tokens(&emitted.trait_items)?,
    );

    let (internal, mut taken) = (tokens(&emitted.internal_items)?, Vec::new());
    let sizes: Vec<_> =
        emitted.size_names.iter().map(|size| parameter("size", size, &mut taken)).collect();
    let values: Vec<_> = declaration
        .fields
        .iter()
        .map(|field| parameter("field", &field.name, &mut taken))
        .collect();
    let (names, types): (Vec<_>, Vec<_>) =
        fields.iter().map(|field| (&field.ident, &field.ty)).unzip();
    let (accessors, fields) = (accessors(structure, declaration), fields.iter());
    let impls = scoped(
        emitted,
        &quote! {
            impl #impl_generics #inner #type_generics #bounds { #accessors }

            impl #impl_generics #name #type_generics #bounds {
                /// Checks the sizes and the fields, and does any one-off factorisation.
                ///
                /// # Errors
                /// If a size is impossible, a field has the wrong shape or an entry that is not finite,
                /// a matrix to invert is singular, or the declaration's own map is invalid.
                pub fn new(#(#sizes: ::core::primitive::usize,)* #(#values: #types),*) -> ::core::result::Result<Self, ::cdopt::Error> {
                    Self::__cdopt_new([#(#sizes),*], #inner { #(#names: #values),* })
                }

                #inherent
            }

            #[doc(hidden)]
            impl #impl_generics ::core::ops::Deref for #name #type_generics #bounds {
                type Target = #inner #type_generics;

                fn deref(&self) -> &Self::Target {
                    &self.__fields
                }
            }

            #[automatically_derived]
            impl #impl_generics ::cdopt::Manifold for #name #type_generics #bounds { #items }
            #[doc(hidden)]
            impl #impl_generics __rt::ManifoldInternals for &#name #type_generics #bounds { #internal }
        },
    )?;
    Ok(quote! {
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

        #impls
    })
}
