//! The table of values that depend on fields alone.

use super::constants::Constants;
use super::context::Context;
use super::room::Room;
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
    pub lists: Vec<(usize, Usage)>,
    /// Whether the function being lowered is the user's own expression. A singular matrix there is
    /// an error; in a closed form it only means that the general map is used.
    pub is_users: bool,
    pub room: Room,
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

    pub fn table(mut self, context: Context<'_>, graph: &Graph) -> Table {
        let mut constants = Constants::new(context, graph);
        constants.can_fail = true;
        let mut order: Vec<_> = self.wanted.iter().enumerate().collect();
        // An inverse is computed once, so the users that reject a singular matrix go first.
        order.sort_by_key(|(_, wanted)| !wanted.is_users);
        let fill = |(index, &Wanted { node, usage, is_users })| {
            let slot = slot(graph, index, node);
            constants.rejects_singular = is_users;
            (slot, usage, slot.field.is_none().then(|| constants.get(node)))
        };
        let slots = order.into_iter().map(fill).collect();
        // The table keeps copies, and makes dense those whose entries are read.
        let copied = self.wanted.iter().filter(|wanted| {
            let is_field = matches!(graph.op(wanted.node), Op::Field(_));
            let is_dense = context.is_dense(graph, wanted.node);
            if is_dense { !is_field } else { wanted.usage == Usage::Entries }
        });
        self.room.constants = constants.formed;
        self.room.constants.extend(copied.map(|wanted| wanted.node));
        Table {
            needs: self.room.needs(context, graph),
            constants: constants.list,
            slots,
            lists: self.lists,
        }
    }
}
