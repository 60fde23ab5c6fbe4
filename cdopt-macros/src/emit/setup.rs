//! The statements that a manifold's `new` and an objective's set-up share.

use super::constants;
use super::spelling::{Spelling, by_variant, matrix_field, numbered, whole};
use crate::schedule::{Check, Choice, Rule, Schedule, Size};
use proc_macro2::TokenStream;
use quote::quote;
use syn::Index;

/// Statements that bind the run-time sizes and `__variant`, or return an error.
pub fn statements(spelling: Spelling<'_>, schedule: &Schedule) -> TokenStream {
    let checks = schedule.checks.iter().map(|it| check(spelling, it));
    let variant = choice(spelling, &schedule.choice);
    quote!(#(#checks)* let __variant: __U8 = #variant;)
}

/// A block that gives the table of `__variant`, or returns an error.
pub fn table(spelling: Spelling<'_>, schedule: &Schedule) -> TokenStream {
    let code = by_variant(&schedule.table, &quote!(__variant), |it| constants::table(spelling, it));
    quote!({ #code })
}

fn size(spelling: Spelling<'_>, size: Size) -> TokenStream {
    let axis = |is_rows: bool| Index::from(usize::from(!is_rows));
    match size {
        Size::Dim(dim) => spelling.dim(dim),
        Size::Argument(position) => {
            let position = whole(position);
            quote!(__given[#position])
        }
        Size::OfVariable { variable, is_rows } => {
            let (variable, axis) = (whole(variable), axis(is_rows));
            quote!(__shapes[#variable].#axis)
        }
        Size::OfField { field, is_rows } => {
            let (field, axis) = (matrix_field(field), axis(is_rows));
            quote!(#field.shape().#axis)
        }
    }
}

fn check(spelling: Spelling<'_>, check: &Check) -> TokenStream {
    let value = |of: &Size| size(spelling, *of);
    match check {
        Check::Bind(index, size) => {
            let (name, size) = (numbered("n", *index), value(size));
            quote!(let #name: __U = #size;)
        }
        Check::Positive { name, size } => {
            let size = value(size);
            quote!(__rt::check_size(#name, #size)?;)
        }
        Check::Obeys { name, size, rule, requirement } => {
            let size = value(size);
            let (relation, other) = match *rule {
                Rule::Equals(dim) => (quote!(==), spelling.dim(dim)),
                Rule::IsEven => (quote!(% 2 ==), quote!(0)),
                Rule::Exceeds(index) => (quote!(>), quote!(#index)),
            };
            quote!(__rt::require(#size #relation #other, #name, #size, #requirement)?;)
        }
        Check::Storable(shape) => {
            let dims = spelling.dims(*shape);
            quote!(__rt::check_storable(#dims)?;)
        }
        Check::Variable { variable, item, expected } => {
            let (variable, [rows, cols]) = (whole(*variable), expected.each_ref().map(value));
            quote!(__rt::check_shape(#item, __shapes[#variable], (#rows, #cols))?;)
        }
        Check::NumberField(field) => {
            let (name, number) = (&spelling.0.fields[*field].name, spelling.number_field(*field));
            quote!(__rt::check_scalar(#name, #number)?;)
        }
        Check::MatrixField(field, shape) => {
            let (name, matrix) = (&spelling.0.fields[*field].name, matrix_field(*field));
            let dims = spelling.dims(*shape);
            quote!(__rt::check_field(#name, #matrix, (#dims))?;)
        }
    }
}

fn choice(spelling: Spelling<'_>, choice: &Choice) -> TokenStream {
    let fields = choice.square_fields.iter().map(|&field| matrix_field(field));
    let hermitian_bit = (!choice.square_fields.is_empty())
        .then(|| quote!(| (#(__rt::is_hermitian(#fields))&&*) as __U8));
    let wide_bit = choice.oblong.map(|shape| {
        let (rows, cols) = (spelling.dim(shape.rows), spelling.dim(shape.cols));
        quote!(| ((#cols > #rows) as __U8) << 1)
    });
    quote!(0 #hermitian_bit #wide_bit)
}
