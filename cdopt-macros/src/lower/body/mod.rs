//! The body of one function: which values are stored, and in what order they are computed.

mod analysis;
mod arithmetic;
mod buffers;
mod draft;
mod formula;
mod loops;
mod matrices;
mod operands;
mod pass;
mod scalars;
mod sharing;
mod storage;
mod sums;
mod tiles;

pub use analysis::Surroundings;

use super::hoisted::Hoisted;
use crate::ir::{Id, Op, Role};
use crate::optimise::Optimised;
use crate::schedule::{Block, Body, Buffer, Kernel, Len, Statement, Usage};
use crate::shapes::Shape;
use buffers::Allocated;
use draft::Draft;
use std::collections::BTreeSet;
use storage::Storage;

/// `variables` and `weights` are the shapes of those inputs.
pub fn lower(
    around: &Surroundings<'_>,
    optimised: &Optimised,
    variables: &[Shape],
    weights: &[Shape],
    hoisted: &mut Hoisted,
) -> Body {
    let (graph, program) = (around.graph, &optimised.program);
    let roots = program.roots();
    let mut draft = Draft::new(around, optimised, hoisted, compute);
    for role in [Role::Point, Role::Direction, Role::SecondDirection, Role::Weights, Role::Gradient]
    {
        let is_argument = role != Role::Gradient || program.callback.is_empty();
        if is_argument && roots.iter().any(|&root| graph.depends_on(root, role)) {
            let shapes = if role == Role::Weights { weights } else { variables };
            let block = widened(&mut draft, shapes).map_or(Block::Argument(role), |to| {
                draft.statements.push(Statement::Convert { from: Block::Argument(role), to });
                to
            });
            split(&mut draft, block, shapes, false);
            draft.inputs.insert(role, block);
        }
    }
    if !program.callback.is_empty() {
        call_back(&mut draft, &program.callback, variables);
    }
    let mut wide_output = None;
    if !program.outputs.is_empty() {
        wide_output = widened(&mut draft, &graph.shapes(&program.outputs));
        write_all(&mut draft, &program.outputs, wide_output.unwrap_or(Block::Output));
    }
    let returned = program.returned.map(|value| draft.scalar(value));
    draft.statements.extend(wide_output.map(|from| Statement::Convert { from, to: Block::Output }));
    let patterns = graph.reachable(&roots).into_iter().filter_map(|it| graph.pattern_under(it));
    let count = |pattern| (graph.shape_of_values(pattern).rows, draft.load(pattern, Usage::Factor));
    let place_counts = BTreeSet::from_iter(patterns).into_iter().map(count).collect();
    let Draft { statements, mut storages, tilings, reads_table, needs_scratch, .. } = draft;
    storage::fit_budget(&mut storages);
    let Allocated { statements, buffers } =
        buffers::allocate(statements, returned.as_ref(), &storages, &graph.ranges);
    let heap = storage::heap(&storages, needs_scratch);
    Body { reads_table, place_counts, tilings, buffers, heap, statements, returned }
}

/// What the draft calls for a value that is asked for and not there yet.
fn compute(draft: &mut Draft<'_>, node: Id) {
    if let Some(region) = draft.region_of(node) {
        tiles::compute(draft, region);
    } else if let Op::Over(..) = draft.graph.op(node) {
        sums::compute(draft, node);
    } else if draft.graph.shape(node).is_scalar() {
        scalars::compute(draft, node);
    } else {
        let target = draft.temporary_for(node).into();
        matrices::write(draft, node, target);
        draft.matrices.insert(node, target);
    }
}

fn split(draft: &mut Draft<'_>, block: Block, shapes: &[Shape], is_written: bool) {
    draft.statements.push(Statement::Split { block, shapes: shapes.to_vec(), is_written });
}

fn storage_for(shapes: &[Shape]) -> Storage {
    match shapes {
        [only] => Storage::for_matrix(*only),
        _ => Storage::Workspace(Len::Entries(shapes.to_vec())),
    }
}

/// A block for real matrices as complex ones, if the code needs them so.
fn widened(draft: &mut Draft<'_>, shapes: &[Shape]) -> Option<Block> {
    draft
        .around
        .context
        .is_widened()
        .then(|| Block::Temporary(draft.temporary(storage_for(shapes))))
}

/// Computes A(x), and has the caller turn it into the gradient input.
fn call_back(draft: &mut Draft<'_>, images: &[Id], shapes: &[Shape]) {
    let storage = storage_for(shapes);
    // If only the caller reads A(x), it can lie in the output, which leaves more of the cache.
    let borrows_output = matches!(storage, Storage::Workspace(_))
        && images.iter().all(|&image| draft.is_used_once(image));
    let mut temporary = || Block::Temporary(draft.temporary(storage.clone()));
    let (image, gradient) = (if borrows_output { Block::Output } else { temporary() }, temporary());
    write_all(draft, images, image);
    draft.statements.push(Statement::CallBack { image, gradient });
    if !borrows_output {
        split(draft, image, shapes, false);
    }
    split(draft, gradient, shapes, false);
    draft.inputs.insert(Role::Gradient, gradient);
}

/// Computes `nodes` into a block, one after another.
fn write_all(draft: &mut Draft<'_>, nodes: &[Id], block: Block) {
    split(draft, block, &draft.graph.shapes(nodes), true);
    for (index, &node) in nodes.iter().enumerate() {
        if matches!(draft.graph.op(node), Op::Over(..))
            && !draft.graph.shape(node).is_scalar()
            && !draft.is_stored(node)
        {
            draft.homes.entry(node).or_insert(block.part(index));
        }
    }
    for (index, &node) in nodes.iter().enumerate() {
        match draft.homes.get(&node) {
            Some(&home) if home == block.part(index) => _ = draft.slice(node),
            _ => write(draft, node, block.part(index)),
        }
    }
    draft.homes.clear();
}

fn write(draft: &mut Draft<'_>, node: Id, target: Buffer) {
    let is_elsewhere = draft.ready(node).is_some()
        || draft.around.alias(node).is_some()
        || draft.around.is_hoisted(node)
        || draft.around.is_in_place(node)
        || matches!(draft.graph.op(node), Op::Over(..))
        || draft.region_of(node).is_some();
    let kernel = if draft.graph.shape(node).is_scalar() {
        Kernel::Scalar(draft.scalar(node))
    } else if is_elsewhere {
        Kernel::Copy(draft.slice(node))
    } else {
        matrices::write(draft, node, target);
        draft.matrices.insert(node, target);
        return;
    };
    draft.statements.push(Statement::Write(target, kernel));
}
