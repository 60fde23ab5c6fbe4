//! The result of a product.

use faer::{Accum, MatMut};

/// What is known about a square product, so that half of it can be skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symmetry {
    /// Nothing.
    None,
    /// It equals its transpose.
    Symmetric,
    /// It equals its conjugate transpose.
    Hermitian,
    /// It equals minus its transpose.
    Skew,
}

/// Where a product goes.
pub struct Output<'a, T> {
    pub(crate) data: &'a mut [T],
    pub(crate) accumulate: bool,
    pub(crate) symmetry: Symmetry,
    /// The rows of `data`, if a product of dense factors fills only those from `first_row` on.
    pub(crate) stride: Option<usize>,
    pub(crate) first_row: usize,
}

impl<'a, T> Output<'a, T> {
    /// Overwrites `data`.
    #[inline]
    pub fn set(data: &'a mut [T]) -> Self {
        Self::with_symmetry(data, Symmetry::None)
    }

    /// Overwrites `data` with a product of known symmetry.
    #[inline]
    pub fn with_symmetry(data: &'a mut [T], symmetry: Symmetry) -> Self {
        Self { data, accumulate: false, symmetry, stride: None, first_row: 0 }
    }

    /// Adds to `data`.
    #[inline]
    pub fn add(data: &'a mut [T]) -> Self {
        Self { data, accumulate: true, symmetry: Symmetry::None, stride: None, first_row: 0 }
    }

    pub(crate) fn accum(&self) -> Accum {
        if self.accumulate { Accum::Add } else { Accum::Replace }
    }

    pub(crate) fn view(&mut self, rows: usize, cols: usize) -> MatMut<'_, T> {
        let stride = self.stride.unwrap_or(rows);
        MatMut::from_column_major_slice_mut(self.data, stride, cols)
            .subrows_mut(self.first_row, rows)
    }
}
