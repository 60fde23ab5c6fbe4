//! How types, sizes, literals and fields are spelt.

use crate::declaration::{Declaration, FieldKind, ScalarType};
use crate::schedule::{Bound, ByVariant};
use crate::shapes::{Dim, ONE, Range, Shape};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};

/// What the schedule's numbers for const generics, fields and indices stand for.
#[derive(Clone, Copy)]
pub struct Spelling<'a> {
    pub declaration: &'a Declaration,
    pub arithmetic: ScalarType,
    pub ranges: &'a [Range],
}

pub fn word(text: &str) -> Ident {
    format_ident!("{text}")
}

/// One of a numbered series of our own variables.
pub fn numbered(series: &str, number: usize) -> Ident {
    Ident::new(&format!("__{series}{number}"), Span::call_site())
}

pub fn whole(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

pub fn float(value: f64) -> TokenStream {
    if value.is_finite() {
        return Literal::f64_suffixed(value).into_token_stream();
    }
    let bits = value.to_bits();
    quote!(__F64::from_bits(#bits))
}

/// The run-time sizes, as a pattern or a value.
pub fn sizes(count: usize) -> TokenStream {
    let names = (0..count).map(|index| numbered("n", index));
    quote!([#(#names),*])
}

/// A matrix field, as a trait object.
pub fn matrix_field(field: usize) -> TokenStream {
    let accessor = numbered("cdopt_field_", field);
    quote!(__fields.#accessor())
}

/// A member of a list of matrices, likewise.
pub fn matrix_item(field: usize, at: &TokenStream) -> TokenStream {
    let accessor = numbered("cdopt_field_", field);
    quote!(__fields.#accessor(#at))
}

/// An iterator over them all.
pub fn matrix_items(spelling: Spelling<'_>, field: usize) -> TokenStream {
    let (list, item) = (spelling.field(field), matrix_item(field, &quote!(__at)));
    quote!(::core::iter::Iterator::map(0..#list.len(), |__at| #item))
}

/// Statements that end in the value of the variant `selector`.
pub fn by_variant<T>(
    variants: &ByVariant<T>,
    selector: &TokenStream,
    print: impl Fn(&T) -> TokenStream,
) -> TokenStream {
    let plain = print(&variants.plain);
    if variants.others.is_empty() {
        return plain;
    }
    let arms = variants.others.iter().map(|(keys, variant)| {
        let (keys, code) = (keys.iter().copied().map(Literal::u8_unsuffixed), print(variant));
        quote!(#(#keys)|* => { #code })
    });
    quote!(match #selector { #(#arms)* _ => { #plain } })
}

impl Spelling<'_> {
    pub fn real_type(self) -> TokenStream {
        let name = word(self.declaration.scalar.real_name());
        quote!(::core::primitive::#name)
    }

    fn number_type(self, scalar: ScalarType) -> TokenStream {
        let real = self.real_type();
        if scalar.is_complex { quote!(::cdopt::nalgebra::Complex<#real>) } else { real }
    }

    /// The type that the code computes in.
    pub fn scalar_type(self) -> TokenStream {
        self.number_type(self.arithmetic)
    }

    /// That of the variables' entries.
    pub fn entry_type(self) -> TokenStream {
        self.number_type(self.declaration.scalar)
    }

    pub fn dim(self, dim: Dim) -> TokenStream {
        match dim {
            Dim::Literal(value) => whole(value).into_token_stream(),
            Dim::Const(index) => word(&self.declaration.const_generics[index]).into_token_stream(),
            Dim::Run(index) => numbered("n", index).into_token_stream(),
            Dim::Places(number) => numbered("places", number).into_token_stream(),
        }
    }

    /// `rows, cols`.
    pub fn dims(self, shape: Shape) -> TokenStream {
        let (rows, cols) = (self.dim(shape.rows), self.dim(shape.cols));
        quote!(#rows, #cols)
    }

    pub fn len(self, shape: Shape) -> TokenStream {
        match (shape.rows, shape.cols) {
            (ONE, only) | (only, ONE) => self.dim(only),
            (rows, cols) => {
                let (rows, cols) = (self.dim(rows), self.dim(cols));
                quote!(#rows * #cols)
            }
        }
    }

    pub fn lens(self, shapes: &[Shape]) -> TokenStream {
        let lens = shapes.iter().map(|&shape| self.len(shape));
        quote!([#(#lens),*])
    }

    pub fn total_len(self, shapes: &[Shape]) -> TokenStream {
        let lens = shapes.iter().map(|&shape| self.len(shape));
        if shapes.is_empty() { quote!(0) } else { quote!(#(#lens)+*) }
    }

    /// The length in real numbers.
    pub fn flat_len(self, shapes: &[Shape]) -> TokenStream {
        let len = self.total_len(shapes);
        if self.declaration.scalar.is_complex { quote!(2 * (#len)) } else { len }
    }

    /// Whether all of `bounds` hold. As a constant, it keeps the branch not taken off the stack.
    pub fn are_small(self, bounds: &[Bound]) -> TokenStream {
        let lens = bounds.iter().map(|bound| self.len(bound.shape));
        let most = bounds.iter().map(|bound| whole(bound.entries));
        quote!(const { #(#lens <= #most)&&* })
    }

    pub fn field(self, index: usize) -> TokenStream {
        let name = word(&self.declaration.fields[index].identifier);
        quote!(__fields.#name)
    }

    /// The entries of a dense field, or of one of its members, as they are stored.
    pub fn entries(self, field: usize, matrix: &TokenStream) -> TokenStream {
        if self.declaration.fields[field].is_plain {
            quote!((&#matrix[..]))
        } else {
            quote!(#matrix.as_slice())
        }
    }

    /// A number field, without its references.
    pub fn number(self, index: usize) -> TokenStream {
        let FieldKind::Number { references, .. } = self.declaration.fields[index].kind else {
            unreachable!("the field is a number")
        };
        (0..references).fold(self.field(index), |value, _| quote!(*#value))
    }

    /// A number field, as the scalar type.
    pub fn number_field(self, index: usize) -> TokenStream {
        let value = self.number(index);
        if let FieldKind::Number { is_integer: true, .. } = self.declaration.fields[index].kind {
            quote!(__n(#value as __F64))
        } else {
            quote!(__rt::Promote::<__T>::promote(#value))
        }
    }
}
