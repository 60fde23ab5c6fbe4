//! X M, for a tall X and a small M. Without AVX-512's registers, faer is the faster.

use super::dispatch::{has_avx512, try_avx512};
use super::lanes::{Kernel, Lanes};
use super::layout::{Columns, block_width, stored, target};
use crate::output::{Output, Symmetry};
use crate::scalar::Scalar;
use crate::storage::Operand;
use bytemuck::{cast_slice, cast_slice_mut};

/// The tallest block.
const LEAST_ROWS: usize = 32;
/// Up to this order of M, a block of rows of X stays in the first-level cache.
const MOST_ORDER: usize = 128;

/// Whether this kernel takes the product.
pub(crate) fn can_combine<T: Scalar>(lhs: &Operand<'_, T>, rhs: &Operand<'_, T>) -> bool {
    let ((rows, inner), cols) = (lhs.shape(), rhs.shape().1);
    !lhs.transposed
        && rows >= LEAST_ROWS
        && (2..=MOST_ORDER).contains(&inner)
        && (4..=MOST_ORDER).contains(&cols)
        && stored(lhs).is_some()
        && has_avx512()
}

pub(super) fn try_multiply<T: Scalar>(
    out: &mut Output<'_, T>,
    alpha: T,
    lhs: &Operand<'_, T>,
    rhs: &Operand<'_, T>,
) -> Option<()> {
    (out.symmetry == Symmetry::None && can_combine(lhs, rhs)).then_some(())?;
    let ((rows, inner), cols) = (lhs.shape(), rhs.shape().1);
    try_avx512(Combinations {
        accumulate: out.accumulate,
        alpha: alpha.parts().0,
        tall: stored(lhs)?,
        small: stored(rhs)?,
        is_small_transposed: rhs.transposed,
        shape: (rows, inner, cols),
        out: target(out, rows),
    })
    .ok()
}

/// The last block of rows or of columns starts early, and drops the results that it repeats.
struct Combinations<'a> {
    out: Columns<&'a mut [f64]>,
    accumulate: bool,
    alpha: f64,
    tall: Columns<&'a [f64]>,
    small: Columns<&'a [f64]>,
    is_small_transposed: bool,
    shape: (usize, usize, usize),
}

impl Kernel for Combinations<'_> {
    #[inline(always)]
    fn run<L: Lanes>(mut self, lanes: L) {
        match block_width(self.shape.2) {
            6 => self.sweep::<L, 6>(lanes),
            5 => self.sweep::<L, 5>(lanes),
            _ => self.sweep::<L, 4>(lanes),
        }
    }
}

impl Combinations<'_> {
    #[inline(always)]
    fn sweep<L: Lanes, const N: usize>(&mut self, lanes: L) {
        let mut done = 0;
        while self.shape.0 - done > 2 * L::WIDTH {
            done = self.panel::<L, 4, N>(lanes, done);
        }
        while done < self.shape.0 {
            done = self.panel::<L, 2, N>(lanes, done);
        }
    }

    /// Writes up to `M` vectors of rows after those `done`, and returns how many are done then.
    #[inline(always)]
    fn panel<L: Lanes, const M: usize, const N: usize>(&mut self, lanes: L, done: usize) -> usize {
        let ((rows, inner, cols), height) = (self.shape, M * L::WIDTH);
        let (row, Columns { data, stride }) = (done.min(rows - height), self.small);
        for cols_done in (0..cols).step_by(N) {
            let col = cols_done.min(cols - N);
            let sums = if self.is_small_transposed {
                self.block::<L, M, N, _>(
                    lanes,
                    row,
                    |k| &data[k * stride + col..][..N],
                    |it, j| it[j],
                )
            } else {
                let columns: [_; N] = std::array::from_fn(|j| &data[(col + j) * stride..][..inner]);
                self.block::<L, M, N, _>(lanes, row, |k| k, |k, j| columns[j][k])
            };
            // A count that is known at compile time keeps the sums in registers.
            for (j, sums) in sums.into_iter().enumerate() {
                if col + j >= cols_done {
                    self.store(lanes, sums, (col + j) * self.out.stride + row, done - row);
                }
            }
        }
        row + height
    }

    /// `find` finds a row of M, and `factor` reads the entry in one of the block's columns.
    #[inline(always)]
    fn block<L: Lanes, const M: usize, const N: usize, R: Copy>(
        &self,
        lanes: L,
        mut start: usize,
        find: impl Fn(usize) -> R,
        factor: impl Fn(R, usize) -> f64,
    ) -> [[L::Vector; M]; N] {
        let mut sums = [[lanes.splat(0.0); M]; N];
        for k in 0..self.shape.1 {
            let column: &[L::Vector] = cast_slice(&self.tall.data[start..start + M * L::WIDTH]);
            let row = find(k);
            start += self.tall.stride;
            for (j, sums) in sums.iter_mut().enumerate() {
                let factor = lanes.splat(factor(row, j));
                for i in 0..M {
                    sums[i] = lanes.mul_add(column[i], factor, sums[i]);
                }
            }
        }
        sums
    }

    #[inline(always)]
    fn store<L: Lanes, const M: usize>(
        &mut self,
        lanes: L,
        sums: [L::Vector; M],
        start: usize,
        repeated: usize,
    ) {
        let out = &mut self.out.data[start..][..M * L::WIDTH];
        let (alpha, zero) = (lanes.splat(self.alpha), lanes.splat(0.0));
        let mut totals = sums;
        for (total, &earlier) in totals.iter_mut().zip(cast_slice::<_, L::Vector>(out)) {
            *total = lanes.mul_add(*total, alpha, if self.accumulate { earlier } else { zero });
        }
        if repeated == 0 {
            cast_slice_mut(out).copy_from_slice(&totals);
        } else {
            let spilled = totals;
            out[repeated..].copy_from_slice(&cast_slice(&spilled)[repeated..]);
        }
    }
}
