//! The ways in which a matrix is held. These types do no arithmetic, and so ask nothing of `T`.

use faer::sparse::linalg::lu::{NumericLu, SymbolicLu};
use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};
use nalgebra_sparse::CsrMatrix;
use std::sync::Arc;

/// Rows and columns.
pub type Shape = (usize, usize);

/// A matrix by columns.
pub type Dense<'a, T> = (&'a [T], Shape);

/// A borrowed matrix in any storage, possibly transposed or conjugated.
#[derive(Clone, Copy)]
pub struct Operand<'a, T> {
    pub(crate) source: Source<'a, T>,
    /// The shape of the source, before any transposition.
    pub(crate) stored: (usize, usize),
    pub(crate) transposed: bool,
    pub(crate) conjugated: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Source<'a, T> {
    Dense { data: &'a [T], stride: usize },
    Sparse(Compressed<'a, T>),
    Operator(&'a dyn LinearOperator<T>),
    Symplectic,
    Inverse { lu: &'a [T], regularised: bool },
    SparseInverse(&'a SparseLu<T>),
}

/// A matrix that depends on fields alone.
#[derive(Clone, Debug)]
pub struct Constant<T>(pub(crate) Storage<T>);

#[derive(Clone, Debug)]
pub(crate) enum Storage<T> {
    Dense(DMatrix<T>),
    Sparse(CsrMatrix<T>),
    Inverse { lu: Vec<T>, size: usize },
    SparseInverse(Arc<SparseLu<T>>),
}

/// Compressed rows. A CSC matrix is the transpose of one.
#[derive(Clone, Copy)]
pub(crate) struct Compressed<'a, T> {
    pub offsets: &'a [usize],
    pub indices: &'a [usize],
    pub values: &'a [T],
}

/// The factors of a sparse matrix.
#[derive(Debug)]
pub(crate) struct SparseLu<T> {
    pub size: usize,
    pub symbolic: SymbolicLu<usize>,
    pub numeric: NumericLu<usize, T>,
}

/// A matrix known by its action, to be used as a field of a manifold or an objective.
///
/// nalgebra's dense and sparse matrices implement it too. In products an operator is only ever
/// applied; anything else (`solve`, `.*`, `det`) first builds its dense matrix. `T` is the scalar
/// type of the expression.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a field of an expression whose scalar is `{T}`",
    label = "unsupported field type",
    note = "a field is a number, an nalgebra vector or matrix, a CSR or CSC matrix, a type that \
            implements `cdopt::LinearOperator<{T}>`, or a reference to one of those",
    note = "write a number's type as `f64`, `f32` or `Complex<..>`, not through an alias"
)]
pub trait LinearOperator<T = f64>: Sync {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    /// Overwrites `out` with A `x`.
    fn apply(&self, x: DMatrixView<'_, T>, out: DMatrixViewMut<'_, T>);

    /// Overwrites `out` with Aᴴ `x`, which for real scalars is Aᵀ `x`.
    fn apply_adjoint(&self, x: DMatrixView<'_, T>, out: DMatrixViewMut<'_, T>);

    /// The stored entries, if kernels can read them in place.
    #[doc(hidden)]
    fn borrowed(&self) -> Option<Operand<'_, T>> {
        None
    }

    /// A copy of the stored entries, converted to `T`.
    #[doc(hidden)]
    fn converted(&self) -> Option<Constant<T>> {
        None
    }
}
