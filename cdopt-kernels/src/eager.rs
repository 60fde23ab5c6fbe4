//! Arithmetic on constants. Sparse ones stay sparse.

use crate::algebra::{Algebra, Function};
use crate::lu::{diagonal_log_determinant, lu_determinant, lu_log_determinant};
use crate::scalar::Native;
use crate::storage::{Constant, SparseLu, Storage};
use crate::{small, sparse_lu};
use nalgebra::DMatrix;
use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;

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

pub(crate) fn determinant<T: Native>(matrix: &Constant<T>, logarithm: bool) -> T {
    let Storage::Sparse(sparse) = &matrix.0 else {
        let read = if logarithm { lu_log_determinant } else { lu_determinant };
        return read(&matrix.dense_lu(), matrix.shape().0);
    };
    let pivots = sparse_lu::signed_pivots(sparse);
    if logarithm {
        diagonal_log_determinant(&pivots)
    } else {
        pivots.into_iter().fold(T::ONE, |product, pivot| product * pivot)
    }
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
            (Storage::Sparse(_), _) => {
                let [own, other] = [lhs, rhs].map(|factor| lhs.sample(&[factor.operand()]));
                lhs.scatter(&self.hadamard(&own, &other))
            }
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
        matrix.mapped(function)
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
