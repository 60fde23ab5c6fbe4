//! XᵀG, for tall X and G.

use super::dispatch::dispatch;
use super::lanes::{Kernel, Lanes};
use super::layout::{Columns, block_width, stored, target};
use crate::output::{Output, Symmetry};
use crate::scalar::Scalar;
use crate::storage::Operand;

const LEAST_ROWS: usize = 64;
const MOST_COLUMNS: usize = 64;

pub(super) fn try_multiply<T: Scalar>(
    out: &mut Output<'_, T>,
    alpha: T,
    lhs: &Operand<'_, T>,
    rhs: &Operand<'_, T>,
) -> Option<()> {
    let ((rows, long), cols) = (lhs.shape(), rhs.shape().1);
    let is_thin = long >= LEAST_ROWS && rows.min(cols) >= 2 && rows.max(cols) <= MOST_COLUMNS;
    (is_thin && !rhs.transposed).then_some(())?;
    let (a, b, is_lower) = (stored(lhs)?, stored(rhs)?, out.symmetry != Symmetry::None);
    if !out.accumulate {
        out.data.fill(T::ZERO);
    }
    let (out, alpha) = (target(out, rows), alpha.parts().0);
    dispatch(InnerProducts { out, alpha, a, b, shape: (rows, long, cols), is_lower });
    Some(())
}

/// `out` += `alpha` Aᵀ B, where A is `long` × `rows` and B is `long` × `cols`.
struct InnerProducts<'a> {
    out: Columns<&'a mut [f64]>,
    alpha: f64,
    a: Columns<&'a [f64]>,
    b: Columns<&'a [f64]>,
    shape: (usize, usize, usize),
    /// Whether entries above the diagonal may be left incomplete.
    is_lower: bool,
}

impl Kernel for InnerProducts<'_> {
    #[inline(always)]
    fn run<L: Lanes>(mut self, lanes: L) {
        let (rows, long, cols) = self.shape;
        let width = if L::HAS_32_REGISTERS { block_width(cols) } else { 3 };
        // As many rows at a time as keep both factors in the second-level cache.
        let stretch = (32_768 / (rows + cols)).clamp(128, 512).next_multiple_of(8);
        for start in (0..long).step_by(stretch) {
            let span = (start, stretch.min(long - start));
            for col in (0..cols).step_by(width) {
                match width.min(cols - col) {
                    6 if L::HAS_32_REGISTERS => self.columns::<L, 6>(lanes, span, col),
                    5 if L::HAS_32_REGISTERS => self.columns::<L, 5>(lanes, span, col),
                    4 if L::HAS_32_REGISTERS => self.columns::<L, 4>(lanes, span, col),
                    3 => self.columns::<L, 3>(lanes, span, col),
                    _ => self.columns::<L, 2>(lanes, span, col),
                }
            }
        }
    }
}

impl InnerProducts<'_> {
    #[inline(always)]
    fn columns<L: Lanes, const N: usize>(&mut self, lanes: L, span: (usize, usize), col: usize) {
        for row in (if self.is_lower { col } else { 0 }..self.shape.0).step_by(4) {
            match self.shape.0 - row {
                3.. => self.block::<L, 4, N>(lanes, span, row, col),
                _ => self.block::<L, 2, N>(lanes, span, row, col),
            }
        }
    }

    /// A block that overhangs the edge repeats the last column, and drops those results.
    #[inline(always)]
    fn block<L: Lanes, const M: usize, const N: usize>(
        &mut self,
        lanes: L,
        span: (usize, usize),
        row: usize,
        col: usize,
    ) {
        let (rows, _, cols) = self.shape;
        let (a, b) = (cut::<L, M>(self.a, span, row, rows), cut::<L, N>(self.b, span, col, cols));
        let mut sums = [[lanes.splat(0.0); 4]; N];
        for k in 0..span.1 / L::WIDTH {
            for j in 0..N {
                for i in 0..M {
                    sums[j][i] = lanes.mul_add(a[i].0[k], b[j].0[k], sums[j][i]);
                }
            }
        }
        let mut totals = [[0.0; 4]; N];
        for j in 0..N {
            totals[j] = lanes.totals(sums[j]);
        }
        for k in 0..span.1 % L::WIDTH {
            for j in 0..N {
                for i in 0..M {
                    totals[j][i] += a[i].1[k] * b[j].1[k];
                }
            }
        }
        for (j, totals) in totals.into_iter().enumerate().take(cols - col) {
            let out = &mut self.out.data[row + (col + j) * self.out.stride..];
            let add = |(out, total): (&mut f64, f64)| *out += self.alpha * total;
            match rows - row {
                count if count < M => out[..count].iter_mut().zip(totals).for_each(add),
                _ => out[..M].iter_mut().zip(totals).for_each(add),
            }
        }
    }
}

/// A span of each of `N` columns, as whole vectors and the entries left over.
#[inline(always)]
fn cut<L: Lanes, const N: usize>(
    matrix: Columns<&[f64]>,
    (start, len): (usize, usize),
    first: usize,
    cols: usize,
) -> [(&[L::Vector], &[f64]); N] {
    let mut columns = [(&[][..], &[][..]); N];
    for (j, column) in columns.iter_mut().enumerate() {
        let entries = &matrix.data[(first + j).min(cols - 1) * matrix.stride + start..][..len];
        let (vectors, rest) = entries.split_at(len - len % L::WIDTH);
        *column = (&bytemuck::cast_slice(vectors)[..len / L::WIDTH], rest);
    }
    columns
}
