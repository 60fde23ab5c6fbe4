//! Sums over a list or over tiles, as closures that threads can share.

use super::indices::{Care, signed, within_stretch};
use super::loops::over_tiles;
use super::spelling::{Spelling, float, numbered};
use crate::schedule::{Place, SharedSum, Statement, Work};
use crate::shapes::Range;
use proc_macro2::TokenStream;
use quote::quote;

/// `print` prints the statements inside.
pub fn shared_sum(
    spelling: Spelling<'_>,
    SharedSum { sums, private, work: estimate, statement }: &SharedSum,
    print: impl Fn(&Statement) -> TokenStream,
) -> TokenStream {
    let buffers = private.iter().filter_map(|(_, place)| match *place {
        Place::Stack(_) => None,
        Place::Workspace(buffer) | Place::StackIfSmall(_, buffer) => Some(numbered("b", buffer)),
    });
    let buffers: Vec<_> = buffers.collect();
    let binds = private.iter().map(|&(temporary, place)| print(&Statement::Bind(temporary, place)));
    let (terms, totals, inlining, code) = match statement {
        Statement::For(index, body) => {
            let [start, end] = ends(spelling, *index);
            let code = within_stretch(
                spelling,
                *index,
                &quote!(__terms),
                &body.iter().map(&print).collect(),
            );
            // Inlined, it is on one thread the very loop that it would be without the closure.
            (quote!(#start..#end), &[][..], Some(quote!(#[inline(always)])), code)
        }
        Statement::Tiled(tiled) => {
            let tiling = numbered("tiles", tiled.tiling);
            let tiles = quote!(#tiling.stretch(__terms));
            let code = over_tiles(spelling, tiled, &tiles);
            (quote!(#tiling.numbers()), &tiled.sweep.sums[..], None, code)
        }
        _ => unreachable!("only loops are shared"),
    };
    let estimate = work(spelling, estimate);
    quote! {
        let [#(#totals),*] = __rt::shared_sums::<__T, _, _, _>(
            #terms,
            #estimate,
            ([#(&mut *#sums),*], [#(&mut *#buffers),*], &mut *__scratch),
            #inlining |__terms, ([#(#sums),*], [#(#buffers),*], __scratch)| {
                #(#binds)*
                #code
                [#(#totals),*]
            },
        );
    }
}

fn ends(spelling: Spelling<'_>, index: usize) -> [TokenStream; 2] {
    let Range { start, end, .. } = &spelling.ranges[index];
    [start, end].map(|it| signed(spelling, it, Care::Checked))
}

/// An `f64`, which cannot overflow.
fn work(spelling: Spelling<'_>, estimate: &Work) -> TokenStream {
    let (index, parts) = match estimate {
        Work::Entries(weight, dims) => {
            let (weight, dims) = (float(*weight as f64), dims.iter().map(|dim| spelling.dim(*dim)));
            return quote!(#weight #(* (#dims as __F64))*);
        }
        Work::Each(index, parts) => (index, parts.iter().map(|part| work(spelling, part))),
    };
    let total = quote!((0f64 #(+ #parts)*));
    let Some(index) = *index else { return total };
    let ([start, end], name) = (ends(spelling, index), numbered("index", index));
    quote!((match #start..#end {
        __terms if __terms.is_empty() => 0f64,
        __terms => {
            let #name = __terms.start + (__terms.end - __terms.start) / 2;
            (__terms.end - __terms.start) as __F64 * #total
        }
    }))
}
