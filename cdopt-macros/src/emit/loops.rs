//! Loops over entries, and over tiles.

use super::indices::place;
use super::spelling::{Spelling, numbered, whole};
use super::values::{operand, scalar, slice};
use crate::schedule::{Cut, Loop, Share, Step, TileLoop, Walk};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

fn series(name: &str, count: usize) -> Vec<Ident> {
    (0..count).map(|number| numbered(name, number)).collect()
}

/// A block that runs the loop and gives an array of its sums.
pub fn over_entries(spelling: Spelling<'_>, pass: &Loop) -> TokenStream {
    let (tile, rows) = match pass.walk {
        Walk::Flat => (None, spelling.len(pass.shape)),
        Walk::ByColumns => (None, spelling.dim(pass.shape.rows)),
        Walk::Tile => (Some(quote!(let __tile = &__tile;)), quote!(__tile.rows.len())),
    };
    let (sources, targets) = (pass.sources.iter().map(|it| slice(spelling, it)), &pass.targets);
    let (source_names, target_names) =
        (series("a", pass.sources.len()), series("to", targets.len()));
    let mut nest = nest(spelling, pass);
    if pass.is_dispatched {
        nest = quote!(__rt::vectorised(#[inline(always)] move || { #nest }));
    }
    let run = match pass.weight_if_shared.map(whole) {
        None => quote!(#(let #target_names = &mut *#targets;)* #nest),
        Some(weight) => {
            let cols = spelling.dim(pass.shape.cols);
            let (steps, own_rows) = match pass.walk {
                Walk::Flat => {
                    (quote!(__rows, 1), Some(quote!(let __rows = __steps.end - __steps.start;)))
                }
                _ => (quote!(#cols, __rows), None),
            };
            quote!(__rt::shared_entries::<__T, _, _>(
                [#steps, #weight],
                [#(&mut *#targets),*],
                |__steps, [#(#target_names),*]| { #own_rows #nest },
            ))
        }
    };
    quote!({
        #tile
        let __rows: __U = #rows;
        #(let #source_names: &[__T] = #sources;)*
        #run
    })
}

/// A loop with sums goes down each column by strips, with a total for each place in a strip.
fn nest(spelling: Spelling<'_>, pass: &Loop) -> TokenStream {
    let (totals, lanes) = (series("z", pass.sums.len()), series("l", pass.sums.len()));
    let (first, count) = if totals.is_empty() {
        (None, quote!(__rows))
    } else {
        (Some(quote!(__first)), quote!(__count))
    };
    let (views, offset) = (views(spelling, pass, first.as_ref(), &count), first.iter());
    let row = (pass.walk != Walk::Flat).then(|| quote!(let __i = #(#offset +)* __k;));
    let steps = pass.steps.iter().map(|it| step(spelling, it));
    let mut column = quote! {
        #views
        #(let #lanes = #totals.lanes(__count);)*
        for __k in 0..#count { #row #(#steps)* }
    };
    if first.is_some() {
        column = quote!(for (__first, __count) in __rt::strips(__rows) { #column });
    }
    let cols = spelling.dim(pass.shape.cols);
    let all = match pass.walk {
        Walk::Flat => column,
        Walk::ByColumns if pass.weight_if_shared.is_some() => {
            quote!(for __j in __steps.start..__steps.end { #column })
        }
        Walk::ByColumns => quote!(for __j in 0..#cols { #column }),
        Walk::Tile => quote!(for __j in 0..__tile.cols.len() { #column }),
    };
    quote!(#(let mut #totals = __rt::StripSum::<__T>::zero();)* #all [#(#totals.total()),*])
}

/// Each view is cut to the innermost loop's exact length, which removes the bounds checks.
fn views(
    spelling: Spelling<'_>,
    pass: &Loop,
    first: Option<&TokenStream>,
    count: &TokenStream,
) -> TokenStream {
    let range = |column: Option<&TokenStream>| match (column, first) {
        (Some(column), Some(first)) => quote!([#column + #first..][..#count]),
        (Some(start), None) | (None, Some(start)) => quote!([#start..][..#count]),
        (None, None) => quote!([..#count]),
    };
    // Where the column starts in a source, and in the part of a target that the loop is given.
    let (whole_column, own_column) = match (pass.walk, pass.weight_if_shared) {
        (Walk::Flat, None) => (None, None),
        (Walk::Flat, Some(_)) => (Some(quote!(__steps.start)), None),
        (Walk::ByColumns, None) => (Some(quote!(__j * __rows)), Some(quote!(__j * __rows))),
        (Walk::ByColumns, Some(_)) => {
            (Some(quote!(__j * __rows)), Some(quote!((__j - __steps.start) * __rows)))
        }
        (Walk::Tile, _) => {
            let rows = spelling.dim(pass.shape.rows);
            let start = quote!((__tile.cols.start + __j) * #rows + __tile.rows.start);
            (Some(start), Some(quote!(__j * __rows)))
        }
    };
    let written = (0..pass.targets.len()).map(|number| {
        let (view, target) = (numbered("w", number), numbered("to", number));
        let range = range(own_column.as_ref());
        quote!(let #view = &mut #target #range;)
    });
    let read = pass.columns.iter().enumerate().map(|(number, (source, cut))| {
        let (view, source) = (numbered("c", number), numbered("a", *source));
        let block_column;
        let range = range(match cut {
            Cut::Block(start, stride) => {
                let (start, stride) = (place(spelling, start), spelling.dim(*stride));
                block_column = quote!(#start + __j * #stride);
                Some(&block_column)
            }
            Cut::Matrix => whole_column.as_ref(),
            Cut::Column => None,
        });
        quote!(let #view = &#source #range;)
    });
    written.chain(read).collect()
}

fn step(spelling: Spelling<'_>, step: &Step) -> TokenStream {
    let (Step::Define(number, value) | Step::Store(number, value) | Step::AddUp(number, value)) =
        step;
    let value = scalar(spelling, value);
    let assign =
        |series, print: fn(Ident, TokenStream) -> _| print(numbered(series, *number), value);
    match step {
        Step::Define(..) => assign("v", |name, value| quote!(let #name: __T = #value;)),
        Step::Store(..) => assign("w", |view, value| quote!(#view[__k] = #value;)),
        Step::AddUp(..) => assign("l", |lanes, value| quote!(#lanes[__k] += #value;)),
    }
}

/// `stretch` is an iterator over the tiles.
pub fn over_tiles(spelling: Spelling<'_>, tiled: &TileLoop, stretch: &TokenStream) -> TokenStream {
    let TileLoop { tiles, products, sweep, shares, .. } = tiled;
    let products = products.iter().map(|(tile, factors)| {
        let [lhs, rhs] = factors.each_ref().map(|factor| operand(spelling, factor));
        quote!(__tile.compute(#tile, #lhs, #rhs, __scratch);)
    });
    let shares =
        shares.iter().map(|Share { target, tile, is_transposed, is_tile_on_left, other }| {
            let method = if *is_tile_on_left { quote!(add_times) } else { quote!(add_times_by) };
            let other = operand(spelling, other);
            quote!(__tile.#method(#target, #tile, #is_transposed, #other, __scratch);)
        });
    let (totals, places) = (&sweep.sums, (0..).map(whole));
    let sweep = over_entries(spelling, sweep);
    quote! {
        #(let mut #totals = __n(0.0);)*
        for __tile in #stretch {
            #(let #tiles = &mut #tiles[..__tile.rows.len() * __tile.cols.len()];)*
            #(#products)*
            let __sums: [__T; _] = #sweep;
            #(#totals += __sums[#places] * __n(if __tile.is_mirrored { 2.0 } else { 1.0 });)*
            #(#shares)*
        }
    }
}
