//! `f64` products XᵀG of tall, thin matrices.
//!
//! faer first copies Xᵀ into packed panels. With few columns the copy costs a good part of the
//! arithmetic, so this kernel reads both factors where they lie.

use crate::output::{Output, Symmetry};
use crate::scalar::{Scalar, same_type};
use crate::storage::{Operand, Source};
use pulp::{Arch, Simd, WithSimd};

/// Computes the product, or its lower triangle if it is symmetric, unless faer is the faster.
pub(crate) fn try_multiply<T: Scalar>(
    out: &mut Output<'_, T>,
    alpha: T,
    lhs: &Operand<'_, T>,
    rhs: &Operand<'_, T>,
) -> Option<()> {
    let ((rows, long), cols) = (lhs.shape(), rhs.shape().1);
    let is_lower = out.symmetry != Symmetry::None;
    let widths = 2..=widest(is_lower);
    let is_thin = lhs.transposed
        && !rhs.transposed
        && long >= 64
        && widths.contains(&rows.min(cols))
        && rows.max(cols) <= 64;
    let (
        Source::Dense { data: a, stride: a_stride },
        Source::Dense { data: b, stride: b_stride },
        true,
    ) = (lhs.source, rhs.source, is_thin)
    else {
        return None;
    };
    let a = Columns { data: same_type(a)?, stride: a_stride };
    let b = Columns { data: same_type(b)?, stride: b_stride };
    if !out.accumulate {
        out.data.fill(T::ZERO);
    }
    Arch::new().dispatch(InnerProducts {
        out_stride: out.stride.unwrap_or(rows),
        out: bytemuck::cast_slice_mut(&mut out.data[out.first_row..]),
        alpha: alpha.parts().0,
        a,
        b,
        shape: (rows, long, cols),
        is_lower,
    });
    Some(())
}

/// The most columns at which this kernel is the faster.
fn widest(is_lower: bool) -> usize {
    // faer uses AVX-512. Enabling it here would compile each user's loops a third time.
    #[cfg(target_arch = "x86_64")]
    if !is_lower && is_x86_feature_detected!("avx512f") {
        return 8;
    }
    if is_lower { 64 } else { 32 }
}

/// A column-major matrix, or a block of one.
#[derive(Clone, Copy)]
struct Columns<'a> {
    data: &'a [f64],
    stride: usize,
}

/// `out` += `alpha` Aᵀ B, where A is `long` × `rows` and B is `long` × `cols`.
struct InnerProducts<'a> {
    out: &'a mut [f64],
    out_stride: usize,
    alpha: f64,
    a: Columns<'a>,
    b: Columns<'a>,
    shape: (usize, usize, usize),
    /// Whether entries above the diagonal may be left incomplete.
    is_lower: bool,
}

impl WithSimd for InnerProducts<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (rows, long, cols) = self.shape;
        // As many rows at a time as keep both factors in the second-level cache.
        let stretch = (32_768 / (rows + cols)).clamp(128, 512).next_multiple_of(8);
        for start in (0..long).step_by(stretch) {
            let span = (start, stretch.min(long - start));
            for col in (0..cols).step_by(3) {
                for row in (if self.is_lower { col } else { 0 }..rows).step_by(4) {
                    match (rows - row > 2, cols - col) {
                        (true, 3..) => self.block::<S, 4, 3>(simd, span, row, col),
                        (true, 2) => self.block::<S, 4, 2>(simd, span, row, col),
                        (true, _) => self.block::<S, 4, 1>(simd, span, row, col),
                        (false, 3..) => self.block::<S, 2, 3>(simd, span, row, col),
                        (false, _) => self.block::<S, 2, 2>(simd, span, row, col),
                    }
                }
            }
        }
    }
}

impl InnerProducts<'_> {
    /// A block that overhangs the edge repeats the last column, and drops those results.
    #[inline(always)]
    fn block<S: Simd, const M: usize, const N: usize>(
        &mut self,
        simd: S,
        (start, len): (usize, usize),
        row: usize,
        col: usize,
    ) {
        let (rows, _, cols) = self.shape;
        let (mut a, mut b) = ([(&[][..], &[][..]); M], [(&[][..], &[][..]); N]);
        for (i, column) in a.iter_mut().enumerate() {
            *column = S::as_simd_f64s(
                &self.a.data[(row + i).min(rows - 1) * self.a.stride + start..][..len],
            );
        }
        for (j, column) in b.iter_mut().enumerate() {
            *column = S::as_simd_f64s(
                &self.b.data[(col + j).min(cols - 1) * self.b.stride + start..][..len],
            );
        }
        let mut sums = [[simd.splat_f64s(0.0); M]; N];
        for k in 0..len / (size_of::<S::f64s>() / size_of::<f64>()) {
            for i in 0..M {
                for j in 0..N {
                    sums[j][i] = simd.mul_add_e_f64s(a[i].0[k], b[j].0[k], sums[j][i]);
                }
            }
        }
        let mut totals = [[0.0; M]; N];
        for j in 0..N {
            for i in 0..M {
                totals[j][i] = simd.reduce_sum_f64s(sums[j][i]);
            }
        }
        for j in 0..N.min(cols - col) {
            for i in 0..M.min(rows - row) {
                let tail: f64 = a[i].1.iter().zip(b[j].1).map(|(a, b)| a * b).sum();
                self.out[row + i + (col + j) * self.out_stride] +=
                    self.alpha * (totals[j][i] + tail);
            }
        }
    }
}
