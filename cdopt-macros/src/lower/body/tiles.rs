//! The loop over the tiles of a region.

use super::draft::Draft;
use super::loops::expand;
use super::operands::operand;
use super::pass::Pass;
use super::storage::Storage;
use crate::ir::{Graph, Id, Op};
use crate::optimise::Region;
use crate::schedule::{
    Kernel, Len, Loop, Operand, Share, Slot, Source, Statement, Temporary, TileLoop, Tiling,
};
use std::collections::BTreeMap;

/// A product that has a member of the region, or its transpose, as one factor.
struct Use {
    product: Id,
    member: Id,
    is_transposed: bool,
    /// Which of the two factors that is.
    side: usize,
}

/// The temporaries that hold one tile each.
struct Tiles {
    tiling: usize,
    all: Vec<Temporary>,
    of_member: BTreeMap<Id, Temporary>,
}

impl Tiles {
    fn add(&mut self, draft: &mut Draft<'_>) -> Temporary {
        let tile = draft.temporary(Storage::Workspace(Len::Tile(self.tiling)));
        self.all.push(tile);
        tile
    }
}

/// Computes all the results of `region`, after what its loop reads.
pub fn compute(draft: &mut Draft<'_>, region: &Region) {
    let graph = draft.graph;
    let (tiling, shape) = (draft.tilings.len(), graph.shape(region.members[0]));
    // Its place is taken now, since what it reads may come from further regions.
    draft.tilings.push(Tiling { shape, is_symmetric: region.is_symmetric, if_dense: None });
    let mut tiles = Tiles { tiling, all: Vec::new(), of_member: BTreeMap::new() };
    let (sums, uses) = sinks(graph, region);
    let mut products = Vec::new();
    for &member in &region.members {
        if let Op::Product(factors) = graph.op(member) {
            let factors = [operand(draft, factors[0]), operand(draft, factors[1])];
            let tile = tiles.add(draft);
            tiles.of_member.insert(member, tile);
            products.push((tile, factors));
        }
    }
    let sweep = sweep(draft, region, &sums, &uses, &mut tiles);
    let shares: Vec<_> = uses.iter().map(|usage| share(draft, usage, &tiles)).collect();
    let factors = products.iter().flat_map(|(_, factors)| factors);
    draft.tilings[tiling].if_dense = if_dense(factors.chain(shares.iter().map(|it| &it.other)));
    let multiplied = region.members.iter().chain(&region.sinks);
    let multiplied = multiplied.filter(|&&node| matches!(graph.op(node), Op::Product(_)));
    let mut factors = multiplied.flat_map(|&product| graph.factors(product));
    if !factors.all(|factor| draft.around.context.is_dense(graph, factor)) {
        // The matrix may be one tile.
        region.members.iter().for_each(|&member| draft.needs_room(member));
    }
    for share in &shares {
        draft.statements.push(Statement::Write(share.target.into(), Kernel::Zeros));
    }
    let tiled = TileLoop { tiling, tiles: tiles.all, products, sweep, shares };
    draft.statements.push(Statement::Tiled(tiled));
}

/// The region's sums, and its products.
fn sinks(graph: &Graph, region: &Region) -> (Vec<Id>, Vec<Use>) {
    let is_sum = |&sink: &Id| matches!(graph.op(sink), Op::Reduce(_));
    let (sums, products): (_, Vec<_>) = region.sinks.iter().copied().partition(is_sum);
    let unturned = |factor: Id| match *graph.op(factor) {
        Op::Transpose(inner) => (inner, true),
        _ => (factor, false),
    };
    let usage = |product| {
        let factors = graph.factors(product);
        let side = usize::from(!region.members.contains(&unturned(factors[0]).0));
        let (member, is_transposed) = unturned(factors[side]);
        Use { product, member, is_transposed, side }
    };
    (sums, products.into_iter().map(usage).collect())
}

/// All the elementwise work as one loop. It stores only what further products need, where it can
/// over a tile that it has just read.
fn sweep(
    draft: &mut Draft<'_>,
    region: &Region,
    sums: &[Id],
    uses: &[Use],
    tiles: &mut Tiles,
) -> Loop {
    let (graph, members) = (draft.graph, &region.members);
    let mut pass = Pass::new(graph.shape(members[0]), Some(members));
    let is_needed = |member: Id| uses.iter().any(|usage| usage.member == member);
    let mut spent = Vec::new();
    for (&product, &tile) in &tiles.of_member {
        let entry = pass.current(tile.into());
        pass.name(product, entry);
        spent.extend((!is_needed(product)).then_some(tile));
    }
    for &member in members.iter().filter(|&&member| !matches!(graph.op(member), Op::Product(_))) {
        let value = expand(draft, member, &mut pass, false);
        let entry = pass.name(member, value);
        if is_needed(member) {
            let tile = spent.pop().unwrap_or_else(|| tiles.add(draft));
            pass.store(tile.into(), entry);
            tiles.of_member.insert(member, tile);
        }
    }
    for &sum in sums {
        let term = pass.named[&graph.op(sum).operands()[0]].clone();
        pass.add_up(draft.local_for(sum, 1.0), term);
    }
    pass.finish()
}

fn share(draft: &mut Draft<'_>, usage: &Use, tiles: &Tiles) -> Share {
    let Use { product, member, is_transposed, side } = *usage;
    let other = operand(draft, draft.graph.factors(product)[1 - side]);
    let target = draft.temporary_for(product);
    draft.matrices.insert(product, target.into());
    Share {
        target,
        tile: tiles.of_member[&member],
        is_transposed,
        is_tile_on_left: side == 0,
        other,
    }
}

/// Only dense factors can be cut, and whether a constant is dense shows at set-up.
fn if_dense<'a>(factors: impl Iterator<Item = &'a Operand>) -> Option<Vec<Slot>> {
    let mut slots = Vec::new();
    for factor in factors {
        match factor.source {
            Source::Dense(..) | Source::Strided(..) => {}
            Source::Constant(slot) => slots.push(slot),
            Source::Symplectic(_)
            | Source::Inverse { .. }
            | Source::Scattered(..)
            | Source::Item(_) => return None,
        }
    }
    Some(slots)
}
