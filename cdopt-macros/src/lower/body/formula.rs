//! One entry of an elementwise operation, given those of its matrix operands.

use super::arithmetic::{Multiple, add, multiply, times, weighted_sum};
use super::draft::Draft;
use crate::ir::{Function, Graph, Id, Op};
use crate::schedule::{Callee, Positions, Scalar};

/// Gives the entry of an operand.
pub type EntryOf<'a> = &'a mut dyn FnMut(&mut Draft<'_>, Id) -> Scalar;

/// Larger powers are not unrolled into multiplications.
const LARGEST_UNROLLED: f64 = 64.0;

pub fn formula(draft: &mut Draft<'_>, node: Id, entry: EntryOf<'_>) -> Scalar {
    let graph = draft.graph;
    let is_real = graph.is_complex && graph.is_real(node);
    let call = if is_real { Scalar::RealCall } else { Scalar::Call };
    let whole = |base, power: f64| Scalar::WholePower(Box::new(base), power as i32);
    match *graph.op(node) {
        Op::Sum(_) => linear_combination(draft, &graph.terms(node), entry),
        Op::Scale(scalar, a) => multiply(draft.scalar(scalar), entry(draft, a)),
        Op::Hadamard(a, b) => multiply(entry(draft, a), entry(draft, b)),
        Op::Power(a, exponent) => {
            let base = entry(draft, a);
            match graph.literal(exponent).filter(|power| power.abs() <= LARGEST_UNROLLED) {
                Some(power) if power.fract() == 0.0 => whole(base, power),
                Some(power) if (2.0 * power).fract() == 0.0 => {
                    whole(call(Callee::Sqrt, vec![base]), 2.0 * power)
                }
                _ => call(Callee::Power, vec![base, draft.scalar(exponent)]),
            }
        }
        Op::Map(Function::Conj, a) => {
            Scalar::Call(Callee::Function(Function::Conj), vec![entry(draft, a)])
        }
        Op::Map(Function::Re, a) => {
            Scalar::RealCall(Callee::Function(Function::Re), vec![entry(draft, a)])
        }
        Op::Map(function, a) => call(Callee::Function(function), vec![entry(draft, a)]),
        ref op => unreachable!("{op:?} is not elementwise"),
    }
}

pub fn linear_combination(
    draft: &mut Draft<'_>,
    terms: &[(f64, Id)],
    entry: EntryOf<'_>,
) -> Scalar {
    let graph = draft.graph;
    let multiple = |&(factor, term): &(f64, Id)| match *graph.op(term) {
        // A factor joins a scalar before it meets the entries.
        Op::Scale(scalar, matrix) if draft.is_inlined(term) && !graph.is_constant(term) => {
            (1.0, multiply(draft.scalar_times(factor, scalar), entry(draft, matrix)))
        }
        _ => (factor, entry(draft, term)),
    };
    let mut multiples: Vec<Multiple> = terms.iter().map(multiple).collect();
    if let Some([first, second]) = mirrored_pair(graph, terms) {
        // Unrolled, the diagonal of (M + Mᵀ) / 2 costs nothing.
        let (factor, [a, b]) = (terms[first].0, [first, second].map(|at| multiples[at].1.clone()));
        let values = [times(2.0 * factor, a.clone()), times(factor, add(a, b))];
        multiples[first] = (1.0, Scalar::Where(Positions::Diagonal, Box::new(values)));
        multiples.remove(second);
    }
    weighted_sum(multiples)
}

/// The places of M and Mᵀ, if they have the same factor and a compile-time size.
fn mirrored_pair(graph: &Graph, terms: &[(f64, Id)]) -> Option<[usize; 2]> {
    terms.iter().enumerate().find_map(|(second, &(factor, term))| {
        let Op::Transpose(matrix) = *graph.op(term) else { return None };
        let first = terms.iter().position(|&other| other == (factor, matrix))?;
        let is_plain = !matches!(graph.op(matrix), Op::Scale(..));
        (is_plain && graph.shape(matrix).is_static()).then_some([first, second])
    })
}
