//! The door to the kernels that are compiled once for each scalar type.

use crate::scalar::Native;
use crate::{Algebra, Axis, Constant, Operand, Output, Scalar, Scratch};
use crate::{constant, inverse_sqrt, lu, product, reduce};

/// Kernels for run-time sizes. Calling them through a trait object keeps faer's generic code out
/// of users' builds.
pub trait Kernels<T: Scalar>: Sync {
    /// `out` (+)= `alpha` `lhs` `rhs`.
    fn multiply(
        &self,
        out: Output<'_, T>,
        alpha: T,
        lhs: Operand<'_, T>,
        rhs: Operand<'_, T>,
        scratch: &mut Scratch,
    );

    /// Writes out the entries of `matrix`.
    fn densify(&self, out: &mut [T], matrix: Operand<'_, T>, scratch: &mut Scratch);

    /// Sums the entries of `a`, times those of `b` if given, along `axis`.
    fn reduce(&self, out: &mut [T], axis: Axis, rows: usize, a: &[T], b: Option<&[T]>);

    /// Factorises a square matrix into `lu`, of length [`lu_len`](crate::lu_len).
    fn factorise(&self, lu: &mut [T], matrix: &[T], size: usize, scratch: &mut Scratch);

    /// `out` = (I + `e`)^(-1/2), or NaN where that has no accurate value.
    fn inverse_sqrt(&self, out: &mut [T], e: &[T], size: usize, scratch: &mut Scratch);

    /// Arithmetic on values that depend on fields alone.
    fn constants(&self) -> &dyn Algebra<Matrix = Constant<T>, Scalar = T>;

    /// The inverse of `matrix` as a factorisation, or `None` if it is singular.
    fn factorise_constant(&self, matrix: &Constant<T>) -> Option<Constant<T>>;
}

pub(crate) struct Backend;

impl<T: Native> Kernels<T> for Backend {
    fn multiply(
        &self,
        out: Output<'_, T>,
        alpha: T,
        lhs: Operand<'_, T>,
        rhs: Operand<'_, T>,
        scratch: &mut Scratch,
    ) {
        product::multiply(out, alpha, lhs, rhs, scratch);
    }

    fn densify(&self, out: &mut [T], matrix: Operand<'_, T>, scratch: &mut Scratch) {
        product::densify(out, matrix, scratch);
    }

    fn reduce(&self, out: &mut [T], axis: Axis, rows: usize, a: &[T], b: Option<&[T]>) {
        reduce::reduce(out, axis, rows, a, b);
    }

    fn factorise(&self, lu: &mut [T], matrix: &[T], size: usize, scratch: &mut Scratch) {
        lu::factorise(lu, matrix, size, scratch);
    }

    fn inverse_sqrt(&self, out: &mut [T], e: &[T], size: usize, scratch: &mut Scratch) {
        inverse_sqrt::inverse_sqrt(out, e, size, scratch);
    }

    fn constants(&self) -> &dyn Algebra<Matrix = Constant<T>, Scalar = T> {
        &constant::Eager(std::marker::PhantomData)
    }

    fn factorise_constant(&self, matrix: &Constant<T>) -> Option<Constant<T>> {
        constant::factorise(matrix)
    }
}
