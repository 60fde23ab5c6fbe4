//! Sums along rows, columns or a whole matrix.

use crate::kernels::Axis;
use crate::scalar::Scalar;
use crate::simd::vectorised;

/// Independent partial sums, which let the compiler use vector instructions.
const LANES: usize = 16;

#[inline(always)]
pub(crate) fn sum_products<T: Scalar>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> T {
    let ((a_chunks, a_tail), (b_chunks, b_tail)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut total = T::ZERO;
    // Summing in blocks keeps the rounding error of a long f32 sum small.
    for (a_block, b_block) in a_chunks.chunks(256).zip(b_chunks.chunks(256)) {
        let mut sums = [T::ZERO; LANES];
        for (a, b) in a_block.iter().zip(b_block) {
            for lane in 0..LANES {
                sums[lane] += term(a[lane], b[lane]);
            }
        }
        for width in [8, 4, 2, 1] {
            for lane in 0..width {
                sums[lane] += sums[lane + width];
            }
        }
        total += sums[0];
    }
    a_tail.iter().zip(b_tail).fold(total, |total, (&a, &b)| total + term(a, b))
}

pub(crate) fn reduce<T: Scalar>(out: &mut [T], axis: Axis, rows: usize, a: &[T], b: Option<&[T]>) {
    match b {
        Some(b) => reduce_terms(out, axis, rows, a, b, |a, b| a * b),
        None => reduce_terms(out, axis, rows, a, a, |a, _| a),
    }
}

fn reduce_terms<T: Scalar>(
    out: &mut [T],
    axis: Axis,
    rows: usize,
    a: &[T],
    b: &[T],
    term: impl Fn(T, T) -> T + Copy,
) {
    let columns = a.chunks_exact(rows).zip(b.chunks_exact(rows));
    vectorised(
        #[inline(always)]
        || match axis {
            Axis::All => out[0] = sum_products(a, b, term),
            Axis::Columns => {
                for (slot, (a, b)) in out.iter_mut().zip(columns) {
                    *slot = sum_products(a, b, term);
                }
            }
            Axis::Rows => {
                out.fill(T::ZERO);
                // Four columns at a time spare three of four passes over the sums.
                let (a, b) = (a.chunks_exact(4 * rows), b.chunks_exact(4 * rows));
                let (grouped, out) = (4 * a.len(), &mut out[..rows]);
                for (a, b) in a.zip(b) {
                    let [a, b] = [a, b].map(|all| [0, 1, 2, 3].map(|j| &all[j * rows..][..rows]));
                    for (i, slot) in out.iter_mut().enumerate() {
                        let at = |j: usize| term(a[j][i], b[j][i]);
                        *slot += (at(0) + at(1)) + (at(2) + at(3));
                    }
                }
                for (a, b) in columns.skip(grouped) {
                    for (slot, (&a, &b)) in out.iter_mut().zip(a.iter().zip(b)) {
                        *slot += term(a, b);
                    }
                }
            }
        },
    );
}
