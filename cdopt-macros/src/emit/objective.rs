//! An objective's items.

use super::body::body;
use super::items::{Items, inlining};
use super::spelling::{Spelling, by_variant, sizes, whole};
use super::{rows, setup, sparsity};
use crate::schedule::{Body, ByVariant, DomainLevel, Kinked, Objective, Schedule};
use proc_macro2::TokenStream;
use quote::quote;

pub fn items(spelling: Spelling<'_>, schedule: &Schedule, objective: &Objective) -> Items {
    let public = quote! {
        #[inline]
        fn value(&self, __x: &__P) -> __F64 { __rt::value(self, __x) }
        #[inline]
        fn gradient(&self, __x: &__P) -> __P {
            __rt::value_and_gradient(self, __x, |_, __gradient| __gradient)
        }
        #[inline]
        fn value_and_gradient(&self, __x: &__P) -> (__F64, __P) {
            __rt::value_and_gradient(self, __x, |__value, __gradient| (__value, __gradient))
        }
        #[inline]
        fn hvp(&self, __x: &__P, __d: &__P) -> __P { __rt::hvp(self, __x, __d) }
        #[inline(always)]
        fn __internals(&self) -> impl __rt::ObjectiveInternals<__P> { self }
    };
    let function = |signature, code| function(schedule, signature, code);
    let [value, value_and_gradient, hvp] =
        [&objective.value, &objective.value_and_gradient, &objective.hvp]
            .map(|it| variants(spelling, it));
    let mut internal = prepare(spelling, schedule, objective);
    internal.extend([
        function([quote!(value_into), quote!(__x: &[__R]), quote!(__F64)], value),
        function(
            [
                quote!(value_and_gradient_into),
                quote!(__x: &[__R], __out: &mut [__R]),
                quote!(__F64),
            ],
            value_and_gradient,
        ),
        function(
            [quote!(hvp_into), quote!(__x: &[__R], __d: &[__R], __out: &mut [__R]), quote!(())],
            hvp,
        ),
    ]);
    internal.extend(schedule.sparsity.iter().map(|it| {
        function(
            [quote!(sparsity), quote!(), quote!(__Option<__rt::Sparsity>)],
            sparsity::value(spelling, it),
        )
    }));
    internal.extend(objective.sparse_hvp.iter().map(|it| {
        let parameters = quote!(__x: &[__R], __d: &[__R], __out: &mut [__R]);
        function([quote!(sparse_hvp_into), parameters, quote!(())], variants(spelling, it))
    }));
    internal.extend(objective.kinked.iter().flat_map(|it| kinked(spelling, schedule, it)));
    internal.extend(objective.has_other_kinks.then(|| {
        quote!(
            #[inline]
            fn has_other_kinks(self) -> __Bool {
                true
            }
        )
    }));
    if !objective.domain.is_empty() {
        internal.extend(domain(spelling, schedule, &objective.domain));
    }
    Items { inherent: TokenStream::new(), public, internal, remainder: TokenStream::new() }
}

/// A method that takes a prepared workspace.
fn function(
    schedule: &Schedule,
    [name, parameters, result]: [TokenStream; 3],
    code: TokenStream,
) -> TokenStream {
    let (inlining, count) = (inlining(schedule), whole(schedule.run_size_count));
    let sizes = sizes(schedule.run_size_count);
    quote! {
        #inlining
        fn #name(self, __workspace: &mut ::cdopt::Workspace, #parameters) -> #result {
            let __fields = self;
            let #sizes: [__U; #count] = __rt::bound_sizes(__workspace);
            #code
        }
    }
}

fn variants(spelling: Spelling<'_>, bodies: &ByVariant<Body>) -> TokenStream {
    let table =
        quote!(let __table = __rt::Table::<__T>::cached(__workspace, || ::core::unreachable!()););
    by_variant(bodies, &quote!(__rt::bound_variant(__workspace)), |it| body(spelling, it, &table))
}

fn prepare(spelling: Spelling<'_>, schedule: &Schedule, objective: &Objective) -> TokenStream {
    let (names, sizes) = (&objective.variable_names, sizes(schedule.run_size_count));
    let (checks, table) = (setup::statements(spelling, schedule), setup::table(spelling, schedule));
    let (count, entry, families) = (whole(names.len()), spelling.entry_type(), &objective.families);
    let shapes = if families.contains(&true) {
        quote!(let (__shapes, __counts) = __rt::family_shapes::<#entry, __P, #count>(__like, [#(#names),*], [#(#families),*])?;)
    } else {
        quote!(let __shapes = __rt::variable_shapes::<#entry, __P, #count>(__like, [#(#names),*])?;)
    };
    quote! {
        #[inline]
        fn prepare(self, __like: &__P, __workspace: &mut ::cdopt::Workspace) -> __Result<()> {
            let __fields = self;
            #shapes
            #checks
            __rt::bind(__workspace, &#sizes, __variant, #table);
            __Result::Ok(())
        }
    }
}

fn kinked(spelling: Spelling<'_>, schedule: &Schedule, kinked: &Kinked) -> [TokenStream; 5] {
    let (plain, nothing) = (quote!(__x: &[__R], __out: &mut [__R]), quote!(()));
    let along = quote!(__x: &[__R], __d: &[__R], __out: &mut [__R]);
    [
        (
            [quote!(kinks), quote!(), quote!(::std::vec::Vec<__rt::Kink>)],
            rows::kinks(spelling, kinked),
        ),
        (
            [quote!(kink_data_into), plain.clone(), nothing.clone()],
            variants(spelling, &kinked.data),
        ),
        ([quote!(smooth_into), plain, quote!(__F64)], variants(spelling, &kinked.smooth)),
        ([quote!(smooth_hvp_into), along, nothing.clone()], variants(spelling, &kinked.smooth_hvp)),
        (
            [quote!(kink_arguments_into), rows::parameters(), nothing],
            rows::by_derivative(&kinked.rows, None, |it| variants(spelling, it)),
        ),
    ]
    .map(|(signature, code)| function(schedule, signature, code))
}

fn domain(spelling: Spelling<'_>, schedule: &Schedule, levels: &[DomainLevel]) -> [TokenStream; 3] {
    let is_complex = spelling.declaration.scalar.is_complex;
    let lists = levels.iter().map(|level| {
        let dims = level.restrictions.iter().map(|it| spelling.dims(it.shape));
        let is_definite = level.restrictions.iter().map(|it| it.is_definite);
        let is_fenced = level.restrictions.iter().map(|it| it.is_fenced);
        quote!(::std::vec![#(
            __rt::Restriction {
                shape: (#dims),
                is_definite: #is_definite,
                is_fenced: #is_fenced,
                is_complex: #is_complex,
            }
        ),*])
    });
    let by_level = |bodies: fn(&DomainLevel) -> &ByVariant<Body>| {
        let (numbers, arms) =
            ((0..).map(whole), levels.iter().map(|it| variants(spelling, bodies(it))));
        quote!(match __level { #(#numbers => { #arms })* _ => {} })
    };
    let (inputs, output) = (quote!(__level: __U, __x: &[__R]), quote!(__out: &mut [__R]));
    [
        (
            [quote!(domain), quote!(), quote!(::std::vec::Vec<::std::vec::Vec<__rt::Restriction>>)],
            quote!(__rt::storable_levels::<__T>(::std::vec![#(#lists),*])),
        ),
        ([quote!(domain_into), quote!(#inputs, #output), quote!(())], by_level(|it| &it.values)),
        (
            [quote!(domain_vjp_into), quote!(#inputs, __y: &[__R], #output), quote!(())],
            by_level(|it| &it.vjp),
        ),
    ]
    .map(|(signature, code)| function(schedule, signature, code))
}
