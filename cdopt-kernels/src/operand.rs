//! The factors of a product.

use crate::scalar::Scalar;
use crate::storage::{LinearOperator, Operand, Source};
use faer::{Conj, MatRef};
use std::ops::Range;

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

    /// The same with `stride` entries from each column to the next.
    #[inline]
    pub fn strided(data: &'a [T], rows: usize, cols: usize, stride: usize) -> Self {
        Self::new(Source::Dense { data: &data[..(cols - 1) * stride + rows], stride }, rows, cols)
    }

    /// A field as it stands, with no conversion.
    #[inline]
    pub fn of_field(field: &'a dyn LinearOperator<T>) -> Self {
        field.borrowed().unwrap_or_else(|| {
            let (rows, cols) = field.shape();
            Self::new(Source::Operator(field), rows, cols)
        })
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

    /// The offsets and indices of a sparse matrix's compressed rows, and whether those are the
    /// rows of its transpose.
    pub fn pattern(&self) -> Option<(&'a [usize], &'a [usize], bool)> {
        let Source::Sparse(entries) = self.source else { return None };
        Some((entries.offsets, entries.indices, self.transposed))
    }

    /// The entries of those compressed rows, or nothing if it is not sparse.
    pub fn sparse_values(&self) -> &'a [T] {
        if let Source::Sparse(entries) = self.source { entries.values } else { &[] }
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
