//! Parts of constants. Entry (i, j) of a part is number `start` + i + j `stride` of its whole, by columns.

use crate::scalar::Scalar;
use crate::small::add_part;
use crate::storage::{Constant, Operand, Shape, Storage};

impl<T: Scalar> Constant<T> {
    /// The part of this shape.
    #[must_use]
    pub fn part(&self, start: usize, stride: usize, shape @ (rows, cols): Shape) -> Self {
        let Storage::Sparse(matrix) = &self.0 else {
            return Self::densified(Operand::strided(
                &self.to_dense().as_slice()[start..],
                rows,
                cols,
                stride,
            ));
        };
        let entries = matrix.triplet_iter().filter_map(|(row, col, &value)| {
            let at = (row + col * matrix.nrows()).checked_sub(start)?;
            (at % stride < rows && at / stride < cols).then_some((at % stride, at / stride, value))
        });
        Self::from_triplets(shape, entries)
    }

    /// The whole of this shape, with zeros elsewhere.
    #[must_use]
    pub fn padded(&self, start: usize, stride: usize, shape @ (rows, cols): Shape) -> Self {
        let Storage::Sparse(matrix) = &self.0 else {
            let mut entries = vec![T::ZERO; rows * cols];
            add_part(
                &mut entries[start..],
                stride,
                |entry| entry,
                self.to_dense().as_slice(),
                self.shape(),
            );
            return Self::from_entries(rows, cols, entries);
        };
        let entries = matrix.triplet_iter().map(|(row, col, &value)| {
            let at = start + row + col * stride;
            (at % rows, at / rows, value)
        });
        Self::from_triplets(shape, entries)
    }
}
