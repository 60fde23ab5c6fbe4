//! The loop over the tiles of a region.

use super::body::Body;
use super::join;
use super::loops::Pass;
use super::memory::{Step, Storage, Temporary};
use crate::ir::{Id, Op};
use crate::optimise::Region;
use crate::shapes::Shape;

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
            before: String::new(),
            inside: String::new(),
            temporaries: Vec::new(),
            factors: Vec::new(),
        };
        for &member in &region.members {
            if !self.is_inlined(member) {
                self.store_tile(member, &mut tile, &tiles);
            }
        }
        for &sink in &region.sinks {
            self.add_to_sink(sink, &mut tile, &tiles);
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

    fn store_tile(&mut self, member: Id, tile: &mut TileLoop<'_>, tiles: &str) -> String {
        if !self.stored.contains_key(&member) {
            let name = format!("__m{}", member.0);
            let code = match self.graph.op(member) {
                Op::Product(factors) => format!(
                    "__tile.compute({name}, {}, {}, __scratch);",
                    self.factor(factors[0], tile),
                    self.factor(factors[1], tile)
                ),
                _ => {
                    let mut pass =
                        Pass::new(self.graph.shape(member), Some(tile.region.members.clone()));
                    let value = self.expand(member, &mut pass, false);
                    pass.code(self.context, &name, "=", &value)
                }
            };
            tile.inside += &format!("let {name} = &mut {name}[..__len]; {code}\n");
            tile.temporaries.push(Temporary {
                name: name.clone(),
                storage: Storage::Workspace(format!("{tiles}.capacity()")),
            });
            self.stored.insert(member, name);
        }
        self.slice(member)
    }

    fn add_to_sink(&mut self, sink: Id, tile: &mut TileLoop<'_>, tiles: &str) {
        let (members, shape, name) =
            (&tile.region.members, self.graph.shape(sink), format!("__m{}", sink.0));
        let code = match *self.graph.op(sink) {
            Op::Reduce(summand) => {
                let (first, second) = match *self.graph.op(summand) {
                    Op::Hadamard(a, b)
                        if self.is_inlined(summand)
                            && members.contains(&a)
                            && members.contains(&b) =>
                    {
                        (self.store_tile(a, tile, tiles), Some(self.store_tile(b, tile, tiles)))
                    }
                    _ => (self.store_tile(summand, tile, tiles), None),
                };
                let sum =
                    self.reduce("__sum", self.graph.shape(summand), Shape::SCALAR, &first, second);
                tile.before += &format!("let mut {name} = __n(0.0);");
                format!(
                    "let __sum = &mut [__n(0.0)][..]; {sum} {name} += __sum[0] * __n(if __tile.is_mirrored {{ 2.0 }} else {{ 1.0 }});"
                )
            }
            _ => {
                let factors = self.graph.factors(sink);
                let unturned = |factor: Id| {
                    if let Op::Transpose(inner) = *self.graph.op(factor) {
                        (inner, true)
                    } else {
                        (factor, false)
                    }
                };
                let side = usize::from(!members.contains(&unturned(factors[0]).0));
                let (member, transposed) = unturned(factors[side]);
                let (entries, other) =
                    (self.store_tile(member, tile, tiles), self.factor(factors[1 - side], tile));
                tile.before += &format!("{name}.fill(__n(0.0));");
                tile.temporaries
                    .push(Temporary { name: name.clone(), storage: self.storage_for(shape) });
                format!(
                    "__tile.{}(&mut *{name}, {entries}, {transposed}, {other}, __scratch);",
                    ["add_times", "add_times_by"][side]
                )
            }
        };
        tile.inside += &code;
        self.stored.insert(sink, name);
    }
}

struct TileLoop<'a> {
    region: &'a Region,
    before: String,
    inside: String,
    temporaries: Vec<Temporary>,
    /// The whole matrices that tiles are multiplied from or by.
    factors: Vec<String>,
}
