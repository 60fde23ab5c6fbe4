//! The table of values that depend on fields alone.

use super::context::Context;
use super::values::Values;
use crate::ir::{Graph, Id, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// A factor of a product, which may stay sparse or factorised.
    Factor,
    Entries,
}

struct Slot {
    node: Id,
    usage: Usage,
    is_users: bool,
}

#[derive(Default)]
pub struct Hoisted {
    slots: Vec<Slot>,
    /// Whether the code being emitted is the user's own expression. A singular matrix there is an
    /// error; in a closed form it only means that the general map is used.
    pub is_users: bool,
}

impl Hoisted {
    /// An expression that fetches the value from `__table`.
    pub fn operand(&mut self, graph: &Graph, node: Id, usage: Usage) -> String {
        let known = self.slots.iter().position(|slot| (slot.node, slot.usage) == (node, usage));
        let slot = known.unwrap_or_else(|| {
            self.slots.push(Slot { node, usage, is_users: self.is_users });
            self.slots.len() - 1
        });
        self.slots[slot].is_users |= self.is_users;
        match *graph.op(node) {
            Op::Field(field) => format!("__table.field({slot}, {})", Context::matrix_field(field)),
            _ => format!("__table.get({slot})"),
        }
    }

    /// A block that evaluates to the filled table, and may return an error.
    pub fn fill(&self, context: &Context<'_>, graph: &Graph) -> String {
        let mut values = Values::new(context, graph);
        let mut order: Vec<_> = self.slots.iter().enumerate().collect();
        order.sort_by_key(|(_, slot)| !slot.is_users);
        for (index, Slot { node, usage, is_users }) in order {
            values.rejects_singular = *is_users;
            let dense = if *usage == Usage::Entries { "_dense" } else { "" };
            let line = match *graph.op(*node) {
                Op::Field(field) => format!(
                    "__table.set{dense}_field({index}, {});\n",
                    Context::matrix_field(field)
                ),
                _ => format!("__table.set{dense}({index}, &{});\n", values.constant(*node)),
            };
            values.code += &line;
        }
        format!(
            "{{ let mut __table = __rt::Table::<__T>::new({});\n{} __table }}",
            self.slots.len(),
            values.code
        )
    }
}
