//! Scalars, as local variables.
//!
//! Differentiation leaves many factors of two, which Rust may not move or cancel. So a scalar is
//! kept as a power of two times a variable until something needs it.

use super::arithmetic::{Multiple, can_wait, multiply, times, weighted_sum};
use super::draft::Draft;
use super::formula::formula;
use super::matrices;
use super::operands::factorisation;
use crate::ir::{Id, Op, Role};
use crate::schedule::{Arithmetic, Scalar, Slice, Statement};

pub fn compute(draft: &mut Draft<'_>, node: Id) {
    if draft.long_sums.contains(&node) {
        for factor in draft.summed_factors(node) {
            draft.slice(factor);
        }
        // The loop that stored a factor may have taken the sum too.
        if draft.is_stored(node) {
            return;
        }
    }
    let (mut factor, mut value) =
        arithmetic(draft, node).unwrap_or_else(|| (1.0, plain_value(draft, node)));
    if !can_wait(factor) {
        (factor, value) = (1.0, times(factor, value));
    }
    let local = draft.local_for(node, factor);
    draft.statements.push(Statement::Let(local, value));
}

/// The operations that a factor can pass through. Sums and reciprocals take in, at no cost, the
/// factor that their user wants.
fn arithmetic(draft: &mut Draft<'_>, node: Id) -> Option<Multiple> {
    let wanted = draft.around.wanted_factor(node);
    match *draft.graph.op(node) {
        _ if draft.around.is_hoisted(node) => None,
        Op::Sum(_) => Some(sum(draft, node, wanted)),
        Op::Scale(a, b) | Op::Hadamard(a, b) => {
            let ((left, a), (right, b)) = (draft.multiple(a), draft.multiple(b));
            Some((left * right, multiply(a, b)))
        }
        Op::Power(base, exponent) => match draft.graph.literal(exponent)? {
            -1.0 => {
                let (factor, base) = draft.multiple(base);
                let operands = Box::new([Scalar::Number(wanted), base]);
                Some(((wanted * factor).recip(), Scalar::Binary(Arithmetic::Divide, operands)))
            }
            power @ (2.0 | 3.0 | 4.0) => {
                let ((factor, base), power) = (draft.multiple(base), power as i32);
                Some((factor.powi(power), Scalar::WholePower(Box::new(base), power)))
            }
            _ => None,
        },
        _ => None,
    }
}

fn sum(draft: &mut Draft<'_>, node: Id, wanted: f64) -> Multiple {
    let mut terms: Vec<Multiple> = Vec::new();
    for (outer, term) in draft.graph.terms(node) {
        let (inner, value) = draft.multiple(term);
        match terms.last_mut() {
            Some((factor, last)) if *last == value => *factor += outer * inner,
            _ => terms.push((outer * inner, value)),
        }
    }
    if terms.len() == 1 {
        return terms.remove(0);
    }
    let terms = terms.into_iter().map(|(factor, value)| (wanted * factor, value));
    (wanted.recip(), weighted_sum(terms))
}

fn plain_value(draft: &mut Draft<'_>, node: Id) -> Scalar {
    match *draft.graph.op(node) {
        _ if draft.around.is_hoisted(node) => Scalar::First(draft.constant(node)),
        Op::Input(Role::Beta, _) => Scalar::Beta,
        _ if let Some(input) = draft.ready(node) => Scalar::First(Slice::Buffer(input)),
        Op::Field(field) => Scalar::Field(field),
        Op::Size(dim) => Scalar::Size(dim),
        Op::Integer(ref value) => Scalar::Integer(value.clone()),
        _ if draft.around.is_in_place(node) => Scalar::First(draft.in_place(node)),
        Op::ImaginaryUnit => Scalar::ImaginaryUnit,
        Op::Entry(matrix, row, col) => Scalar::At {
            matrix: draft.slice(matrix),
            rows: draft.graph.shape(matrix).rows,
            row,
            col,
        },
        Op::Det(matrix) => Scalar::Determinant(factorisation(draft, matrix)),
        Op::LogDet(matrix) if let Op::DiagonalMatrix(entries) = *draft.graph.op(matrix) => {
            Scalar::DiagonalLogDeterminant(draft.slice(entries))
        }
        Op::LogDet(matrix) => Scalar::LogDeterminant(factorisation(draft, matrix)),
        Op::Product(_)
        | Op::Reduce(_)
        | Op::InverseSqrt(_)
        | Op::SquaredNorm(..)
        | Op::Put(..)
        | Op::Call(..) => {
            let target = draft.temporary_for(node).into();
            matrices::write(draft, node, target);
            Scalar::First(Slice::Buffer(target))
        }
        _ => formula(draft, node, &mut |draft, operand| draft.scalar(operand)),
    }
}
