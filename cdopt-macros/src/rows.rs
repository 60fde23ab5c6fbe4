//! The values, beside c and f, that the solver for inequalities and kinks works with.

use crate::declaration::Declaration;
use crate::derivatives::tangents;
use crate::ir::{Built, Function, Graph, Id, Op, Role, Routine};
use crate::shapes::{Checked, Clause, Shape, TermId};

/// An inequality, or the argument of a kink.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    pub term: TermId,
    pub shape: Shape,
    pub is_affine: bool,
}

/// Drops the kinks if their arguments cannot be written out: real variables have real outputs.
pub fn find(declaration: &Declaration, checked: &mut Checked, built: &mut Built) -> Vec<Rows> {
    let Built { graph, terms, .. } = built;
    let is_widened = checked.arithmetic != declaration.scalar;
    checked.kinks.take_if(|kinks| {
        is_widened && kinks.all.iter().any(|it| !graph.is_real(terms[it.argument]))
    });
    let written = checked
        .clauses
        .chunk_by(|_, next| matches!(next.0, Clause::Smooth { .. } | Clause::Kink(..)));
    let usable = written.flat_map(|parts| {
        let is_real = |term: TermId| graph.is_real(terms[term]);
        let are_real = parts.iter().flat_map(|it| it.0.rows()).all(is_real);
        &parts[..if are_real || !is_widened { parts.len() } else { 1 }]
    });
    checked.clauses = usable.cloned().collect();
    let arguments = checked.kinks.iter().flat_map(|kinks| &kinks.all).map(|kink| kink.argument);
    let rows = |term: TermId| {
        let rate = tangents(graph, &[terms[term]], Role::Direction)[0];
        Rows { term, shape: graph.shape(rate), is_affine: !graph.depends_on(rate, Role::Point) }
    };
    checked.clauses.iter().flat_map(|it| it.0.rows()).chain(arguments).map(rows).collect()
}

/// Whether a gradient can jump.
pub fn has_jumps(graph: &Graph, gradient: &[Id]) -> bool {
    graph.reachable(gradient).into_iter().any(|node| {
        matches!(
            graph.op(node),
            Op::Map(Function::Step | Function::Nonzero, _) | Op::Call(Routine::Reaches, _)
        )
    })
}
