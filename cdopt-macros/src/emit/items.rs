//! What manifolds and objectives have in common.

use super::spelling::Spelling;
use crate::schedule::Schedule;
use proc_macro2::TokenStream;
use quote::quote;

/// The contents of the impl blocks that `expand` writes.
///
/// Every function is `#[inline]` at least. Its machine code is then made only in a crate that
/// calls it, so a library of declarations costs little to build.
pub struct Items {
    pub inherent: TokenStream,
    /// Those of `Manifold` or `Objective`.
    pub public: TokenStream,
    /// Those of `ManifoldInternals` or `ObjectiveInternals`.
    pub internal: TokenStream,
    /// Those of `Remainder`, if the manifold has one.
    pub remainder: TokenStream,
}

/// The attributes of a function that evaluates.
pub fn inlining(schedule: &Schedule) -> TokenStream {
    if !schedule.is_always_inlined {
        return quote!(#[inline]);
    }
    // Forced inlining only bloats an unoptimised build.
    quote!(#[cfg_attr(debug_assertions, inline)] #[cfg_attr(not(debug_assertions), inline(always))])
}

/// The names that all generated code uses.
pub fn prelude(spelling: Spelling<'_>) -> TokenStream {
    let (scalar, real) = (spelling.scalar_type(), spelling.real_type());
    quote! {
        use ::cdopt::__private::{self as __rt, ComplexField as __F};
        use ::cdopt::Scalar as __S;
        use ::core::{default::Default as _, iter::ExactSizeIterator as _};
        use ::core::option::Option as __Option;
        type __T = #scalar;
        type __R = #real;
        type __U = ::core::primitive::usize;
        type __I = ::core::primitive::isize;
        type __Wide = ::core::primitive::i128;
        type __U8 = ::core::primitive::u8;
        type __F64 = ::core::primitive::f64;
        type __Bool = ::core::primitive::bool;
        type __Result<__V> = ::core::result::Result<__V, ::cdopt::Error>;
        #[inline(always)]
        fn __n(__value: __F64) -> __T { <__T as __S>::of(__value) }
        #[inline(always)]
        fn __re(__value: __T) -> __R { __F::real(__value) }
        #[inline]
        fn __kernels() -> &'static dyn __rt::Kernels<__T> { <__T as __S>::kernels() }
    }
}
