//! Values that depend on fields alone, computed once. Sparse ones stay sparse.

use crate::operand::Source;
use crate::scalar::Native;
use crate::sparse::Compressed;
use crate::sparse_lu::SparseLu;
use crate::{Algebra, Function, LinearOperator, Operand, Output, Scalar, Scratch, small};
use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;

/// A matrix that depends on fields alone.
#[derive(Clone, Debug)]
pub struct Constant<T: Scalar>(Storage<T>);

#[derive(Clone, Debug)]
enum Storage<T: Scalar> {
    Dense(DMatrix<T>),
    Sparse(CsrMatrix<T>),
    Inverse { lu: Vec<T>, size: usize },
    SparseInverse(Arc<SparseLu<T>>),
}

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

    fn from_triplets(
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
        let size = self.shape().0;
        Self::from_entries(size, 1, (0..size).map(|i| self.get(i, i)).collect())
    }

    /// A matrix of zeros with this scalar at `(row, col)`.
    #[must_use]
    pub fn placed(&self, shape: (usize, usize), row: usize, col: usize) -> Self {
        Self::from_triplets(shape, [(row, col, self.get(0, 0))])
    }

    /// The determinant, or its logarithm.
    #[must_use]
    pub fn determinant(&self, logarithm: bool) -> Self {
        let size = self.shape().0;
        let read = if logarithm { crate::lu_log_determinant } else { crate::lu_determinant };
        Self::filled(1, 1, read(&self.dense_lu(), size))
    }

    fn dense_lu(&self) -> Vec<T> {
        let size = self.shape().0;
        let mut lu = vec![T::ZERO; crate::lu_len(size)];
        T::kernels().factorise(&mut lu, self.to_dense().as_slice(), size, &mut Scratch::default());
        lu
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        self.operand().shape()
    }

    /// One entry.
    pub fn get(&self, row: usize, col: usize) -> T {
        match self.operand().source {
            Source::Sparse(entries) => entries.get(row, col),
            _ => self.to_dense()[(row, col)],
        }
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

    fn map(&self, keeps_zero: bool, function: impl Fn(T) -> T) -> Self {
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

pub(crate) fn factorise<T: Native>(matrix: &Constant<T>) -> Option<Constant<T>> {
    let size = matrix.shape().0;
    let inverse = Constant(match &matrix.0 {
        Storage::Sparse(sparse) => Storage::SparseInverse(Arc::new(SparseLu::new(sparse)?)),
        _ => Storage::Inverse { lu: matrix.dense_lu(), size },
    });
    // Rounding hides a zero pivot, but not that systems go unsolved. Unlike a bound on the
    // pivots, this test accepts a matrix that is merely badly scaled.
    let irregular = |index: usize| T::of(1.0 + 0.5 * ((index * index + 1) as f64).sin());
    let probe = Constant::from_entries(size, 2, (0..2 * size).map(irregular).collect());
    let eager = Eager(PhantomData);
    let back = eager.product(matrix, &eager.product(&inverse, &probe));
    let error = eager.sum(&[(1.0, &back), (-1.0, &probe)]);
    error.to_dense().iter().all(|entry| entry.magnitude() < 0.05).then_some(inverse)
}

pub(crate) struct Eager<T>(pub PhantomData<T>);

impl<T: Native> Algebra for Eager<T> {
    type Matrix = Constant<T>;
    type Scalar = T;

    fn constant(&self, value: Constant<T>) -> Constant<T> {
        value
    }

    fn sum(&self, terms: &[(f64, &Constant<T>)]) -> Constant<T> {
        let scaled = terms.iter().map(|(factor, term)| term.map(true, |x| T::of(*factor) * x));
        let add = |total: Constant<T>, term: Constant<T>| match (&total.0, &term.0) {
            (Storage::Sparse(a), Storage::Sparse(b)) => Constant::from_sparse(a + b),
            _ => Constant(Storage::Dense(&*total.to_dense() + &*term.to_dense())),
        };
        scaled.reduce(add).expect("a sum has a term")
    }

    fn scale(&self, scalar: &Constant<T>, matrix: &Constant<T>) -> Constant<T> {
        let factor = scalar.get(0, 0);
        matrix.map(true, |entry| factor * entry)
    }

    fn product(&self, lhs: &Constant<T>, rhs: &Constant<T>) -> Constant<T> {
        if let (Storage::Sparse(a), Storage::Sparse(b)) = (&lhs.0, &rhs.0) {
            return Constant::from_sparse(a * b);
        }
        Constant::dense_product(lhs.operand(), rhs.operand())
    }

    fn hadamard(&self, lhs: &Constant<T>, rhs: &Constant<T>) -> Constant<T> {
        match (&lhs.0, &rhs.0) {
            (Storage::Sparse(sparse), _) => Constant::from_triplets(
                lhs.shape(),
                sparse.triplet_iter().map(|(i, j, &value)| (i, j, value * rhs.get(i, j))),
            ),
            (_, Storage::Sparse(_)) => self.hadamard(rhs, lhs),
            _ => Constant(Storage::Dense(lhs.to_dense().component_mul(&*rhs.to_dense()))),
        }
    }

    fn transpose(&self, matrix: &Constant<T>) -> Constant<T> {
        match &matrix.0 {
            Storage::Sparse(sparse) => Constant::from_sparse(sparse.transpose()),
            _ => Constant::densified(matrix.operand().transpose()),
        }
    }

    fn power(&self, matrix: &Constant<T>, exponent: T) -> Constant<T> {
        matrix.map(exponent.parts().0 > 0.0, |entry| small::power(entry, exponent))
    }

    fn apply(&self, function: Function, matrix: &Constant<T>) -> Constant<T> {
        let function = match function {
            Function::Conj => T::conjugate,
            Function::Re => |entry: T| T::from_real(entry.real()),
            Function::Exp => T::exp,
            Function::Log => T::ln,
            Function::Sin => T::sin,
            Function::Cos => T::cos,
            Function::Tanh => T::tanh,
        };
        matrix.map(function(T::ZERO) == T::ZERO, function)
    }

    fn spread(&self, matrix: &Constant<T>, rows: usize, cols: usize) -> Constant<T> {
        let source = matrix.to_dense();
        let entry = |i: usize, j: usize| source[(i % source.nrows(), j % source.ncols())];
        Constant(Storage::Dense(DMatrix::from_fn(rows, cols, entry)))
    }

    fn reduce(&self, matrix: &Constant<T>, rows: usize, cols: usize) -> Constant<T> {
        let (all_rows, all_cols) = matrix.shape();
        let mut reduced = Cow::Borrowed(matrix);
        if cols != all_cols {
            reduced = Cow::Owned(self.product(&reduced, &Constant::filled(all_cols, 1, T::ONE)));
        }
        if rows != all_rows {
            reduced = Cow::Owned(self.product(&Constant::filled(1, all_rows, T::ONE), &reduced));
        }
        reduced.into_owned()
    }
}
