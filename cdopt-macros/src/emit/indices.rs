//! Whole numbers, and loops over an index.

use super::spelling::{Spelling, numbered};
use crate::integer::{Atom, Pairing};
use crate::shapes::{Dim, Position, Range};
use crate::syntax::ast::Comparison;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

/// Set-up computes in `i128` and saturates. Once it has checked a number, `isize` is enough.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    Checked,
    Unchecked,
}

pub fn signed(spelling: Spelling<'_>, value: &Position, care: Care) -> TokenStream {
    let kind = if care == Care::Checked { quote!(__I) } else { quote!(__Wide) };
    let atom = |atom: &Atom<Dim>| {
        let value = match atom {
            Atom::Size(dim) => {
                let size = spelling.dim(*dim);
                if let Dim::Const(_) | Dim::Run(_) = dim { size } else { quote!(#size as __U) }
            }
            Atom::Index(index) => {
                let name = numbered("index", *index);
                quote!(#name)
            }
            Atom::Lookup(field, at) => {
                let (list, at) = (spelling.field(*field), place(spelling, at));
                quote!(#list[#at])
            }
            Atom::Pair(pairing, a, b) => {
                let [a, b] = [a, b].map(|it| signed(spelling, it, care));
                match pairing {
                    Pairing::Least => quote!(#kind::min(#a, #b)),
                    Pairing::Quotient => quote!(#kind::checked_div_euclid(#a, #b).unwrap_or(-1)),
                    Pairing::Remainder => quote!(#kind::checked_rem_euclid(#a, #b).unwrap_or(-1)),
                }
            }
        };
        quote!((#value as #kind))
    };
    let join = |sign: TokenStream, method: TokenStream| {
        let kind = &kind;
        move |a, b| {
            if care == Care::Checked {
                quote!((#a #sign #b))
            } else {
                quote!(#kind::#method(#a, #b))
            }
        }
    };
    let term = |(atoms, coefficient): (&[Atom<Dim>], i64)| {
        let number = Literal::i64_suffixed(coefficient);
        let number = (atoms.is_empty() || coefficient != 1).then(|| quote!((#number as #kind)));
        number
            .into_iter()
            .chain(atoms.iter().map(atom))
            .reduce(join(quote!(*), quote!(saturating_mul)))
    };
    let sum = value.terms().filter_map(term).reduce(join(quote!(+), quote!(saturating_add)));
    sum.unwrap_or_else(|| quote!((0 as #kind)))
}

/// A number that set-up has found not to be negative, as a `usize`.
pub fn place(spelling: Spelling<'_>, value: &Position) -> TokenStream {
    match (value.constant(), value.as_atom()) {
        (Some(literal @ 0..), _) => spelling.dim(Dim::Literal(literal as usize)),
        (_, Some(&Atom::Size(dim))) => spelling.dim(dim),
        _ => {
            let value = signed(spelling, value, Care::Checked);
            quote!((#value as __U))
        }
    }
}

pub fn within_loop(spelling: Spelling<'_>, index: usize, body: &TokenStream) -> TokenStream {
    let Range { start, end, .. } = &spelling.ranges[index];
    let [start, end] = [start, end].map(|it| signed(spelling, it, Care::Checked));
    within_stretch(spelling, index, &quote!(#start..#end), body)
}

/// The same over a part of the index's range.
pub fn within_stretch(
    spelling: Spelling<'_>,
    index: usize,
    stretch: &TokenStream,
    body: &TokenStream,
) -> TokenStream {
    let (filters, name) = (&spelling.ranges[index].filters, numbered("index", index));
    let filters = filters.iter().map(|(comparison, sides)| {
        let [a, b] = sides.each_ref().map(|it| signed(spelling, it, Care::Checked));
        match comparison {
            Comparison::Less => quote!(#a < #b),
            Comparison::AtMost => quote!(#a <= #b),
            Comparison::Equal => quote!(#a == #b),
            Comparison::Unequal => quote!(#a != #b),
            Comparison::AtLeast => quote!(#a >= #b),
            Comparison::Greater => quote!(#a > #b),
        }
    });
    quote!(for #name in #stretch { #(if !(#filters) { continue; })* #body })
}

/// The outermost comes first.
pub fn within_loops(
    spelling: Spelling<'_>,
    indices: impl DoubleEndedIterator<Item = usize>,
    body: TokenStream,
) -> TokenStream {
    indices.rev().fold(body, |body, index| within_loop(spelling, index, &body))
}
