//! Values that depend on fields alone: how they are made and read.

use crate::lu::lu_len;
use crate::output::Output;
use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::storage::{
    Compressed, Constant, Dense, LinearOperator, Operand, Shape, Source, Storage,
};
use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use std::borrow::Cow;

impl<T: Scalar> Constant<T> {
    /// A dense matrix from its column-major entries.
    pub fn from_entries(rows: usize, cols: usize, entries: Vec<T>) -> Self {
        Self(Storage::Dense(DMatrix::from_vec(rows, cols, entries)))
    }

    pub(crate) fn from_sparse(matrix: CsrMatrix<T>) -> Self {
        Self(Storage::Sparse(matrix))
    }

    /// A copy of a field. An operator becomes dense.
    pub fn of_field(field: &dyn LinearOperator<T>) -> Self {
        field.converted().unwrap_or_else(|| Self::densified(Operand::of_field(field)))
    }

    /// A dense copy.
    pub fn densified(matrix: Operand<'_, T>) -> Self {
        let (rows, cols) = matrix.shape();
        let mut entries = vec![T::ZERO; rows * cols];
        T::kernels().densify(&mut entries, matrix, &mut Scratch::default());
        Self::from_entries(rows, cols, entries)
    }

    /// A product, stored densely.
    pub fn dense_product(lhs: Operand<'_, T>, rhs: Operand<'_, T>) -> Self {
        let mut product = DMatrix::zeros(lhs.shape().0, rhs.shape().1);
        let out = Output::set(product.as_mut_slice());
        T::kernels().multiply(out, T::ONE, lhs, rhs, &mut Scratch::default());
        Self(Storage::Dense(product))
    }

    /// A matrix with `value` in every entry.
    pub fn filled(rows: usize, cols: usize, value: T) -> Self {
        Self::from_entries(rows, cols, vec![value; rows * cols])
    }

    pub(crate) fn from_triplets(
        (rows, cols): (usize, usize),
        triplets: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Self {
        let mut matrix = CooMatrix::new(rows, cols);
        triplets.into_iter().for_each(|(row, col, value)| matrix.push(row, col, value));
        Self::from_sparse(CsrMatrix::from(&matrix))
    }

    /// The identity of order `size`.
    pub fn identity(size: usize) -> Self {
        Self::from_sparse(CsrMatrix::identity(size))
    }

    /// The matrix [[0, I], [-I, 0]] of even order `size`.
    pub fn symplectic(size: usize) -> Self {
        let half = size / 2;
        let entries = (0..half).flat_map(|i| [(i, i + half, T::ONE), (i + half, i, -T::ONE)]);
        Self::from_triplets((size, size), entries)
    }

    /// The diagonal matrix that holds this vector.
    #[must_use]
    pub fn diagonal_matrix(&self) -> Self {
        let size = self.shape().0;
        Self::from_triplets((size, size), (0..size).map(|i| (i, i, self.get(i, 0))))
    }

    /// The diagonal, as a column.
    #[must_use]
    pub fn diagonal(&self) -> Self {
        Self::identity(self.shape().0).sample(&[self.operand()])
    }

    /// A matrix of zeros with this scalar at `(row, col)`.
    #[must_use]
    pub fn placed(&self, shape: (usize, usize), row: usize, col: usize) -> Self {
        Self::from_triplets(shape, [(row, col, self.get(0, 0))])
    }

    /// The determinant, or its logarithm.
    #[must_use]
    pub fn determinant(&self, logarithm: bool) -> Self {
        Self::filled(1, 1, T::kernels().determinant(self, logarithm))
    }

    pub(crate) fn dense_lu(&self) -> Vec<T> {
        let size = self.shape().0;
        let mut lu = vec![T::ZERO; lu_len(size)];
        T::kernels().factorise(&mut lu, self.to_dense().as_slice(), size, &mut Scratch::default());
        lu
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        self.operand().shape()
    }

    /// One entry.
    pub fn get(&self, row: usize, col: usize) -> T {
        if self.operand().is_stored() {
            return self.operand().repeated_entry(row, col);
        }
        let place = Self::from_triplets(self.shape(), vec![(row, col, T::ONE)]);
        place.sample(&[self.operand()]).get(0, 0)
    }

    /// The value as a factor of a product.
    #[inline]
    pub fn operand(&self) -> Operand<'_, T> {
        match &self.0 {
            Storage::Dense(matrix) => {
                Operand::dense(matrix.as_slice(), matrix.nrows(), matrix.ncols())
            }
            Storage::Sparse(matrix) => {
                let (offsets, indices, values) = matrix.csr_data();
                let rows = Compressed { offsets, indices, values };
                Operand::new(Source::Sparse(rows), matrix.nrows(), matrix.ncols())
            }
            Storage::Inverse { lu, size } => Operand::inverse(lu, *size, false),
            Storage::SparseInverse(lu) => Operand::new(Source::SparseInverse(lu), lu.size, lu.size),
        }
    }

    /// The value as a dense matrix.
    pub fn to_dense(&self) -> Cow<'_, DMatrix<T>> {
        match &self.0 {
            Storage::Dense(matrix) => Cow::Borrowed(matrix),
            _ => Cow::Owned(Self::densified(self.operand()).to_dense().into_owned()),
        }
    }

    /// NaN for each entry that is not real: a real root or logarithm, taken in complex numbers.
    #[must_use]
    pub fn real_or_nan(&self) -> Self {
        self.map(true, |entry| if entry.parts().1 == 0.0 { entry } else { T::of(f64::NAN) })
    }

    /// `function` of each entry.
    #[must_use]
    pub fn mapped(&self, function: impl Fn(T) -> T) -> Self {
        self.map(function(T::ZERO) == T::ZERO, function)
    }

    /// The result of one of the [`routines`](crate::routines).
    pub fn of_routine(
        routine: impl Fn(&mut [T], Shape, &[Dense<'_, T>], &mut Scratch),
        shape @ (rows, cols): Shape,
        operands: &[&Self],
    ) -> Self {
        let dense: Vec<_> = operands.iter().map(|operand| operand.to_dense()).collect();
        let operands: Vec<_> =
            dense.iter().map(|matrix| (matrix.as_slice(), matrix.shape())).collect();
        let mut entries = vec![T::ZERO; rows * cols];
        routine(&mut entries, shape, &operands, &mut Scratch::default());
        Self::from_entries(rows, cols, entries)
    }

    pub(crate) fn map(&self, keeps_zero: bool, function: impl Fn(T) -> T) -> Self {
        match &self.0 {
            Storage::Sparse(matrix) if keeps_zero => {
                let mut matrix = matrix.clone();
                matrix.values_mut().iter_mut().for_each(|value| *value = function(*value));
                Self::from_sparse(matrix)
            }
            _ => Self(Storage::Dense(self.to_dense().map(function))),
        }
    }
}
