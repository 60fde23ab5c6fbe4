//! The product of the columns of a matrix: entry by entry, or as square matrices in their order.
//!
//! Nothing is divided, so a factor may be zero.

use super::jets::{self, product};
use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::storage::{Dense, Shape};

/// The order of the factors in a column, which are one matrix or many numbers.
fn order<const IS_MATRIX: bool>(rows: usize) -> usize {
    if IS_MATRIX { rows.isqrt() } else { 1 }
}

/// The operands are the factors, and then the directions of a derivative.
pub fn chain<T: Scalar, const IS_MATRIX: bool>(
    out: &mut [T],
    _: Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let (rows, count) = operands[0].1;
    let n = order::<IS_MATRIX>(rows);
    let len = (n * n) << (operands.len() - 1);
    scratch.with(3 * len, |buffer: &mut [T], scratch| {
        let (factor, rest) = buffer.split_at_mut(len);
        let (mut done, mut next) = rest.split_at_mut(len);
        for (row, out) in out.chunks_exact_mut(n * n).enumerate() {
            done.fill(T::ZERO);
            jets::shift(done, n, 1.0);
            for start in (0..count).map(|col| row + col * rows) {
                jets::fill(factor, n, |number, at| operands[number].0[start + at]);
                product(next, 1.0, done, factor, n, scratch);
                std::mem::swap(&mut done, &mut next);
            }
            out.copy_from_slice(&done[len - n * n..]);
        }
    });
}

/// The gradient in the factors of Re ⟨W, [`chain`]⟩. The operands are W, and then those of that.
pub fn chain_adjoint<T: Scalar, const IS_MATRIX: bool>(
    out: &mut [T],
    (rows, count): Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let (n, weight, operands) = (order::<IS_MATRIX>(rows), operands[0].0, &operands[1..]);
    let len = (n * n) << (operands.len() - 1);
    scratch.with((count + 3) * len, |buffer: &mut [T], scratch| {
        let (factor, rest) = buffer.split_at_mut(len);
        let (left, rest) = rest.split_at_mut(len);
        let (next, rights) = rest.split_at_mut(len);
        for (row, weight) in weight.chunks_exact(n * n).enumerate() {
            let adjoint = |jet: &mut [T], col: usize| {
                jets::fill(jet, n, |number, at| {
                    operands[number].0[row + col * rows + at / n + at % n * n].conjugate()
                });
            };
            // For each factor, the adjoint of the product of those after it.
            next.fill(T::ZERO);
            jets::shift(next, n, 1.0);
            for (col, right) in rights.chunks_exact_mut(len).enumerate().rev() {
                right.copy_from_slice(next);
                adjoint(factor, col);
                product(next, 1.0, right, factor, n, scratch);
            }
            left.fill(T::ZERO);
            left[..n * n].copy_from_slice(weight);
            for (col, right) in rights.chunks_exact(len).enumerate() {
                product(next, 1.0, left, right, n, scratch);
                out[row + col * rows..][..n * n].copy_from_slice(&next[len - n * n..]);
                adjoint(factor, col);
                product(next, 1.0, factor, left, n, scratch);
                left.copy_from_slice(next);
            }
        }
    });
}
