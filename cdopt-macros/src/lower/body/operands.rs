//! Factors of products, in whatever storage they have.

use super::draft::Draft;
use super::storage::Storage;
use crate::ir::{Id, Op};
use crate::schedule::{Len, Lu, Operand, Source, Statement, Usage};

pub fn operand(draft: &mut Draft<'_>, node: Id) -> Operand {
    let (stored, is_transposed, is_conjugated) = draft.graph.unview(node);
    let shape = draft.graph.shape(stored);
    let source = match *draft.graph.op(stored) {
        Op::Symplectic => Source::Symplectic(shape.rows),
        _ if draft.around.is_hoisted(stored) && draft.around.direct_field(stored).is_none() => {
            Source::Constant(draft.load(stored, Usage::Factor))
        }
        Op::Item(field, ref position) if !draft.around.context.is_direct(field) => {
            Source::Item(draft.member(field, position, Usage::Factor))
        }
        Op::Take(..) if let Some((whole, start, stride, false)) = draft.around.part(stored) => {
            Source::Strided(draft.slice(whole), start, stride, shape)
        }
        Op::Inverse { matrix, is_regularised } => {
            Source::Inverse { lu: factorisation(draft, matrix), is_regularised }
        }
        Op::Scatter(pattern, values) => {
            Source::Scattered(draft.load(pattern, Usage::Factor), draft.slice(values))
        }
        _ => Source::Dense(draft.slice(stored), shape),
    };
    draft.needs_scratch |= !matches!(source, Source::Dense(..) | Source::Strided(..));
    Operand { source, is_transposed, is_conjugated }
}

/// The LU factorisation of `matrix`, which is computed now if it has not been.
pub fn factorisation(draft: &mut Draft<'_>, matrix: Id) -> Lu {
    if let Some(&lu) = draft.factorisations.get(&matrix) {
        return lu;
    }
    let (entries, order) = (draft.slice(matrix), draft.graph.shape(matrix).rows);
    draft.needs_room(matrix);
    let lu = Lu { factors: draft.temporary(Storage::Workspace(Len::Lu(order))), order };
    draft.at_level_of(matrix, |draft| draft.statements.push(Statement::Factorise(lu, entries)));
    draft.factorisations.insert(matrix, lu);
    lu
}
