//! The loop over the tiles of a region.

use super::body::Body;
use super::join;
use super::memory::{Step, Storage, Temporary};
use super::pass::Pass;
use crate::ir::{Id, Op};
use crate::optimise::Region;
use std::collections::BTreeMap;

impl<'a> Body<'a> {
    /// The region that computes `node`, if that is the result of one.
    pub fn region_of(&self, node: Id) -> Option<&'a Region> {
        self.optimised.regions.iter().find(|region| region.sinks.contains(&node))
    }

    /// Computes all the results of that region. The code of the loop is gathered first, so what it
    /// reads is computed before it.
    pub fn run_region_of(&mut self, node: Id) {
        let Some(region) = self.region_of(node) else { return };
        let (shape, tiles) =
            (self.graph.shape(region.members[0]), format!("__tiles{}", region.members[0].0));
        let mut tile = TileLoop {
            region,
            capacity: format!("{tiles}.capacity()"),
            before: String::new(),
            inside: String::new(),
            temporaries: Vec::new(),
            factors: Vec::new(),
        };
        let (sums, uses) = self.sinks_of(region);
        let mut buffers = self.compute_products(&mut tile);
        self.sweep(&sums, &uses, &mut buffers, &mut tile);
        for usage in &uses {
            self.add_product(usage, &buffers[&usage.member], &mut tile);
        }
        let TileLoop { before, inside, temporaries, factors, .. } = tile;
        let are_dense = factors
            .into_iter()
            .filter(|factor| !factor.starts_with("__rt::Operand::dense"))
            .map(|factor| {
                if factor.starts_with("__table") {
                    format!("{factor}.is_dense()")
                } else {
                    "false".to_owned()
                }
            });
        let are_dense = join(are_dense.chain(["true".to_owned()]), " && ");
        self.preamble += &format!(
            "let {tiles} = __rt::Tiles::new({}, {}, {are_dense});\n",
            self.context.dims(shape),
            region.is_symmetric
        );
        let code = format!(
            "{before} for __tile in {tiles}.iter() {{ let __len = __tile.rows.len() * __tile.cols.len(); {inside} }}"
        );
        self.steps.push(Step { code, temporaries });
    }

    fn factor(&mut self, node: Id, tile: &mut TileLoop<'_>) -> String {
        let operand = self.operand(node);
        tile.factors.push(operand.clone());
        operand
    }

    /// The region's sums, and its products.
    fn sinks_of(&self, region: &Region) -> (Vec<Id>, Vec<Use>) {
        let is_sum = |&sink: &Id| matches!(self.graph.op(sink), Op::Reduce(_));
        let (sums, products): (_, Vec<_>) = region.sinks.iter().copied().partition(is_sum);
        let unturned = |factor: Id| match *self.graph.op(factor) {
            Op::Transpose(inner) => (inner, true),
            _ => (factor, false),
        };
        let usage = |product| {
            let factors = self.graph.factors(product);
            let side = usize::from(!region.members.contains(&unturned(factors[0]).0));
            let (member, transposed) = unturned(factors[side]);
            Use { product, member, transposed, side }
        };
        (sums, products.into_iter().map(usage).collect())
    }

    /// Computes the tile of each member that is a product, and returns their buffers.
    fn compute_products(&mut self, tile: &mut TileLoop<'_>) -> BTreeMap<Id, String> {
        let mut buffers = BTreeMap::new();
        for &member in &tile.region.members {
            if let Op::Product(factors) = self.graph.op(member) {
                let (lhs, rhs) = (self.factor(factors[0], tile), self.factor(factors[1], tile));
                let name = tile.buffer(member);
                tile.inside += &format!("__tile.compute({name}, {lhs}, {rhs}, __scratch);");
                buffers.insert(member, name);
            }
        }
        buffers
    }

    /// All the elementwise work as one loop. It stores only what further products need, where it
    /// can over a tile that it has just read.
    fn sweep(
        &mut self,
        sums: &[Id],
        uses: &[Use],
        buffers: &mut BTreeMap<Id, String>,
        tile: &mut TileLoop<'_>,
    ) {
        let members = &tile.region.members;
        let mut pass = Pass::new(self.graph.shape(members[0]), Some(members.clone()));
        let is_needed = |member: &Id| uses.iter().any(|usage| usage.member == *member);
        let mut spent = Vec::new();
        for (&product, buffer) in &*buffers {
            let entry = pass.slot(buffer);
            pass.name(product, &entry);
            spent.extend((!is_needed(&product)).then(|| buffer.clone()));
        }
        for &member in members {
            if !matches!(self.graph.op(member), Op::Product(_)) {
                let value = self.expand(member, &mut pass, false);
                let entry = pass.name(member, &value);
                if is_needed(&member) {
                    let buffer = spent.pop().unwrap_or_else(|| tile.buffer(member));
                    pass.store(&buffer, &entry);
                    buffers.insert(member, buffer);
                }
            }
        }
        let mut additions = String::new();
        for (index, &sum) in sums.iter().enumerate() {
            let (name, summand) = (format!("__s{}", sum.0), self.graph.op(sum).operands()[0]);
            pass.add_up(&pass.named[&summand].clone());
            tile.before += &format!("let mut {name} = __n(0.0);");
            additions += &format!(
                "{name} += __sums[{index}] * __n(if __tile.is_mirrored {{ 2.0 }} else {{ 1.0 }});"
            );
            self.stored.insert(sum, name);
        }
        tile.inside += &format!("let __sums = {}; {additions}", pass.code(self.context));
    }

    fn add_product(&mut self, usage: &Use, entries: &str, tile: &mut TileLoop<'_>) {
        let Use { product, transposed, side, .. } = *usage;
        let name = format!("__m{}", product.0);
        let other = self.factor(self.graph.factors(product)[1 - side], tile);
        tile.before += &format!("{name}.fill(__n(0.0));");
        let storage = self.storage_for(self.graph.shape(product));
        tile.temporaries.push(Temporary { name: name.clone(), storage });
        tile.inside += &format!(
            "__tile.{}(&mut *{name}, {entries}, {transposed}, {other}, __scratch);",
            ["add_times", "add_times_by"][side]
        );
        self.stored.insert(product, name);
    }
}

/// A product that has a member of the region, or its transpose, as one factor.
struct Use {
    product: Id,
    member: Id,
    transposed: bool,
    /// Which of the two factors that is.
    side: usize,
}

struct TileLoop<'a> {
    region: &'a Region,
    /// An expression for the entries in the largest tile.
    capacity: String,
    before: String,
    inside: String,
    temporaries: Vec<Temporary>,
    /// The whole matrices that tiles are multiplied from or by.
    factors: Vec<String>,
}

impl TileLoop<'_> {
    /// The name of a new buffer for the tile of `member`.
    fn buffer(&mut self, member: Id) -> String {
        let name = format!("__m{}", member.0);
        self.inside += &format!("let {name} = &mut {name}[..__len];");
        let storage = Storage::Workspace(self.capacity.clone());
        self.temporaries.push(Temporary { name: name.clone(), storage });
        name
    }
}
