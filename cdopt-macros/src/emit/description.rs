//! The items that say what a manifold is.

use super::sparsity;
use super::spelling::Spelling;
use super::stored::bindings;
use crate::dissolve::Remainder;
use crate::schedule::{Manifold, MapKind, PointType, Schedule};
use crate::shapes::{Dim, ONE, Shape};
use proc_macro2::TokenStream;
use quote::quote;

pub fn public(spelling: Spelling<'_>, schedule: &Schedule, manifold: &Manifold) -> TokenStream {
    let (types, zeros): (Vec<_>, Vec<_>) =
        manifold.points.iter().map(|&(member, count)| variable(spelling, member, count)).unzip();
    let (bindings, len) = (bindings(schedule), spelling.flat_len(&manifold.constraints));
    let (closed, general) =
        (quote!(::cdopt::MapKind::ClosedForm), quote!(::cdopt::MapKind::General));
    let kind = match manifold.map {
        _ if manifold.remainder.as_ref().is_some_and(|(it, _)| !it.is_affine) => general,
        MapKind::Conditional => quote!(if self.__setup.closed_form { #closed } else { #general }),
        MapKind::ClosedForm | MapKind::Affine => closed,
        MapKind::General => general,
        MapKind::Custom => quote!(::cdopt::MapKind::Custom),
    };
    quote! {
        type Point = (#(#types),*);
        __rt::constraint_methods_from_flat!();
        #[inline]
        fn zero_point(&self) -> Self::Point { #bindings (#(#zeros),*) }
        #[inline]
        fn constraint_len(&self) -> __U { #bindings #len }
        #[inline]
        fn map_kind(&self) -> ::cdopt::MapKind { #kind }
    }
}

pub fn internal(spelling: Spelling<'_>, schedule: &Schedule, manifold: &Manifold) -> TokenStream {
    let blocks = manifold.constraints.iter().map(|&shape| spelling.flat_len(&[shape]));
    let (bindings, is_affine) = (bindings(schedule), manifold.map == MapKind::Affine);
    let cache = if manifold.owns_table {
        quote!(Some(::core::clone::Clone::clone(&self.__setup.shared.cache)))
    } else {
        quote!(None)
    };
    quote! {
        #[inline]
        fn constraint_blocks(self) -> ::std::vec::Vec<__U> { #bindings ::std::vec![#(#blocks),*] }
        #[inline]
        fn is_affine(self) -> __Bool { #is_affine }
        #[inline]
        fn cache(self) -> __Option<__rt::Cache> { __Option::#cache }
    }
}

/// The items of `Remainder` that are not functions of the point.
pub fn remainder(spelling: Spelling<'_>, schedule: &Schedule, manifold: &Manifold) -> TokenStream {
    let Some((Remainder { variables, constraints, is_affine }, patterns)) = &manifold.remainder
    else {
        return TokenStream::new();
    };
    let (bindings, lens) =
        (bindings(schedule), manifold.variables.iter().map(|&it| spelling.flat_len(&[it])));
    let blocks = constraints.iter().map(|&at| spelling.flat_len(&[manifold.constraints[at]]));
    let patterns = patterns.as_ref().map(|it| {
        let value = sparsity::value(spelling, it);
        quote!(#[inline] fn patterns(self) -> __Option<__rt::Sparsity> { #bindings #value })
    });
    quote! {
        const IS_AFFINE: __Bool = #is_affine;
        #[inline]
        fn variables(self) -> impl ::core::iter::IntoIterator<Item = (__U, __Bool)> { #bindings [#((#lens, #variables)),*] }
        #[inline]
        fn blocks(self) -> ::std::vec::Vec<__U> { #bindings ::std::vec![#(#blocks),*] }
        #patterns
    }
}

/// The type of one variable, and a zero of it.
fn variable(
    spelling: Spelling<'_>,
    member: PointType,
    count: Option<Dim>,
) -> (TokenStream, TokenStream) {
    let (kind, zero) = point(spelling, member);
    let Some(count) = count.map(|count| spelling.dim(count)) else { return (kind, zero) };
    (quote!(::std::vec::Vec<#kind>), quote!(::std::vec![#zero; #count]))
}

fn point(spelling: Spelling<'_>, point: PointType) -> (TokenStream, TokenStream) {
    let (scalar, nalgebra) = (spelling.entry_type(), quote!(::cdopt::nalgebra));
    let fixed = |name: TokenStream, sizes: TokenStream, shape: Shape| {
        let dims = spelling.dims(shape);
        // A constant is written straight into place, where `zeros()` makes several copies on the
        // stack of an unoptimised build. Being generic, it is evaluated only if it is used.
        let zero = quote!({
            #[inline]
            fn __zeros<const __ROWS: __U, const __COLS: __U>()
                -> #nalgebra::SMatrix<#scalar, __ROWS, __COLS> {
                const {
                    let __entries = [[<#scalar as __S>::ZERO; __ROWS]; __COLS];
                    #nalgebra::SMatrix::from_array_storage(#nalgebra::ArrayStorage(__entries))
                }
            }
            __zeros::<#dims>()
        });
        (quote!(#nalgebra::#name<#scalar, #sizes>), zero)
    };
    let dynamic = |name: TokenStream, sizes: TokenStream| {
        (quote!(#nalgebra::#name<#scalar>), quote!(#nalgebra::#name::zeros(#sizes)))
    };
    match point {
        PointType::StaticVector(rows) => {
            fixed(quote!(SVector), spelling.dim(rows), Shape::new(rows, ONE))
        }
        PointType::StaticMatrix(shape) => fixed(quote!(SMatrix), spelling.dims(shape), shape),
        PointType::Vector(rows) => dynamic(quote!(DVector), spelling.dim(rows)),
        PointType::Matrix(shape) => dynamic(quote!(DMatrix), spelling.dims(shape)),
    }
}
