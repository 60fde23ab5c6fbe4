//! The table of values that depend on fields alone.

use super::constants::Constants;
use super::context::Context;
use crate::ir::{Graph, Id, Op};
use crate::schedule::{Slot, Table, Usage};

struct Wanted {
    node: Id,
    usage: Usage,
    is_users: bool,
}

#[derive(Default)]
pub struct Hoisted {
    wanted: Vec<Wanted>,
    /// Whether the function being lowered is the user's own expression. A singular matrix there is
    /// an error; in a closed form it only means that the general map is used.
    pub is_users: bool,
}

fn slot(graph: &Graph, index: usize, node: Id) -> Slot {
    Slot { index, field: if let Op::Field(field) = *graph.op(node) { Some(field) } else { None } }
}

impl Hoisted {
    pub fn slot_for(&mut self, graph: &Graph, node: Id, usage: Usage) -> Slot {
        let known = self.wanted.iter().position(|other| (other.node, other.usage) == (node, usage));
        let index = known.unwrap_or_else(|| {
            self.wanted.push(Wanted { node, usage, is_users: false });
            self.wanted.len() - 1
        });
        self.wanted[index].is_users |= self.is_users;
        slot(graph, index, node)
    }

    pub fn table(&self, context: Context<'_>, graph: &Graph) -> Table {
        let mut constants = Constants::new(context, graph);
        let mut order: Vec<_> = self.wanted.iter().enumerate().collect();
        // An inverse is computed once, so the users that reject a singular matrix go first.
        order.sort_by_key(|(_, wanted)| !wanted.is_users);
        let fill = |(index, &Wanted { node, usage, is_users })| {
            let slot = slot(graph, index, node);
            constants.rejects_singular = is_users;
            (slot, usage, slot.field.is_none().then(|| constants.get(node)))
        };
        let slots = order.into_iter().map(fill).collect();
        Table { constants: constants.list, slots }
    }
}
