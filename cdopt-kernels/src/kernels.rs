//! The door to the kernels that are compiled once for each scalar type.

use crate::algebra::Algebra;
use crate::output::Output;
use crate::scratch::Scratch;
use crate::storage::{Constant, Operand};

/// Which entries a reduction adds together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// All of them.
    All,
    /// Those of each row.
    Rows,
    /// Those of each column.
    Columns,
}

/// Kernels for run-time sizes. Calling them through a trait object keeps faer's generic code out
/// of users' builds.
pub trait Kernels<T>: Sync {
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

    /// Writes the product of one or two `factors` at the places of `pattern`. A lone row or column
    /// is repeated to fill the shape.
    fn sample(
        &self,
        out: &mut [T],
        pattern: Operand<'_, T>,
        factors: &[Operand<'_, T>],
        scratch: &mut Scratch,
    );

    /// ‖S + L₁ R₁ + L₂ R₂ + …‖², for S on a pattern and thin `factors` L₁, R₁, L₂, R₂, ….
    fn squared_norm(
        &self,
        sparse: Option<Operand<'_, T>>,
        factors: &[Operand<'_, T>],
        scratch: &mut Scratch,
    ) -> T;

    /// Factorises a square matrix into `lu`, of length [`lu_len`](crate::lu_len).
    fn factorise(&self, lu: &mut [T], matrix: &[T], size: usize, scratch: &mut Scratch);

    /// `out` = (I + `e`)^(-1/2), or NaN where that has no accurate value.
    fn inverse_sqrt(&self, out: &mut [T], e: &[T], size: usize, scratch: &mut Scratch);

    /// Arithmetic on values that depend on fields alone.
    fn constants(&self) -> &dyn Algebra<Matrix = Constant<T>, Scalar = T>;

    /// The inverse of `matrix` as a factorisation, or `None` if it is singular.
    fn factorise_constant(&self, matrix: &Constant<T>) -> Option<Constant<T>>;

    /// The determinant of `matrix`, or its logarithm.
    fn determinant(&self, matrix: &Constant<T>, logarithm: bool) -> T;
}
