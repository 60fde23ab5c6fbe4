//! The work behind a manifold's `new`.

use super::body::body;
use super::setup;
use super::spelling::{Spelling, by_variant, sizes, whole};
use super::stored::{bind_table, bindings};
use crate::schedule::{Manifold, MapKind, Schedule, Test, Verdict};
use proc_macro2::TokenStream;
use quote::quote;

pub fn items(spelling: Spelling<'_>, schedule: &Schedule, manifold: &Manifold) -> TokenStream {
    let (checks, table) = (setup::statements(spelling, schedule), setup::table(spelling, schedule));
    let (bindings, sizes) = (bindings(schedule), sizes(schedule.run_size_count));
    let given_count = whole(manifold.size_names.len());
    let (shared, keep_table) = if manifold.owns_table {
        let keep = quote!(__this.__setup.shared = __rt::Shared::new(__this.__cdopt_table()?););
        (quote!(__rt::Shared::new(__rt::Table::new(0))), keep)
    } else {
        (quote!(()), quote!(__this.__cdopt_table()?;))
    };
    let fits = manifold.fits.iter().map(|[(count_name, count), (space_name, space)]| {
        let (count, space) = (spelling.dim(*count), spelling.dim(*space));
        quote!(__rt::check_fits(#count_name, #count, #space_name, #space)?;)
    });
    let own_map = (manifold.map == MapKind::Custom).then(|| quote!(__rt::check_own_map(&__this)?;));
    let conditions = by_variant(&manifold.conditions, &quote!(self.__setup.variant), |it| {
        verdict(spelling, manifold, it)
    });
    quote! {
        #[inline]
        fn __cdopt_new(
            __given: [__U; #given_count],
            __stored: <Self as ::core::ops::Deref>::Target,
        ) -> __Result<Self> {
            let __fields = &__stored;
            #checks
            let __setup = __rt::Setup {
                sizes: #sizes,
                variant: __variant,
                closed_form: false,
                shared: #shared,
            };
            let mut __this = Self { __fields: __stored, __setup };
            #keep_table
            __this.__setup.closed_form = __this.__cdopt_conditions(&mut ::cdopt::Workspace::new());
            if __this.__setup.closed_form { #(#fits)* }
            #own_map
            __Result::Ok(__this)
        }

        #[inline]
        fn __cdopt_table(&self) -> __Result<__rt::Table<__T>> {
            #bindings
            let __variant = self.__setup.variant;
            __Result::Ok(#table)
        }

        #[inline]
        fn __cdopt_conditions(&self, __workspace: &mut ::cdopt::Workspace) -> __Bool {
            #bindings
            #conditions
        }
    }
}

fn verdict(spelling: Spelling<'_>, manifold: &Manifold, verdict: &Verdict) -> TokenStream {
    let (code, shapes, tests) = match verdict {
        Verdict::Known(holds) => return quote!(#holds),
        Verdict::Examined { body, shapes, tests } => (body, shapes, tests),
    };
    let tests = tests.iter().map(|(test, examined)| {
        let examined = examined.clone().map(whole);
        let values = quote!(#(__values[#examined]),*);
        match test {
            Test::Finite => quote!(all_finite(#values)),
            Test::Real => quote!(all_real(#values)),
            Test::Positive => quote!(all_positive(#values)),
            Test::Vanishes => quote!(vanishes(#values)),
            Test::SameSymmetry { is_conjugated } => quote!(same_symmetry(#values, #is_conjugated)),
        }
    });
    let (point_len, len) = (spelling.flat_len(&manifold.variables), spelling.flat_len(shapes));
    let (code, lens) = (body(spelling, code, &bind_table(manifold)), spelling.lens(shapes));
    quote! {
        let __x = &__rt::generic_point::<__R>(#point_len)[..];
        let __out = &mut ::std::vec![0.0; #len][..];
        { #code }
        let __values = __rt::split(__rt::scalars::<__T>(__out), #lens);
        #(__rt::#tests)&&*
    }
}
