//! Whether stored entries are finite, or Hermitian.

use crate::kernels::Axis;
use crate::scalar::{Real, Scalar};
use crate::storage::{Operand, Source};

impl<T: Scalar> Operand<'_, T> {
    /// The position of a stored entry that is NaN or infinite.
    pub fn find_non_finite(&self) -> Option<(usize, usize)> {
        let rows = self.stored.0;
        let (row, col) = match self.source {
            Source::Dense { data, .. } if has_finite_sum(data) => None,
            Source::Dense { data, stride } => data
                .iter()
                .position(|entry| !entry.is_finite())
                .map(|at| (at % stride, at / stride)),
            Source::Sparse(entries) => (0..rows).find_map(|row| {
                entries.row(row).find(|(_, value)| !value.is_finite()).map(|(col, _)| (row, col))
            }),
            _ => None,
        }?;
        Some(if self.transposed { (col, row) } else { (row, col) })
    }

    /// Whether the stored entries are Hermitian to within a few roundings. False for an operator.
    pub fn is_hermitian(&self) -> bool {
        // Columns at a time, so that the strided side stays in cache.
        const BLOCK: usize = 8;
        let size = self.stored.0;
        let mirrored = |get: &dyn Fn(usize, usize) -> T, i: usize, j: usize| {
            let gap = get(i, j) - get(j, i).conjugate();
            gap == T::ZERO || {
                let diagonal = get(i, i).magnitude().sqrt() * get(j, j).magnitude().sqrt();
                gap.magnitude() <= 8.0 * T::Precision::EPSILON * diagonal.max(get(i, j).magnitude())
            }
        };
        match self.source {
            _ if size != self.stored.1 => false,
            Source::Dense { data, stride } => {
                let get = |i: usize, j: usize| data[i + j * stride];
                let equal = |i, j| get(i, j) == get(j, i).conjugate() || mirrored(&get, i, j);
                (0..size).step_by(BLOCK).all(|first| {
                    (first..size).all(|i| (first..size.min(first + BLOCK)).all(|j| equal(i, j)))
                })
            }
            Source::Sparse(entries) => (0..size)
                .all(|i| entries.row(i).all(|(j, _)| mirrored(&|i, j| entries.get(i, j), i, j))),
            _ => false,
        }
    }
}

/// If so, every entry is finite. Unlike a search, a sum uses vector instructions.
#[inline]
pub fn has_finite_sum<T: Scalar>(entries: &[T]) -> bool {
    let mut sum = [T::ZERO];
    T::kernels().reduce(&mut sum, Axis::All, 1, entries, None);
    sum[0].is_finite()
}
