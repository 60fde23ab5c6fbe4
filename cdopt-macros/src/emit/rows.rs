//! Inequalities and kinks.

use super::spelling::{Spelling, whole};
use super::stored::bindings;
use crate::schedule::{Body, ByVariant, Clause, Kinked, Manifold, Schedule};
use proc_macro2::TokenStream;
use quote::quote;

pub fn parameters() -> TokenStream {
    quote!(__derivative: __rt::Derivative, __x: &[__R], __y: &[__R], __d: &[__R], __out: &mut [__R])
}

pub fn by_derivative(
    bodies: &[ByVariant<Body>; 4],
    code: impl Fn(&ByVariant<Body>) -> TokenStream,
) -> TokenStream {
    let [value, forward, adjoint, hessian] = bodies.each_ref().map(code);
    quote! {
        match __derivative {
            __rt::Derivative::Value => { #value }
            __rt::Derivative::Forward => { #forward }
            __rt::Derivative::Adjoint => { #adjoint }
            __rt::Derivative::Hessian => { #hessian }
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
    let mut inequalities = Vec::new();
    let clause = |(clause, text): &(Clause, String)| {
        let (len, kind) = match *clause {
            Clause::Equations(shape) => (shape, quote!(Equations)),
            Clause::Inequalities(rows) => {
                let is_affine = inequalities.push_mut(rows).is_affine;
                (rows.shape, quote!(Inequalities { is_affine: #is_affine }))
            }
            Clause::Definite(variable, order) => {
                let (start, order) =
                    (spelling.flat_len(&manifold.variables[..variable]), spelling.dim(order));
                (manifold.variables[variable], quote!(Definite { start: #start, order: #order }))
            }
        };
        let len = spelling.flat_len(&[len]);
        quote!(__rt::Clause { text: #text, len: #len, is_complex: #is_complex, kind: __rt::ClauseKind::#kind })
    };
    let clauses: Vec<_> = manifold.clauses.iter().map(clause).collect();
    let len = spelling.flat_len(&inequalities.iter().map(|it| it.shape).collect::<Vec<_>>());
    Some(quote! {
        #[inline]
        fn is_restricted(self) -> __Bool { true }
        #[inline]
        fn clauses(self) -> ::std::vec::Vec<__rt::Clause> { #bindings ::std::vec![#(#clauses),*] }
        #[inline]
        fn inequality_len(self) -> __U { #bindings #len }
    })
}

pub fn kinks(spelling: Spelling<'_>, kinked: &Kinked) -> TokenStream {
    let stride = whole(1 + usize::from(spelling.declaration.scalar.is_complex));
    let kinks = kinked.kinks.iter().map(|(kink, rows, heights)| {
        let [len, groups] = [rows.shape, *heights].map(|shape| spelling.total_len(&[shape]));
        let is_absolute = kink.is_absolute;
        let (is_max, is_by_rows, is_masked, is_affine) =
            (kink.is_max, kink.is_by_rows, kink.mask.is_some(), rows.is_affine);
        quote!(__rt::Kink {
            len: #len, groups: #groups, stride: #stride,
            is_max: #is_max, is_absolute: #is_absolute,
            is_by_rows: #is_by_rows, is_masked: #is_masked, is_affine: #is_affine,
        })
    });
    quote!(::std::vec![#(#kinks),*])
}
