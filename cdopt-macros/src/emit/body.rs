//! The statements of a function.

use super::indices::{place, within_loop};
use super::loops::{over_entries, over_tiles};
use super::sharing::shared_sum;
use super::spelling::{Spelling, float, numbered, whole};
use super::values::{block_name, operand, routine, scalar, slice};
use crate::optimise::Symmetry;
use crate::schedule::{
    Axis, Block, Body, Buffer, Heap, Kernel, Len, Mode, Place, Statement, Temporary, Tiling,
};
use crate::shapes::Shape;
use proc_macro2::TokenStream;
use quote::quote;

/// `bind_table` is the statement that binds `__table`.
pub fn body(spelling: Spelling<'_>, body: &Body, bind_table: &TokenStream) -> TokenStream {
    let table = body.reads_table.then_some(bind_table);
    let place_counts = body.place_counts.iter().map(|(count, pattern)| {
        let count = spelling.dim(*count);
        quote!(let #count: __U = #pattern.place_count();)
    });
    let tilings = body.tilings.iter().enumerate().map(|(number, it)| tiling(spelling, number, it));
    let memory = memory(spelling, body);
    let statements = body.statements.iter().map(|it| statement(spelling, it));
    let returned = body.returned.iter().map(|value| scalar(spelling, value));
    quote!(#table #(#place_counts)* #(#tilings)* #memory #(#statements)* #(__S::parts(#returned).0)*)
}

fn tiling(spelling: Spelling<'_>, number: usize, tiling: &Tiling) -> TokenStream {
    let (name, dims) = (numbered("tiles", number), spelling.dims(tiling.shape));
    let are_dense = match &tiling.if_dense {
        Some(slots) => quote!(#(#slots.is_dense() &&)* true),
        None => quote!(false),
    };
    let is_symmetric = tiling.is_symmetric;
    quote!(let #name = __rt::Tiles::new(#dims, #is_symmetric, #are_dense);)
}

/// Binds the workspace's buffers and `__scratch`.
fn memory(spelling: Spelling<'_>, body: &Body) -> TokenStream {
    let count = whole(body.buffers.len());
    let names = (0..body.buffers.len()).map(|number| numbered("b", number));
    let lens = body.buffers.iter().map(|len| match len {
        Len::Entries(shapes) => spelling.total_len(shapes),
        Len::Lu(order) => {
            let order = spelling.dim(*order);
            quote!(__rt::lu_len(#order))
        }
        Len::Tile(tiling) => {
            let tiling = numbered("tiles", *tiling);
            quote!(#tiling.capacity())
        }
    });
    let own_scratch = || quote!(let __scratch = &mut __rt::Scratch::default(););
    let borrowed = || quote!(__workspace.buffers::<__T, #count>([#(#lens),*]));
    match &body.heap {
        Heap::Never => own_scratch(),
        Heap::Always => {
            let borrowed = borrowed();
            quote!(let ([#(#names),*], __scratch) = #borrowed;)
        }
        Heap::IfLarge(bounds) => {
            let (own_scratch, borrowed) = (own_scratch(), borrowed());
            let are_small = spelling.are_small(bounds);
            let empty = body.buffers.iter().map(|_| quote!(<&mut [__T]>::default()));
            quote! {
                #own_scratch
                let ([#(#names),*], __scratch) =
                    if #are_small { ([#(#empty),*], __scratch) } else { #borrowed };
            }
        }
    }
}

fn statement(spelling: Spelling<'_>, statement: &Statement) -> TokenStream {
    match statement {
        Statement::Bind(temporary, place) => bind(spelling, *temporary, *place),
        Statement::Split { block, shapes, is_written } => {
            let parts = (0..shapes.len()).map(|index| block.part(index));
            let split = if *is_written { quote!(split_mut) } else { quote!(split) };
            let (entries, lens) = (entries(*block), spelling.lens(shapes));
            quote!(let [#(#parts),*] = __rt::#split(#entries, #lens);)
        }
        Statement::CallBack { image, gradient } => {
            let (image, gradient) = (entries(*image), entries(*gradient));
            quote!(__gradient(__rt::flat::<__T>(#image), __rt::flat_mut::<__T>(#gradient));)
        }
        Statement::Let(local, value) => {
            let value = scalar(spelling, value);
            quote!(let #local: __T = #value;)
        }
        Statement::Write(target, call) => kernel(spelling, *target, call),
        Statement::Factorise(into, matrix) => {
            let (factors, order) = (into.factors, spelling.dim(into.order));
            let matrix = slice(spelling, matrix);
            quote!(__kernels().factorise(#factors, #matrix, #order, __scratch);)
        }
        Statement::Loop(pass) => {
            let (sums, code) = (&pass.sums, over_entries(spelling, pass));
            quote!(let [#(#sums),*]: [__T; _] = #code;)
        }
        Statement::Tiled(tiled) => {
            let tiling = numbered("tiles", tiled.tiling);
            over_tiles(spelling, tiled, &quote!(#tiling.iter()))
        }
        Statement::Shared(shared) => {
            shared_sum(spelling, shared, |it| self::statement(spelling, it))
        }
        Statement::For(index, body) => within_loop(
            spelling,
            *index,
            &body.iter().map(|it| self::statement(spelling, it)).collect(),
        ),
        Statement::Convert { from, to } => {
            let convert = if *to == Block::Output { quote!(narrow) } else { quote!(widen) };
            let (from, to) = (block_name(*from), block_name(*to));
            quote!(__rt::#convert::<__T>(#to, #from);)
        }
    }
}

/// A block as scalars. Arguments come as real numbers.
fn entries(block: Block) -> TokenStream {
    let name = block_name(block);
    match block {
        Block::Argument(_) => quote!(__rt::scalars::<__T>(#name)),
        Block::Output => quote!(__rt::scalars_mut::<__T>(#name)),
        Block::Temporary(_) => quote!(#name),
    }
}

fn bind(spelling: Spelling<'_>, name: Temporary, place: Place) -> TokenStream {
    let array = |shape: Shape| {
        let (rows, cols) = (spelling.dim(shape.rows), spelling.dim(shape.cols));
        quote!([[__n(0.0); #rows]; #cols])
    };
    match place {
        Place::Stack(shape) => {
            let array = array(shape);
            quote!(let mut #name = #array; let #name = #name.as_flattened_mut();)
        }
        Place::Workspace(buffer) => {
            let buffer = numbered("b", buffer);
            quote!(let #name = &mut *#buffer;)
        }
        Place::StackIfSmall(bound, buffer) => {
            let (array, buffer) = (array(bound.shape), numbered("b", buffer));
            let is_small = spelling.are_small(&[bound]);
            quote! {
                let mut #name;
                let #name = if #is_small {
                    #name = #array;
                    #name.as_flattened_mut()
                } else {
                    &mut *#buffer
                };
            }
        }
    }
}

fn kernel(spelling: Spelling<'_>, target: Buffer, kernel: &Kernel) -> TokenStream {
    let slice = |entries| slice(spelling, entries);
    let owner = |is_inlined| if is_inlined { quote!(__rt::small::) } else { quote!(__kernels().) };
    match kernel {
        Kernel::Zeros => quote!(#target.fill(__n(0.0));),
        Kernel::Scalar(value) => {
            let value = scalar(spelling, value);
            quote!(#target[0] = #value;)
        }
        Kernel::Copy(source) => {
            let source = slice(source);
            quote!(#target.copy_from_slice(#source);)
        }
        Kernel::Diagonal(matrix, order) => {
            let (matrix, order) = (slice(matrix), spelling.dim(*order));
            quote!(for __i in 0..#order { #target[__i] = #matrix[__i * (#order + 1)]; })
        }
        Kernel::Densify(matrix) => {
            let matrix = operand(spelling, matrix);
            quote!(__kernels().densify(#target, #matrix, __scratch);)
        }
        Kernel::AddPart { start, stride, factor, scalar: further, part, shape } => {
            let (start, stride, dims) =
                (place(spelling, start), spelling.dim(*stride), spelling.dims(*shape));
            let (factor, part) = (float(*factor), slice(part));
            let further = further.iter().map(|it| scalar(spelling, it));
            let times = quote!(|__entry: __T| __entry * (#factor as __R) #(* (#further))*);
            quote!(__rt::small::add_part(&mut #target[#start..], #stride, #times, #part, (#dims));)
        }
        Kernel::Routine(kind, operands, shape) => {
            let (kernel, dims) = (routine(*kind), spelling.dims(*shape));
            let operands = operands.iter().map(|(entries, shape)| {
                let (entries, dims) = (slice(entries), spelling.dims(*shape));
                quote!((#entries, (#dims)))
            });
            quote!(#kernel(#target, (#dims), &[#(#operands),*], __scratch);)
        }
        Kernel::InverseSqrt(excess, order) => {
            let (excess, order) = (slice(excess), spelling.dim(*order));
            quote!(__kernels().inverse_sqrt(#target, #excess, #order, __scratch);)
        }
        Kernel::Multiply { mode, alpha, factors, is_inlined } => {
            let (owner, output, alpha) =
                (owner(*is_inlined), output(target, *mode), scalar(spelling, alpha));
            let [lhs, rhs] = factors.each_ref().map(|factor| operand(spelling, factor));
            quote!(#owner multiply(#output, #alpha, #lhs, #rhs, __scratch);)
        }
        Kernel::Sample(pattern, factors) => {
            let factors = factors.iter().map(|factor| operand(spelling, factor));
            quote!(__kernels().sample(#target, #pattern, &[#(#factors),*], __scratch);)
        }
        Kernel::SquaredNorm(sparse, factors) => {
            let sparse = sparse.as_ref().map(|sparse| operand(spelling, sparse));
            let sparse = sparse.map_or(quote!(None), |it| quote!(Some(#it)));
            let factors = factors.iter().map(|factor| operand(spelling, factor));
            quote!(#target[0] = __kernels().squared_norm(__Option::#sparse, &[#(#factors),*], __scratch);)
        }
        Kernel::Reduce { axis, rows, first, second, is_inlined } => {
            let (owner, rows, first) = (owner(*is_inlined), spelling.dim(*rows), slice(first));
            let second = second.as_ref().map(slice).map_or(quote!(None), |it| quote!(Some(#it)));
            let axis = match axis {
                Axis::All => quote!(All),
                Axis::Rows => quote!(Rows),
                Axis::Columns => quote!(Columns),
            };
            quote!(#owner reduce(#target, __rt::Axis::#axis, #rows, #first, __Option::#second);)
        }
    }
}

fn output(target: Buffer, mode: Mode) -> TokenStream {
    let symmetry = match mode {
        Mode::Set => return quote!(__rt::Output::set(#target)),
        Mode::Add => return quote!(__rt::Output::add(#target)),
        Mode::SetHalf(Symmetry::Symmetric) => quote!(Symmetric),
        Mode::SetHalf(Symmetry::Hermitian) => quote!(Hermitian),
        Mode::SetHalf(Symmetry::Skew) => quote!(Skew),
    };
    quote!(__rt::Output::with_symmetry(#target, __rt::Symmetry::#symmetry))
}
