//! The factors and the result of a product.

use crate::sparse::Compressed;
use crate::sparse_lu::SparseLu;
use crate::{LinearOperator, Scalar};
use faer::{Accum, Conj, MatMut, MatRef};
use std::ops::Range;

/// A borrowed matrix in any storage, possibly transposed or conjugated.
#[derive(Clone, Copy)]
pub struct Operand<'a, T: Scalar> {
    pub(crate) source: Source<'a, T>,
    /// The shape of the source, before any transposition.
    pub(crate) stored: (usize, usize),
    pub(crate) transposed: bool,
    pub(crate) conjugated: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Source<'a, T: Scalar> {
    Dense { data: &'a [T], stride: usize },
    Sparse(Compressed<'a, T>),
    Operator(&'a dyn LinearOperator<T>),
    Symplectic,
    Inverse { lu: &'a [T], regularised: bool },
    SparseInverse(&'a SparseLu<T>),
}

impl<'a, T: Scalar> Operand<'a, T> {
    #[inline]
    pub(crate) fn new(source: Source<'a, T>, rows: usize, cols: usize) -> Self {
        Self { source, stored: (rows, cols), transposed: false, conjugated: false }
    }

    /// A contiguous column-major matrix.
    #[inline]
    pub fn dense(data: &'a [T], rows: usize, cols: usize) -> Self {
        Self::new(Source::Dense { data, stride: rows }, rows, cols)
    }

    /// The matrix [[0, I], [-I, 0]] of even order `size`.
    #[inline]
    pub fn symplectic(size: usize) -> Self {
        Self::new(Source::Symplectic, size, size)
    }

    /// The inverse of the matrix factorised in `lu`. If that is singular, products are NaN,
    /// unless `regularised`: then they use a nearby invertible matrix.
    #[inline]
    pub fn inverse(lu: &'a [T], size: usize, regularised: bool) -> Self {
        Self::new(Source::Inverse { lu, regularised }, size, size)
    }

    /// The transpose.
    #[inline]
    #[must_use]
    pub fn transpose(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    /// The complex conjugate.
    #[inline]
    #[must_use]
    pub fn conjugate(self) -> Self {
        Self { conjugated: T::IS_COMPLEX && !self.conjugated, ..self }
    }

    /// Rows and columns.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        if self.transposed { (self.stored.1, self.stored.0) } else { self.stored }
    }

    /// The entries, if they are stored contiguously and as they stand.
    #[inline]
    pub fn as_slice(&self) -> Option<&'a [T]> {
        match self.source {
            Source::Dense { data, stride }
                if stride == self.stored.0 && !self.transposed && !self.conjugated =>
            {
                Some(data)
            }
            _ => None,
        }
    }

    /// Whether the entries are stored in full.
    #[inline]
    pub fn is_dense(&self) -> bool {
        matches!(self.source, Source::Dense { .. })
    }

    /// Some rows of a dense matrix, or all the rows of any.
    #[must_use]
    pub fn rows(self, range: Range<usize>) -> Self {
        let Source::Dense { data, stride } = self.source else { return self };
        let (offset, stored) = if self.transposed {
            (range.start * stride, (self.stored.0, range.len()))
        } else {
            (range.start, (range.len(), self.stored.1))
        };
        let data = &data[offset..][..(stored.1 - 1) * stride + stored.0];
        Self { source: Source::Dense { data, stride }, stored, ..self }
    }

    /// Some columns of a dense matrix, or all the columns of any.
    #[must_use]
    pub fn columns(self, range: Range<usize>) -> Self {
        self.transpose().rows(range).transpose()
    }

    pub(crate) fn conj(&self) -> Conj {
        if self.conjugated { Conj::Yes } else { Conj::No }
    }

    /// A dense operand as faer's view, which leaves out the conjugation.
    pub(crate) fn view(&self) -> Option<MatRef<'a, T>> {
        let Source::Dense { data, stride } = self.source else { return None };
        let (rows, cols) = self.stored;
        let view = MatRef::from_column_major_slice_with_stride(data, rows, cols, stride);
        Some(if self.transposed { view.transpose() } else { view })
    }
}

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
