//! The dense matrices that set-up must find memory for, and what to call them.

use super::context::Context;
use crate::ir::{Graph, Id};
use crate::schedule::{Body, Len, Need};
use crate::shapes::{Operation, Shape, TermId};

/// Longer subexpressions are cut short in messages.
const LONGEST_NAME: usize = 80;

#[derive(Default)]
pub struct Room {
    /// What functions store, in their workspace or their output.
    pub stored: Vec<Id>,
    /// What the table stores.
    pub constants: Vec<Id>,
    /// The workspace buffers of each function.
    buffers: Vec<Vec<Shape>>,
}

fn is_alike(a: Shape, b: Shape) -> bool {
    a == b || a == b.transposed()
}

impl Room {
    pub fn add_buffers(&mut self, body: &Body) {
        let shapes = |len: &Len| match len {
            Len::Entries(shapes) => shapes.clone(),
            Len::Lu(order) => vec![Shape::new(*order, *order)],
            Len::Tile(_) => Vec::new(),
        };
        self.buffers.push(body.buffers.iter().flat_map(shapes).collect());
    }

    /// One for each shape that may dwarf the point.
    pub fn needs(&self, context: Context<'_>, graph: &Graph) -> Vec<Need> {
        let (all, mut needs) = ([&self.stored[..], &self.constants].concat(), Vec::new());
        let mut seen = context.variable_shapes();
        for shape in graph.shapes(&all) {
            if shape.is_vector() || shape.is_small() || seen.iter().any(|&it| is_alike(it, shape)) {
                continue;
            }
            seen.push(shape);
            let count =
                |shapes: &Vec<Shape>| shapes.iter().filter(|&&it| is_alike(it, shape)).count();
            // The functions take turns with one workspace.
            let held = self.buffers.iter().map(count).max().unwrap_or(0);
            let nodes: Vec<_> =
                all.iter().copied().filter(|&node| is_alike(graph.shape(node), shape)).collect();
            let count = (held + count(&graph.shapes(&self.constants))).max(1);
            needs.push(Need { name: name(context, graph, &nodes), shape, count });
        }
        needs
    }
}

/// How the user wrote one of `nodes`, which have one shape. What only a derivative forms is named
/// after the last term of that shape, or else the whole expression.
pub fn name(context: Context<'_>, graph: &Graph, nodes: &[Id]) -> String {
    let (terms, shape) = (&context.checked.terms, graph.shape(nodes[0]));
    let is_computed = |&term: &TermId| !matches!(terms[term].operation, Operation::Field(_));
    let written =
        nodes.iter().filter_map(|node| graph.origins.get(node).copied()).find(is_computed);
    let alike = || terms.iter().rposition(|term| is_alike(term.shape, shape));
    let (argument, span) = terms[written.or_else(alike).unwrap_or(terms.len() - 1)].origin;
    let text = span.of(context.declaration.text_of(argument));
    match text.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
