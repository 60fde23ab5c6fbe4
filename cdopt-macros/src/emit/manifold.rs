//! A manifold's items.

use super::body::body;
use super::items::{Items, inlining};
use super::spelling::{Spelling, by_variant, word};
use super::stored::{bind_table, bindings};
use super::values::block_name;
use super::{constants, constructor, description, rows, sparsity};
use crate::ir::Role::{self, Direction, Gradient, Point, SecondDirection, Weights};
use crate::programs::Method;
use crate::schedule::{Block, Manifold, Routine, Schedule, TensorBody};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// The name of a method that only writes an output, its inputs, and whether `Manifold` has it.
fn signature(method: Method) -> (&'static str, &'static [Role], bool) {
    match method {
        Method::Constraint => ("constraint", &[Point], true),
        Method::ConstraintJvp => ("constraint_jvp", &[Point, Direction], true),
        Method::ConstraintVjp => ("constraint_vjp", &[Point, Weights], true),
        Method::ConstraintHvp => ("constraint_hvp", &[Point, Weights, Direction], true),
        Method::ConstraintSecond => {
            ("constraint_second", &[Point, Direction, SecondDirection], false)
        }
        Method::ConstraintThird => {
            ("constraint_third", &[Point, Weights, Direction, SecondDirection], false)
        }
        Method::SparseHvp => ("constraint_sparse_hvp", &[Point, Weights, Direction], false),
        Method::Dissolve => ("dissolve", &[Point], true),
        Method::DissolveJvp => ("dissolve_jvp", &[Point, Direction], true),
        Method::DissolveVjp => ("dissolve_vjp", &[Point, Gradient], true),
        Method::DissolveHvp => ("dissolve_hvp", &[Point, Gradient, Direction], true),
        Method::Tangent => ("tangent", &[Point, Gradient], false),
        Method::OfRemainder(&method) => (signature(method).0, signature(method).1, false),
        _ => unreachable!("{method:?} returns a value, or is not a manifold's"),
    }
}

pub fn items(spelling: Spelling<'_>, schedule: &Schedule, manifold: &Manifold) -> Items {
    let mut public = description::public(spelling, schedule, manifold);
    let mut internal = description::internal(spelling, schedule, manifold);
    let (mut remainder, is_mixed) =
        (description::remainder(spelling, schedule, manifold), manifold.remainder.is_some());
    let (inlining, bindings, table) =
        (inlining(schedule), bindings(schedule), bind_table(manifold));
    for routine in &manifold.functions {
        let selector = quote!(self.__setup.variant);
        let code = by_variant(&routine.body, &selector, |it| body(spelling, it, &table));
        let code = quote!(#bindings #code);
        match routine.method {
            Method::Penalised => internal.extend([inlining.clone(), penalised(routine, &code)]),
            Method::Restore => internal.extend(restore(routine, &code, is_mixed)),
            method => {
                let items = match method {
                    Method::OfRemainder(_) => &mut remainder,
                    _ if signature(method).2 => &mut public,
                    _ => &mut internal,
                };
                items.extend([inlining.clone(), writing(routine, &code, is_mixed)]);
            }
        }
    }
    internal.extend(schedule.sparsity.iter().map(|it| {
        let value = sparsity::value(spelling, it);
        quote!(#[inline] fn sparsity(self) -> __Option<__rt::Sparsity> { #bindings #value })
    }));
    internal.extend(rows::clauses(spelling, schedule, manifold));
    internal.extend(manifold.inequalities.iter().map(|bodies| {
        let selector = quote!(self.__setup.variant);
        let code = rows::by_derivative(bodies, manifold.coupling.as_ref(), |it| by_variant(it, &selector, |it| body(spelling, it, &table)));
        let parameters = rows::parameters();
        quote!(#[inline] fn inequalities_into(self, __workspace: &mut ::cdopt::Workspace, #parameters) { #bindings #code })
    }));
    internal.extend(is_mixed.then(mixed_search));
    internal.extend(manifold.tensor_functions.iter().map(|it| on_tensors(spelling, it, &bindings)));
    Items {
        inherent: constructor::items(spelling, schedule, manifold),
        public,
        internal,
        remainder,
    }
}

/// Returns `instead` where the closed form's conditions fail.
fn fall_back<B>(routine: &Routine<B>, instead: TokenStream) -> Option<TokenStream> {
    routine.is_conditional.then(|| quote!(if !self.__setup.closed_form { return #instead; }))
}

fn writing<B>(routine: &Routine<B>, code: &TokenStream, is_mixed: bool) -> TokenStream {
    let (name, roles, is_public) = signature(routine.method);
    let (general, name) = (word(name), format_ident!("{name}_into"));
    let inputs: Vec<_> = roles.iter().map(|&role| block_name(Block::Argument(role))).collect();
    // The internal trait is implemented on a reference.
    let receiver = if is_public { quote!(&self) } else { quote!(self) };
    let fall_back =
        fall_back(routine, quote!(__rt::general::#general(self, __workspace, #(#inputs,)* __out)));
    let rest = (is_mixed && routine.method.uses_map())
        .then(|| quote!(__rt::mixed::#general(self, __workspace, #(#inputs,)* __out);));
    quote! {
        fn #name(
            #receiver,
            __workspace: &mut ::cdopt::Workspace,
            #(#inputs: &[__R],)*
            __out: &mut [__R],
        ) {
            #fall_back
            #code
            #rest
        }
    }
}

fn penalised<B>(routine: &Routine<B>, code: &TokenStream) -> TokenStream {
    let general =
        quote!(__rt::general::penalised(self, __workspace, __x, __beta, __out, __gradient));
    let fall_back = fall_back(routine, general);
    quote! {
        fn penalised_into(
            self,
            __workspace: &mut ::cdopt::Workspace,
            __x: &[__R],
            __beta: __F64,
            __out: &mut [__R],
            __gradient: impl ::core::ops::FnOnce(&[__R], &mut [__R]),
        ) -> __F64 {
            #fall_back
            #code
        }
    }
}

fn mixed_search() -> TokenStream {
    let arguments = quote!(self, __workspace, __x, __search, __seed, __out);
    quote! {
        #[inline]
        fn search_into(
            self,
            __workspace: &mut ::cdopt::Workspace,
            __x: &[__R],
            __search: __rt::Search,
            __seed: ::core::primitive::u64,
            __out: &mut [__R],
        ) -> __Result<()> {
            if self.__setup.closed_form { __rt::mixed::search(#arguments) } else { __rt::general::search(#arguments) }
        }
    }
}

fn restore<B>(routine: &Routine<B>, code: &TokenStream, is_mixed: bool) -> TokenStream {
    let rest = is_mixed.then(|| quote!(&&__rt::mixed::restore(self, __workspace, __x, __out)));
    let fall_back =
        fall_back(routine, quote!(__rt::general::restore(self, __workspace, __x, __out)));
    quote! {
        #[inline]
        fn restore_into(
            self,
            __workspace: &mut ::cdopt::Workspace,
            __x: &[__R],
            __out: &mut [__R],
        ) -> __Bool {
            #fall_back
            __rt::restore_by_formula::<__R>(__workspace, __x, __out, |__workspace, __x, __out| {
                #code
            }) #rest
        }
    }
}

fn on_tensors(
    spelling: Spelling<'_>,
    routine: &Routine<TensorBody>,
    bindings: &TokenStream,
) -> TokenStream {
    let name = match routine.method {
        Method::Penalty => quote!(penalty_tensor),
        _ => quote!(dissolve_tensor),
    };
    let fall_back = fall_back(routine, quote!(__Option::None));
    let code = constants::tensors(spelling, &routine.body);
    quote! {
        #[inline]
        fn #name<__A: __rt::Algebra<Scalar = __F64>>(
            self,
            __algebra: &__A,
            __x: &__A::Matrix,
        ) -> __Option<__A::Matrix> {
            #fall_back
            #bindings
            #code
        }
    }
}
