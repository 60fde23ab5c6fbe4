//! `f64` products with a long dimension and two short ones, as in XᵀG and X M.
//!
//! faer first copies its factors into packed panels. With so few columns the copy costs as much
//! as the arithmetic, so these kernels read the factors where they lie.

use pulp::{Simd, WithSimd};

/// A column-major matrix, or a block of one.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub data: &'a [f64],
    pub stride: usize,
}

/// `out` += `alpha` Aᵀ B, where A is `long` × `rows` and B is `long` × `cols`.
pub(crate) struct InnerProducts<'a> {
    pub out: &'a mut [f64],
    pub out_stride: usize,
    pub alpha: f64,
    pub a: Columns<'a>,
    pub b: Columns<'a>,
    pub shape: (usize, usize, usize),
    /// Whether entries above the diagonal may be left incomplete.
    pub is_lower: bool,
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
    fn block<S: Simd, const M: usize, const N: usize>(&mut self, simd: S, (start, len): (usize, usize), row: usize, col: usize) {
        let (rows, _, cols) = self.shape;
        let (mut a, mut b) = ([(&[][..], &[][..]); M], [(&[][..], &[][..]); N]);
        for (i, column) in a.iter_mut().enumerate() {
            *column = S::as_simd_f64s(&self.a.data[(row + i).min(rows - 1) * self.a.stride + start..][..len]);
        }
        for (j, column) in b.iter_mut().enumerate() {
            *column = S::as_simd_f64s(&self.b.data[(col + j).min(cols - 1) * self.b.stride + start..][..len]);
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
                self.out[row + i + (col + j) * self.out_stride] += self.alpha * (totals[j][i] + tail);
            }
        }
    }
}
