//! Loops over an index.

use super::draft::Draft;
use super::matrices;
use crate::ir::{Fold, Id, Op};
use crate::schedule::{Buffer, Callee, Kernel, Scalar, Slice, Statement};
use std::collections::BTreeMap;

/// `factor` times `node` is to be joined to what `target` holds.
#[derive(Clone, Copy)]
struct Share {
    target: Buffer,
    fold: Fold,
    factor: f64,
    node: Id,
}

/// Computes a sum over an index, in one loop with the others that can run beside it.
pub fn compute(draft: &mut Draft<'_>, node: Id) {
    let Op::Over(_, index, _) = *draft.graph.op(node) else { unreachable!("it is a loop") };
    let (mut shares, mut results) = (Vec::new(), Vec::new());
    for sum in draft.beside(node) {
        let Op::Over(fold, _, body) = *draft.graph.op(sum) else { unreachable!("it is a loop") };
        let target =
            draft.homes.get(&sum).copied().unwrap_or_else(|| draft.temporary_for(sum).into());
        let first = if fold == Fold::Sum {
            Kernel::Zeros
        } else {
            Kernel::Scalar(Scalar::Number(f64::NEG_INFINITY))
        };
        draft.statements.push(Statement::Write(target, first));
        shares.push(Share { target, fold, factor: 1.0, node: body });
        results.push((sum, target));
    }
    draft.within_loop(index, |draft| join(draft, shares));
    for (sum, target) in results {
        if draft.graph.shape(sum).is_scalar() {
            let local = draft.local_for(sum, 1.0);
            draft.statements.push(Statement::Let(local, Scalar::First(Slice::Buffer(target))));
        } else {
            draft.matrices.insert(sum, target);
        }
    }
}

/// Inner loops that only feed their targets write straight into them, and run as one.
fn join(draft: &mut Draft<'_>, mut shares: Vec<Share>) {
    let (graph, mut inner) = (draft.graph, BTreeMap::<usize, Vec<Share>>::new());
    shares.reverse();
    while let Some(share @ Share { target, fold, factor, node }) = shares.pop() {
        let shape = graph.shape(node);
        let kernel = match *graph.op(node) {
            Op::Over(own, index, body) if own == fold && draft.is_used_once(node) => {
                inner.entry(index).or_default().push(Share { node: body, ..share });
                continue;
            }
            _ if fold == Fold::Largest => Kernel::Scalar(Scalar::Call(
                Callee::Larger,
                vec![Scalar::First(Slice::Buffer(target)), draft.scalar(node)],
            )),
            Op::Sum(_) if !shape.is_scalar() && draft.is_used_once(node) => {
                shares.extend(graph.terms(node).into_iter().rev().map(|(own, node)| Share {
                    factor: factor * own,
                    node,
                    ..share
                }));
                continue;
            }
            Op::Product(_)
                if !shape.is_scalar()
                    && draft.is_used_once(node)
                    && !draft.around.is_hoisted(node) =>
            {
                matrices::add_product(draft, factor, node)
            }
            _ => matrices::add_part(draft, factor, node),
        };
        draft.statements.push(Statement::Write(target, kernel));
    }
    for (index, shares) in inner {
        draft.within_loop(index, |draft| join(draft, shares));
    }
}
