//! Inequalities and kinks.

use super::spelling::{Spelling, whole};
use super::stored::bindings;
use crate::rows::Rows;
use crate::schedule::{Body, ByVariant, Clause, Kink, Kinked, Manifold, Schedule};
use crate::shapes::Gauge;
use proc_macro2::TokenStream;
use quote::quote;

pub fn parameters() -> TokenStream {
    quote!(__derivative: __rt::Derivative, __x: &[__R], __y: &[__R], __d: &[__R], __out: &mut [__R])
}

pub fn by_derivative(
    bodies: &[ByVariant<Body>; 4],
    coupling: Option<&ByVariant<Body>>,
    code: impl Fn(&ByVariant<Body>) -> TokenStream,
) -> TokenStream {
    let [value, forward, adjoint, hessian] = bodies.each_ref().map(&code);
    let coupling = coupling.map_or(quote!(__out.fill(<__R as __S>::ZERO)), code);
    quote! {
        match __derivative {
            __rt::Derivative::Value => { #value }
            __rt::Derivative::Forward => { #forward }
            __rt::Derivative::Adjoint => { #adjoint }
            __rt::Derivative::Hessian => { #hessian }
            __rt::Derivative::Coupling => { #coupling }
        }
    }
}

/// The items that list a manifold's constraints, if it has any but equations.
pub fn clauses(
    spelling: Spelling<'_>,
    schedule: &Schedule,
    manifold: &Manifold,
) -> Option<TokenStream> {
    (!manifold.clauses.is_empty()).then_some(())?;
    let (bindings, is_complex) = (bindings(schedule), spelling.declaration.scalar.is_complex);
    let mut all_rows = Vec::new();
    let clause = |(clause, text): &(Clause, String)| {
        let (shapes, kind) = match *clause {
            Clause::Equations(shape) => (vec![shape], quote!(Equations)),
            Clause::Inequalities(Rows { shape, is_affine, .. }) => {
                (vec![shape], quote!(Inequalities { is_affine: #is_affine }))
            }
            Clause::Smooth(Rows { shape, is_affine, .. }) => {
                (vec![shape], quote!(Smooth { is_affine: #is_affine }))
            }
            Clause::Semidefinite(rows, order) => {
                let order = spelling.dim(order);
                (vec![rows.shape], quote!(Semidefinite { order: #order }))
            }
            Clause::Kink(ref own) => {
                let kink = kink(spelling, own);
                (vec![own.argument.shape, own.heights], quote!(Kink(#kink)))
            }
            Clause::Definite(variable, order) => {
                let (start, order) =
                    (spelling.flat_len(&manifold.variables[..variable]), spelling.dim(order));
                (
                    vec![manifold.variables[variable]],
                    quote!(Definite { start: #start, order: #order }),
                )
            }
        };
        if !matches!(clause, Clause::Equations(_) | Clause::Definite(..)) {
            all_rows.extend(&shapes);
        }
        let len = spelling.flat_len(&shapes);
        quote!(__rt::Clause { text: #text, len: #len, is_complex: #is_complex, kind: __rt::ClauseKind::#kind })
    };
    let clauses: Vec<_> = manifold.clauses.iter().map(clause).collect();
    let len = spelling.flat_len(&all_rows);
    Some(quote! {
        #[inline]
        fn is_restricted(self) -> __Bool { true }
        #[inline]
        fn clauses(self) -> ::std::vec::Vec<__rt::Clause> { #bindings ::std::vec![#(#clauses),*] }
        #[inline]
        fn inequality_len(self) -> __U { #bindings #len }
    })
}

fn kink(spelling: Spelling<'_>, Kink { written, argument, heights, rows }: &Kink) -> TokenStream {
    let stride = whole(1 + usize::from(spelling.declaration.scalar.is_complex));
    let [len, groups] = [argument.shape, *heights].map(|shape| spelling.total_len(&[shape]));
    let rows = rows.map(|rows| spelling.dim(rows));
    let gauge = match written.gauge {
        Gauge::Norm => quote!(Norm),
        Gauge::Max => quote!(Max),
        Gauge::AbsoluteMax => quote!(AbsoluteMax),
        Gauge::Nuclear(_) => {
            quote!(Nuclear { rows: #rows, decompose: __rt::routines::thin_svd::<__F64> })
        }
    };
    let (is_by_rows, is_masked, is_affine) =
        (written.is_by_rows, written.mask.is_some(), argument.is_affine);
    quote!(__rt::Kink {
        len: #len, groups: #groups, stride: #stride, gauge: __rt::Gauge::#gauge,
        is_by_rows: #is_by_rows, is_masked: #is_masked, is_affine: #is_affine,
    })
}

pub fn kinks(spelling: Spelling<'_>, kinked: &Kinked) -> TokenStream {
    let kinks = kinked.kinks.iter().map(|it| kink(spelling, it));
    quote!(::std::vec![#(#kinks),*])
}
