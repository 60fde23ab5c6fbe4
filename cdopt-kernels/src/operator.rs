//! nalgebra's matrices, lists of numbers, and pointers to operators, as fields.

use crate::output::Output;
use crate::scalar::{Scalar, same_type};
use crate::scratch::Scratch;
use crate::storage::{Compressed, Constant, LinearOperator, Operand, Source};
use nalgebra::{Complex, DMatrixView, DMatrixViewMut, Dim, Matrix, Storage};
use nalgebra_sparse::{CscMatrix, CsrMatrix};
use std::sync::Arc;

/// Entries that can take part in an expression over `T`: any but complex ones in a real problem.
#[diagnostic::on_unimplemented(
    message = "a field with `{Self}` entries cannot be used where the scalar is `{T}`",
    note = "complex fields need `scalar = \"Complex<f64>\"`"
)]
pub trait Promote<T: Scalar>: Scalar {
    /// The same number as a `T`.
    #[inline(always)]
    fn promote(self) -> T {
        let (re, im) = self.parts();
        T::from_parts(re, im)
    }
}

impl<T: Scalar> Promote<T> for f64 {}
impl<T: Scalar> Promote<T> for f32 {}
impl Promote<Complex<f64>> for Complex<f64> {}
impl Promote<Complex<f32>> for Complex<f64> {}
impl Promote<Complex<f64>> for Complex<f32> {}
impl Promote<Complex<f32>> for Complex<f32> {}

fn apply_stored<T: Scalar>(
    field: &dyn LinearOperator<T>,
    adjoint: bool,
    x: DMatrixView<'_, T>,
    mut out: DMatrixViewMut<'_, T>,
) {
    let copy = field.borrowed().is_none().then(|| field.converted()).flatten();
    let matrix = copy.as_ref().map_or_else(|| Operand::of_field(field), Constant::operand);
    let matrix = if adjoint { matrix.transpose().conjugate() } else { matrix };
    let (x, mut product) = (x.into_owned(), out.clone_owned());
    T::kernels().multiply(
        Output::set(product.as_mut_slice()),
        T::ONE,
        matrix,
        Operand::dense(x.as_slice(), x.nrows(), x.ncols()),
        &mut Scratch::default(),
    );
    out.copy_from(&product);
}

macro_rules! stored_matrix_methods {
    () => {
        fn shape(&self) -> (usize, usize) {
            (self.nrows(), self.ncols())
        }

        fn apply(&self, x: DMatrixView<'_, T>, out: DMatrixViewMut<'_, T>) {
            apply_stored(self, false, x, out);
        }

        fn apply_adjoint(&self, x: DMatrixView<'_, T>, out: DMatrixViewMut<'_, T>) {
            apply_stored(self, true, x, out);
        }
    };
}

impl<T, S, R, C, B> LinearOperator<T> for Matrix<S, R, C, B>
where
    T: Scalar,
    S: Promote<T>,
    R: Dim,
    C: Dim,
    B: Storage<S, R, C> + Sync + Entries<S>,
{
    stored_matrix_methods!();

    #[inline]
    fn borrowed(&self) -> Option<Operand<'_, T>> {
        Some(Operand::dense(same_type(self.data.entries()?)?, self.nrows(), self.ncols()))
    }

    fn converted(&self) -> Option<Constant<T>> {
        let entries = self.iter().map(|entry| entry.promote()).collect();
        Some(Constant::from_entries(self.nrows(), self.ncols(), entries))
    }
}

/// nalgebra's storages. Views are copied once, since safe code cannot borrow them as a slice.
pub trait Entries<S> {
    fn entries(&self) -> Option<&[S]>;
}

impl<S, R: Dim, C: Dim> Entries<S> for nalgebra::VecStorage<S, R, C> {
    fn entries(&self) -> Option<&[S]> {
        Some(self.as_slice())
    }
}

impl<S, const R: usize, const C: usize> Entries<S> for nalgebra::ArrayStorage<S, R, C> {
    fn entries(&self) -> Option<&[S]> {
        Some(self.0.as_flattened())
    }
}

impl<S, R: Dim, C: Dim, U: Dim, V: Dim> Entries<S> for nalgebra::ViewStorage<'_, S, R, C, U, V> {
    fn entries(&self) -> Option<&[S]> {
        None
    }
}

impl<T: Scalar, S: Promote<T>> LinearOperator<T> for CsrMatrix<S> {
    stored_matrix_methods!();

    fn borrowed(&self) -> Option<Operand<'_, T>> {
        let (offsets, indices, values) = self.csr_data();
        let rows = Compressed { offsets, indices, values: same_type(values)? };
        Some(Operand::new(Source::Sparse(rows), self.nrows(), self.ncols()))
    }

    fn converted(&self) -> Option<Constant<T>> {
        let values = self.values().iter().map(|value| value.promote()).collect();
        CsrMatrix::try_from_pattern_and_values(self.pattern().clone(), values)
            .ok()
            .map(Constant::from_sparse)
    }
}

impl<T: Scalar, S: Promote<T>> LinearOperator<T> for CscMatrix<S> {
    stored_matrix_methods!();

    fn borrowed(&self) -> Option<Operand<'_, T>> {
        let (offsets, indices, values) = self.csc_data();
        let columns = Compressed { offsets, indices, values: same_type(values)? };
        Some(Operand::new(Source::Sparse(columns), self.ncols(), self.nrows()).transpose())
    }

    fn converted(&self) -> Option<Constant<T>> {
        CsrMatrix::from(self).converted()
    }
}

macro_rules! impl_columns {
    ($([$($generics:tt)*] $list:ty),*) => {$(
        /// A list of numbers is a column.
        impl<T: Scalar, S: Promote<T>, $($generics)*> LinearOperator<T> for $list {
            fn shape(&self) -> (usize, usize) {
                (self.len(), 1)
            }

            fn apply(&self, x: DMatrixView<'_, T>, out: DMatrixViewMut<'_, T>) {
                apply_stored(&self, false, x, out);
            }

            fn apply_adjoint(&self, x: DMatrixView<'_, T>, out: DMatrixViewMut<'_, T>) {
                apply_stored(&self, true, x, out);
            }

            #[inline]
            fn borrowed(&self) -> Option<Operand<'_, T>> {
                Some(Operand::dense(same_type(&self[..])?, self.len(), 1))
            }

            fn converted(&self) -> Option<Constant<T>> {
                Some(Constant::from_entries(self.len(), 1, self.iter().map(|entry| entry.promote()).collect()))
            }
        }
    )*};
}

impl_columns!([] Vec<S>, [] [S], [const N: usize] [S; N]);

macro_rules! forward_through {
    ($($pointer:ty $(: $bound:ident)?),*) => {$(
        impl<T: Scalar, L: LinearOperator<T> + ?Sized $(+ $bound)?> LinearOperator<T> for $pointer {
            fn shape(&self) -> (usize, usize) {
                (**self).shape()
            }

            fn apply(&self, x: DMatrixView<'_, T>, out: DMatrixViewMut<'_, T>) {
                (**self).apply(x, out);
            }

            fn apply_adjoint(&self, x: DMatrixView<'_, T>, out: DMatrixViewMut<'_, T>) {
                (**self).apply_adjoint(x, out);
            }

            fn borrowed(&self) -> Option<Operand<'_, T>> {
                (**self).borrowed()
            }

            fn converted(&self) -> Option<Constant<T>> {
                (**self).converted()
            }
        }
    )*};
}

forward_through!(&L, Box<L>, Arc<L>: Send);
