//! All eigenvalues of a dense Hermitian matrix, by nalgebra's symmetric QR algorithm.

use nalgebra::{ComplexField, DMatrix, Dyn, SymmetricEigen};

/// Two or three are usual. The limit only ends the iteration on entries that are not finite.
const MOST_STEPS_PER_EIGENVALUE: usize = 200;

pub(crate) fn symmetric_eigen<T: ComplexField<RealField = f64>>(
    matrix: DMatrix<T>,
) -> Option<SymmetricEigen<T, Dyn>> {
    let most_steps = MOST_STEPS_PER_EIGENVALUE * matrix.nrows();
    matrix.try_symmetric_eigen(f64::EPSILON, most_steps)
}
