//! How a manifold's methods reach what `new` stored in it.

use super::spelling::{Spelling, sizes, whole};
use crate::schedule::{Manifold, Schedule};
use proc_macro2::TokenStream;
use quote::quote;

/// The type of the hidden field. It is spelt outside the block that has our names.
pub fn setup_type(spelling: Spelling<'_>, schedule: &Schedule, manifold: &Manifold) -> TokenStream {
    let (count, scalar) = (whole(schedule.run_size_count), spelling.scalar_type());
    let shared =
        if manifold.owns_table { quote!(::cdopt::__private::Shared<#scalar>) } else { quote!(()) };
    quote!(::cdopt::__private::Setup<#count, #shared>)
}

/// Binds `__fields` and the run-time sizes.
pub fn bindings(schedule: &Schedule) -> TokenStream {
    let sizes = sizes(schedule.run_size_count);
    quote!(let (__fields, #sizes) = (&self.__fields, self.__setup.sizes);)
}

pub fn bind_table(manifold: &Manifold) -> TokenStream {
    if manifold.owns_table {
        return quote!(let __table = &*self.__setup.shared.table;);
    }
    quote! {
        let __table = __rt::Table::cached(__workspace, || {
            self.__cdopt_table().expect("`new` built this table")
        });
    }
}
