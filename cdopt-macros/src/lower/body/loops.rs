//! Chains of elementwise operations as single loops.

use super::arithmetic::{multiply, times};
use super::draft::Draft;
use super::formula::formula;
use super::pass::Pass;
use crate::ir::{Id, Op};
use crate::schedule::{Buffer, Cut, Positions, Scalar, Statement};
use crate::shapes::ONE;

/// A longer chain is cut into steps, since expressions are printed on rustc's own small stack.
const DEEPEST: usize = 16;

/// The loop that stores `value` in `target`. If that `completes` the node, the loop also takes
/// the sums that would otherwise pass over the same entries again.
pub fn fused_loop(
    draft: &mut Draft<'_>,
    node: Id,
    target: Buffer,
    completes: bool,
    value: impl FnOnce(&mut Draft<'_>, &mut Pass<'_>) -> Scalar,
) -> Statement {
    let mut pass = Pass::new(draft.graph.shape(node), None);
    let value = value(draft, &mut pass);
    let named = pass.name(node, value);
    pass.store(target, named);
    for sum in draft.long_sums.clone() {
        if completes
            && draft.graph.innermost(sum) == draft.graph.innermost(node)
            && can_join(draft, sum, &pass)
        {
            let factors = draft.summed_factors(sum).into_iter();
            let term = factors.map(|factor| read(draft, factor, &mut pass, false)).reduce(multiply);
            pass.add_up(draft.local_for(sum, 1.0), term.expect("a sum has a factor"));
        }
    }
    Statement::Loop(pass.finish())
}

/// Whether `sum` is still to be taken, and `pass` has all its factors at hand.
fn can_join(draft: &Draft<'_>, sum: Id, pass: &Pass<'_>) -> bool {
    let is_at_hand = |factor: Id| {
        pass.named.contains_key(&factor)
            || (draft.graph.shape(factor) == pass.shape()
                && draft.ready(factor).is_some_and(|buffer| pass.reads(buffer)))
    };
    !draft.is_stored(sum) && draft.summed_factors(sum).into_iter().all(is_at_hand)
}

/// The entry of `node` at the pass's position, or at its mirror image if `is_turned`.
pub fn entry(draft: &mut Draft<'_>, node: Id, pass: &mut Pass<'_>, is_turned: bool) -> Scalar {
    let may_inline =
        pass.tiled.is_none_or(|tiled| tiled.contains(&node) || draft.graph.literal(node).is_some());
    if !may_inline || !draft.is_inlined(node) || pass.named.contains_key(&node) {
        return read(draft, node, pass, is_turned);
    }
    pass.depth += 1;
    let is_cut = pass.depth.is_multiple_of(DEEPEST);
    let value = expand(draft, node, pass, is_turned);
    pass.depth -= 1;
    if is_cut { pass.define(value) } else { value }
}

fn read(draft: &mut Draft<'_>, node: Id, pass: &mut Pass<'_>, is_turned: bool) -> Scalar {
    match pass.named.get(&node) {
        Some(named) => named.clone(),
        None if is_turned && !pass.shape().is_vector() => pass.mirrored(draft.slice(node)),
        None => pass.by_row(draft.slice(node), Cut::Matrix),
    }
}

/// The same as [`entry`], computed from the node's operands.
pub fn expand(draft: &mut Draft<'_>, node: Id, pass: &mut Pass<'_>, is_turned: bool) -> Scalar {
    let graph = draft.graph;
    let is_repeated = draft.around.is_thin(node)
        && !draft.is_used_once(node)
        && pass.tiled.is_none()
        && !graph.is_constant(node);
    let mut operand = |draft: &mut Draft<'_>, operand, is_turned| match graph.op(operand) {
        Op::Ones | Op::Identity => expand(draft, operand, pass, is_turned),
        _ if is_repeated => read(draft, operand, pass, is_turned),
        _ => entry(draft, operand, pass, is_turned),
    };
    let (positions, value) = match *graph.op(node) {
        Op::Ones => return Scalar::Number(1.0),
        Op::Transpose(inner) => return operand(draft, inner, !is_turned),
        Op::Take(..) if is_turned => return read(draft, node, pass, is_turned),
        Op::Take(..) if let Some((whole, start, stride, _)) = draft.around.part(node) => {
            pass.needs_positions();
            return pass.by_row(draft.slice(whole), Cut::Block(start, stride));
        }
        Op::Spread(vector) if (graph.shape(vector).cols == ONE) == is_turned => {
            return pass.by_column(draft.slice(vector));
        }
        Op::Spread(vector) => {
            pass.needs_positions();
            return pass.by_row(draft.slice(vector), Cut::Column);
        }
        Op::Identity => (pass.diagonal(), Scalar::Number(1.0)),
        Op::DiagonalMatrix(vector) => (pass.diagonal(), pass.by_column(draft.slice(vector))),
        Op::Place(scalar, row, col) => {
            let (row, col) = if is_turned { (col, row) } else { (row, col) };
            (Positions::One { row, col }, draft.scalar(scalar))
        }
        _ => return formula(draft, node, &mut |draft, inner| operand(draft, inner, is_turned)),
    };
    pass.needs_positions();
    // Adding −0 changes nothing, so the compiler drops the term where it knows the position.
    let nothing = times(-1.0, Scalar::Number(0.0));
    Scalar::Where(positions, Box::new([value, nothing]))
}
