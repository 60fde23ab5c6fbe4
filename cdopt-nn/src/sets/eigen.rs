//! Symmetric eigendecompositions, which burn leaves to the host.

use crate::ErrorKind;
use crate::layout::{download, upload};
use burn::tensor::Tensor;
use faer::{Mat, MatRef, Side};

pub fn to_host(matrix: &Tensor<2>) -> Mat<f64> {
    let [rows, cols] = matrix.dims();
    MatRef::from_row_major_slice(&download(matrix), rows, cols).to_owned()
}

/// The matrix of these entries, with the device and precision of `like`.
pub fn tabulate(
    shape: [usize; 2],
    like: &Tensor<2>,
    entry: impl Fn(usize, usize) -> f64,
) -> Tensor<2> {
    let entries = (0..shape[0] * shape[1]).map(|index| entry(index / shape[1], index % shape[1]));
    upload(entries.collect(), shape, like)
}

/// The eigenvalues of a symmetric matrix, rising, and their vectors. All NaN unless it is finite.
pub fn decompose(matrix: &Mat<f64>) -> (Vec<f64>, Mat<f64>) {
    let order = matrix.nrows();
    match matrix.is_all_finite().then(|| matrix.self_adjoint_eigen(Side::Lower)) {
        Some(Ok(eigen)) => {
            (eigen.S().column_vector().iter().copied().collect(), eigen.U().to_owned())
        }
        _ => (vec![f64::NAN; order], Mat::full(order, order, f64::NAN)),
    }
}

/// `image`, unless it shows that the weight was not finite.
pub fn finite(image: Tensor<2>) -> Result<Tensor<2>, ErrorKind> {
    let is_finite = download(&image.clone().mean().reshape([1, 1]))[0].is_finite();
    is_finite.then_some(image).ok_or(ErrorKind::NotFinite)
}
