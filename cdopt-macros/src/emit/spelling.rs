//! How types, sizes, literals and fields are spelt.

use crate::declaration::{Declaration, FieldKind};
use crate::schedule::{Bound, ByVariant};
use crate::shapes::{Dim, ONE, Shape};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};

/// What the schedule's numbers for const generics and fields stand for.
#[derive(Clone, Copy)]
pub struct Spelling<'a>(pub &'a Declaration);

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
        let name = word(self.0.scalar.real_name());
        quote!(::core::primitive::#name)
    }

    pub fn scalar_type(self) -> TokenStream {
        let real = self.real_type();
        if self.0.scalar.is_complex { quote!(::cdopt::nalgebra::Complex<#real>) } else { real }
    }

    pub fn dim(self, dim: Dim) -> TokenStream {
        match dim {
            Dim::Literal(value) => whole(value).into_token_stream(),
            Dim::Const(index) => word(&self.0.const_generics[index]).into_token_stream(),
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
        if self.0.scalar.is_complex { quote!(2 * (#len)) } else { len }
    }

    /// Whether all of `bounds` hold. As a constant, it keeps the branch not taken off the stack.
    pub fn are_small(self, bounds: &[Bound]) -> TokenStream {
        let lens = bounds.iter().map(|bound| self.len(bound.shape));
        let most = bounds.iter().map(|bound| whole(bound.entries));
        quote!(const { #(#lens <= #most)&&* })
    }

    pub fn field(self, index: usize) -> TokenStream {
        let name = word(&self.0.fields[index].identifier);
        quote!(__fields.#name)
    }

    /// A number field, as the scalar type.
    pub fn number_field(self, index: usize) -> TokenStream {
        let FieldKind::Number { references, is_integer } = self.0.fields[index].kind else {
            unreachable!("the field is a number")
        };
        let value = (0..references).fold(self.field(index), |value, _| quote!(*#value));
        if is_integer {
            quote!(__n(#value as __F64))
        } else {
            quote!(__rt::Promote::<__T>::promote(#value))
        }
    }
}
