//! Patterns: the places at which a sparse matrix may have entries.
//!
//! A pattern is a sparse constant. A matrix on it is a vector, with one value for each place.

use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::storage::{Compressed, Constant, Operand, Source};

impl<T: Scalar> Constant<T> {
    /// The places of all `parts` together. It has at least one, since no size may be zero.
    pub fn pattern(shape: (usize, usize), parts: &[&Self]) -> Self {
        let mut places = Vec::new();
        for part in parts {
            let part = part.operand();
            match part.source {
                Source::Sparse(entries) => places.extend(entries.triplets(&part)),
                _ => places
                    .extend((0..shape.0 * shape.1).map(|at| (at / shape.1, at % shape.1, T::ONE))),
            }
        }
        if places.is_empty() {
            places.push((0, 0, T::ONE));
        }
        Self::from_triplets(shape, places)
    }

    /// The product of one or two `factors` at the places of this pattern, as a vector.
    #[must_use]
    pub fn sample(&self, factors: &[Operand<'_, T>]) -> Self {
        let mut values = vec![T::ZERO; self.operand().place_count()];
        T::kernels().sample(&mut values, self.operand(), factors, &mut Scratch::default());
        Self::from_entries(values.len(), 1, values)
    }

    /// The matrix with the vector `values` at the places of this pattern.
    #[must_use]
    pub fn scatter(&self, values: &Self) -> Self {
        let values = values.to_dense();
        let matrix = self.operand().with_values(values.as_slice());
        Self::from_triplets(self.shape(), matrix.compressed().triplets(&matrix))
    }

    /// A bound on the entries that the product with `rhs` stores.
    pub fn product_len(&self, rhs: &Self) -> usize {
        let (rows, cols) = (self.shape().0, rhs.shape().1);
        let (Source::Sparse(lhs), Source::Sparse(rhs)) =
            (self.operand().source, rhs.operand().source)
        else {
            return rows.saturating_mul(cols);
        };
        let reached = |(inner, _): (usize, T)| rhs.offsets[inner + 1] - rhs.offsets[inner];
        (0..rows).map(|row| lhs.row(row).map(reached).sum::<usize>().min(cols)).sum()
    }
}

impl<'a, T: Scalar> Operand<'a, T> {
    /// The number of places in a pattern.
    #[inline]
    pub fn place_count(&self) -> usize {
        self.compressed().indices.len()
    }

    /// The matrix with `values` at the places of this pattern.
    #[inline]
    #[must_use]
    pub fn with_values(self, values: &'a [T]) -> Self {
        Self { source: Source::Sparse(Compressed { values, ..self.compressed() }), ..self }
    }

    #[inline]
    pub(crate) fn compressed(&self) -> Compressed<'a, T> {
        match self.source {
            Source::Sparse(entries) if !self.transposed && !self.conjugated => entries,
            _ => unreachable!("a pattern is stored by rows"),
        }
    }

    /// Whether an entry can be looked up.
    pub(crate) fn is_stored(&self) -> bool {
        matches!(self.source, Source::Dense { .. } | Source::Sparse(_))
    }

    /// An entry of a stored matrix. A single row or column stands for all of them.
    #[inline]
    pub(crate) fn repeated_entry(&self, row: usize, col: usize) -> T {
        let (row, col) = if self.transposed { (col, row) } else { (row, col) };
        let (row, col) = (row.min(self.stored.0 - 1), col.min(self.stored.1 - 1));
        let entry = match self.source {
            Source::Dense { data, stride } => data[row + col * stride],
            Source::Sparse(entries) => entries.get(row, col),
            _ => unreachable!("the matrix is stored"),
        };
        entry.conjugate_if(self.conjugated)
    }
}
