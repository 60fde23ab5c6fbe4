//! Matrix arithmetic by value, one call for each operation.

use crate::storage::Constant;

/// An elementwise function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Function {
    Conj,
    Re,
    Exp,
    Log,
    Sin,
    Cos,
    Tanh,
}

/// The operations that closed-form dissolving maps are made of. The compiler writes a map against
/// this trait so that another library's tensors can run it. Scalars are 1×1 matrices.
///
/// It also evaluates whatever depends on fields alone, for which see [`Constant`].
pub trait Algebra {
    /// The type of every value.
    type Matrix;
    /// The type of a constant's entries.
    type Scalar;

    /// Imports a constant.
    fn constant(&self, value: Constant<Self::Scalar>) -> Self::Matrix;
    /// The linear combination of one or more terms.
    fn sum(&self, terms: &[(f64, &Self::Matrix)]) -> Self::Matrix;
    /// `matrix` times the 1×1 `scalar`.
    fn scale(&self, scalar: &Self::Matrix, matrix: &Self::Matrix) -> Self::Matrix;
    /// The matrix product.
    fn product(&self, lhs: &Self::Matrix, rhs: &Self::Matrix) -> Self::Matrix;
    /// The elementwise product.
    fn hadamard(&self, lhs: &Self::Matrix, rhs: &Self::Matrix) -> Self::Matrix;
    /// The transpose.
    fn transpose(&self, matrix: &Self::Matrix) -> Self::Matrix;
    /// Each entry to the power `exponent`.
    fn power(&self, matrix: &Self::Matrix, exponent: Self::Scalar) -> Self::Matrix;
    /// `function` of each entry.
    fn apply(&self, function: Function, matrix: &Self::Matrix) -> Self::Matrix;
    /// Repeats a scalar, a row or a column to fill the shape.
    fn spread(&self, matrix: &Self::Matrix, rows: usize, cols: usize) -> Self::Matrix;
    /// Sums along each dimension that is one in the shape.
    fn reduce(&self, matrix: &Self::Matrix, rows: usize, cols: usize) -> Self::Matrix;
}
