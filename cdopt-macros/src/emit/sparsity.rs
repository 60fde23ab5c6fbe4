//! The description of a declaration's sparsity.

use super::indices::{place, within_loops};
use super::spelling::{Spelling, matrix_field, whole};
use crate::locality::{Factor, Path};
use crate::meetings::{Meeting, Patch};
use crate::sparsity::Sparsity;
use proc_macro2::TokenStream;
use quote::quote;

/// Statements that end in the runtime's `Sparsity`, or return `None`.
pub fn value(spelling: Spelling<'_>, sparsity: &Sparsity) -> TokenStream {
    let (own, inequalities) = (draft(spelling, sparsity), sparsity.inequalities.iter());
    let inequalities = inequalities.map(|it| draft(spelling, it));
    quote! {
        #own
        #(__draft.restrict({ #inequalities __draft });)*
        __Option::Some(__draft.finish())
    }
}

fn draft(spelling: Spelling<'_>, sparsity: &Sparsity) -> TokenStream {
    let (Sparsity { is_whole, is_constant, .. }, is_complex) =
        (sparsity, spelling.declaration.scalar.is_complex);
    let members = sparsity.members.iter().map(|count| place(spelling, count));
    let curvature = sparsity.curvature.iter().map(|paths| links(spelling, paths));
    let constraints = sparsity.constraints.iter().map(|(shape, dependence)| {
        let dims = spelling.dims(*shape);
        let links = dependence
            .as_ref()
            .map(|it| links(spelling, &it.0))
            .map_or(quote!(None), |links| quote!(Some(#links)));
        quote!(((#dims), __Option::#links))
    });
    let of_constraints =
        sparsity.constraints.iter().enumerate().flat_map(|(at, (_, dependence))| {
            dependence.iter().flat_map(|it| &it.1).map(move |it| (quote!(Some(#at)), it))
        });
    let meetings = sparsity
        .meetings
        .iter()
        .map(|it| (quote!(None), it))
        .chain(of_constraints)
        .map(|(constraint, it)| meeting(spelling, &constraint, it));
    quote! {
        let mut __draft = __rt::Draft::new(&[#(#members),*], #is_complex, #is_whole, #is_constant);
        __draft.link::<__T>(&[#(#curvature),*], &[#(#constraints),*]);
        #(#meetings)*
    }
}

fn links(spelling: Spelling<'_>, paths: &[Path]) -> TokenStream {
    let factor = |(factor, is_transposed): &(Factor, bool)| {
        let matrix = match factor {
            Factor::Field(field) => matrix_field(*field),
            Factor::Slice { part, whole, first } => {
                let (part, whole, first) =
                    (spelling.dim(*part), spelling.dim(*whole), place(spelling, first));
                quote!(&__rt::slicer(#part, #whole, #first))
            }
        };
        quote!((#matrix, #is_transposed))
    };
    let links = paths.iter().map(|(variable, chain)| {
        let (variable, factors) = (whole(*variable), chain.iter().map(factor));
        quote!((#variable, &[#(#factors),*]))
    });
    quote!(&[#(#links),*])
}

fn meeting(spelling: Spelling<'_>, constraint: &TokenStream, meeting: &Meeting) -> TokenStream {
    let layout = |patch: &Patch| patch.window.layout(patch.shape, patch.whole);
    let [outputs, inputs] = [&meeting.outputs, &meeting.inputs].map(|patches| {
        let patches = patches.iter().map(|patch| {
            let (matrix, dims, stride) =
                (whole(patch.matrix), spelling.dims(patch.shape), spelling.dim(layout(patch).1));
            quote!([#matrix, #dims, #stride])
        });
        quote!(&[#(#patches),*])
    });
    let starts = meeting
        .outputs
        .iter()
        .chain(&meeting.inputs)
        .map(|patch| place(spelling, &layout(patch).0));
    let (firsts, seconds): (Vec<_>, Vec<_>) = meeting.pairs.iter().copied().unzip();
    let turns = within_loops(
        spelling,
        meeting.loops.iter().copied(),
        quote!(__meetings.push(&[#(#starts),*])?;),
    );
    quote! {
        let __meetings = __draft.meet(__Option::#constraint, #outputs, #inputs, &[#((#firsts, #seconds)),*]);
        #turns
    }
}
