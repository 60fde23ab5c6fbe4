//! The statements that a manifold's `new` and an objective's set-up share.

use super::constants;
use super::indices::{Care, signed, within_loops};
use super::spelling::{
    Spelling, by_variant, matrix_field, matrix_item, matrix_items, numbered, whole,
};
use crate::declaration::Field;
use crate::integer::Atom;
use crate::schedule::{Check, Choice, Rule, Schedule, Size};
use crate::shapes::{Access, Side};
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

fn size(spelling: Spelling<'_>, size: &Size) -> TokenStream {
    let axis = |side: Side| Index::from(usize::from(side == Side::Cols));
    match *size {
        Size::Dim(dim) => spelling.dim(dim),
        Size::Argument(position) => {
            let position = whole(position);
            quote!(__given[#position])
        }
        Size::OfVariable { variable, side } => {
            let (variable, axis) = (whole(variable), axis(side));
            if side == Side::Len {
                quote!(__counts[#variable])
            } else {
                quote!(__shapes[#variable].#axis)
            }
        }
        Size::Shifted(ref base, amount) => {
            let base = self::size(spelling, base);
            quote!(__U::saturating_add_signed(#base, #amount as __I))
        }
        Size::Formula(ref name, ref formula) => {
            let value = signed(spelling, formula, Care::Unchecked);
            quote!(__rt::size_from(#name, #value)?)
        }
        Size::OfField { field, side } => {
            let (Field { name, is_list, .. }, list, axis) =
                (&spelling.declaration.fields[field], spelling.field(field), axis(side));
            match side {
                Side::Len => quote!(#list.len()),
                Side::Value => {
                    let (name, value) = (format!("`{name}`"), spelling.number(field));
                    quote!(__rt::size_from(#name, #value as __Wide)?)
                }
                _ if *is_list => {
                    let first = matrix_item(field, &quote!(0));
                    quote!((if #list.is_empty() { 0 } else { #first.shape().#axis }))
                }
                _ => {
                    let matrix = matrix_field(field);
                    quote!(#matrix.shape().#axis)
                }
            }
        }
    }
}

fn subscript(
    spelling: Spelling<'_>,
    Access { loops, position, bound, texts: [text, whole] }: &Access,
) -> TokenStream {
    // A member of a list is named by its place.
    let name = if let Some(Atom::Lookup(field, at)) = position.as_atom() {
        let (list, at) =
            (&spelling.declaration.fields[*field].name, signed(spelling, at, Care::Checked));
        quote!(::std::format!("`{}[{}]`", #list, #at))
    } else {
        let (names, indices): (Vec<_>, Vec<_>) =
            loops.iter().map(|(index, name)| (name, numbered("index", *index))).unzip();
        quote!(__rt::subscript_name(#text, &[#((#names, #indices)),*]))
    };
    let [position, bound] = [position, bound].map(|it| signed(spelling, it, Care::Unchecked));
    within_loops(
        spelling,
        loops.iter().map(|it| it.0),
        quote!(__rt::check_subscript(#position, #bound, #whole, || #name)?;),
    )
}

fn check(spelling: Spelling<'_>, check: &Check) -> TokenStream {
    let value = |of: &Size| size(spelling, of);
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
        Check::Equal([(name, size), (other_name, other)]) => {
            let (size, other) = (value(size), value(other));
            quote!(__rt::check_equal(#name, #size, #other_name, #other)?;)
        }
        Check::Subscript(access) => subscript(spelling, access),
        Check::MatrixField(field, shape) if spelling.declaration.fields[*field].is_list => {
            let (name, members) =
                (&spelling.declaration.fields[*field].name, matrix_items(spelling, *field));
            let dims = spelling.dims(*shape);
            quote!(__rt::check_list(#name, #members, (#dims))?;)
        }
        Check::Storable(shape) => {
            let dims = spelling.dims(*shape);
            quote!(__rt::check_storable(#dims)?;)
        }
        Check::Variable { variable, item, expected } => {
            let (variable, [rows, cols]) = (whole(*variable), expected.each_ref().map(value));
            quote!(__rt::check_shape(#item, __shapes[#variable], (#rows, #cols))?;)
        }
        Check::Limit(field, shape) => {
            let (Field { name, .. }, dims) =
                (&spelling.declaration.fields[*field], spelling.dims(*shape));
            let value = if spelling.declaration.fields[*field].is_number() {
                let number = spelling.number_field(*field);
                quote!(&[#number])
            } else {
                matrix_field(*field)
            };
            quote!(__rt::check_limit::<__T>(#name, #value, (#dims))?;)
        }
        Check::NumberField(field) => {
            let (name, number) =
                (&spelling.declaration.fields[*field].name, spelling.number_field(*field));
            quote!(__rt::check_scalar(#name, #number)?;)
        }
        Check::MatrixField(field, shape) => {
            let (name, matrix) = (&spelling.declaration.fields[*field].name, matrix_field(*field));
            let dims = spelling.dims(*shape);
            quote!(__rt::check_field(#name, #matrix, (#dims))?;)
        }
    }
}

fn choice(spelling: Spelling<'_>, choice: &Choice) -> TokenStream {
    let fields = choice.square_fields.iter().map(|&field| {
        let (matrix, members) = (matrix_field(field), matrix_items(spelling, field));
        if spelling.declaration.fields[field].is_list {
            quote!(::core::iter::Iterator::all(&mut #members, __rt::is_hermitian))
        } else {
            quote!(__rt::is_hermitian(#matrix))
        }
    });
    let hermitian_bit =
        (!choice.square_fields.is_empty()).then(|| quote!(| (#(#fields)&&*) as __U8));
    let wide_bit = choice.oblong.map(|shape| {
        let (rows, cols) = (spelling.dim(shape.rows), spelling.dim(shape.cols));
        quote!(| ((#cols > #rows) as __U8) << 1)
    });
    quote!(0 #hermitian_bit #wide_bit)
}
