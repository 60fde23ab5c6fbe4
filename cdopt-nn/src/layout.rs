//! The passage from a tensor to a matrix, and between that and its entries on the host.

use burn::tensor::{Tensor, TensorData};

/// A matrix with a row for each index of the first dimension.
pub fn flatten<const D: usize>(tensor: Tensor<D>) -> Tensor<2> {
    let shape = tensor.dims();
    tensor.reshape([shape[0], shape[1..].iter().product()])
}

/// The entries of a matrix, by columns.
pub fn download(matrix: &Tensor<2>) -> Vec<f64> {
    matrix.clone().without_autodiff().transpose().into_data().iter().collect()
}

/// A matrix from its entries by columns, with the shape, device and precision of `like`.
pub fn upload(flat: &[f64], like: &Tensor<2>) -> Tensor<2> {
    Tensor::from_data(by_rows(flat, like.dims()), (&like.device(), like.dtype()))
}

/// Reorders the entries, because burn is slower on a transposed view than on its own layout.
pub fn by_rows(by_columns: &[f64], [rows, cols]: [usize; 2]) -> TensorData {
    let row = |row| (0..cols).map(move |col| by_columns[row + col * rows]);
    TensorData::new((0..rows).flat_map(row).collect::<Vec<_>>(), [rows, cols])
}
