//! Routines that move, compare and multiply entries.

use crate::scalar::{Real, Scalar};
use crate::scratch::Scratch;
use crate::special::larger;
use crate::storage::{Dense, Shape};

/// The place in a scalar, a row or a column that an entry of the whole belongs to.
#[inline(always)]
fn line((rows, cols): Shape, row: usize, col: usize) -> usize {
    (if rows == 1 { 0 } else { row }) + (if cols == 1 { 0 } else { col * rows })
}

/// The largest entries along each dimension that is one in `shape`.
#[inline]
pub fn largest<T: Scalar>(out: &mut [T], shape: Shape, operands: &[Dense<'_, T>], _: &mut Scratch) {
    let (entries, (rows, _)) = operands[0];
    out.fill(T::of(f64::NEG_INFINITY));
    for (col, column) in entries.chunks_exact(rows).enumerate() {
        for (row, &entry) in column.iter().enumerate() {
            out[line(shape, row, col)] = larger(out[line(shape, row, col)], entry);
        }
    }
}

/// One where the first operand is the largest, which the second holds, and else zero.
#[inline]
pub fn reaches<T: Scalar>(
    out: &mut [T],
    (rows, cols): Shape,
    operands: &[Dense<'_, T>],
    _: &mut Scratch,
) {
    let ((entries, _), (tops, shape)) = (operands[0], operands[1]);
    for col in 0..cols {
        for row in 0..rows {
            let (at, top) = (row + col * rows, tops[line(shape, row, col)].parts().0);
            out[at] = T::of(f64::from(
                entries[at].parts().0 >= top - 2.0 * T::Precision::EPSILON * top.abs(),
            ));
        }
    }
}

/// atan2 of each pair of entries.
#[inline]
pub fn angle<T: Scalar>(out: &mut [T], _: Shape, operands: &[Dense<'_, T>], _: &mut Scratch) {
    for ((out, y), x) in out.iter_mut().zip(operands[0].0).zip(operands[1].0) {
        *out = T::of(y.parts().0.atan2(x.parts().0));
    }
}

/// The operand or its transpose, whichever has `shape`.
#[inline]
pub fn upright<T: Scalar>(
    out: &mut [T],
    shape @ (rows, cols): Shape,
    operands: &[Dense<'_, T>],
    _: &mut Scratch,
) {
    let (entries, own) = operands[0];
    if own == shape {
        return out.copy_from_slice(entries);
    }
    out.iter_mut().enumerate().for_each(|(at, out)| *out = entries[at / rows + at % rows * cols]);
}

/// Of A, B and W in Σ Aᵢⱼ Bₖₗ W₍ᵢₖ₎₍ⱼₗ₎, that sum's derivative by one, given the others in order.
#[inline]
pub fn kron<T: Scalar, const SLOT: u8>(
    out: &mut [T],
    shape: Shape,
    operands: &[Dense<'_, T>],
    _: &mut Scratch,
) {
    let ((first, first_shape), (second, second_shape)) = (operands[0], operands[1]);
    let ((a_rows, a_cols), (b_rows, b_cols)) = match SLOT {
        0 => (shape, first_shape),
        1 => (first_shape, shape),
        _ => (first_shape, second_shape),
    };
    out.fill(T::ZERO);
    let mut w = 0;
    for j in 0..a_cols {
        for l in 0..b_cols {
            for a in j * a_rows..(j + 1) * a_rows {
                for b in l * b_rows..(l + 1) * b_rows {
                    match SLOT {
                        0 => out[a] += first[b] * second[w],
                        1 => out[b] += first[a] * second[w],
                        _ => out[w] = first[a] * second[b],
                    }
                    w += 1;
                }
            }
        }
    }
}

/// Each entry's sum with those above it or, if `IS_UPWARD`, below it.
#[inline]
pub fn running_sum<T: Scalar, const IS_UPWARD: bool>(
    out: &mut [T],
    (rows, _): Shape,
    operands: &[Dense<'_, T>],
    _: &mut Scratch,
) {
    for (out, column) in out.chunks_exact_mut(rows).zip(operands[0].0.chunks_exact(rows)) {
        let mut sum = T::ZERO;
        for row in (0..rows).map(|step| if IS_UPWARD { rows - 1 - step } else { step }) {
            sum += column[row];
            out[row] = sum;
        }
    }
}
