//! The passage from a tensor to a matrix, and between that and its entries on the host.

use burn::tensor::{DType, Tensor, TensorData};
use std::cell::Cell;

thread_local! {
    static NUMBERS_READ: Cell<usize> = const { Cell::new(0) };
}

/// How many numbers this crate has copied to the host on this thread. It is for its own tests.
pub fn numbers_read() -> usize {
    NUMBERS_READ.get()
}

/// A matrix with a row for each index of the first dimension.
pub fn flatten<const D: usize>(tensor: Tensor<D>) -> Tensor<2> {
    let shape = tensor.dims();
    tensor.reshape([shape[0], shape[1..].iter().product()])
}

/// The flattened values of a stored weight, outside autodiff and not quantised.
pub fn values<const D: usize>(weight: Tensor<D>) -> Tensor<2> {
    flatten(weight.without_autodiff().dequantize())
}

/// The entries of a matrix, by rows. Nothing else in the crate reads a tensor.
pub fn download(matrix: &Tensor<2>) -> Vec<f64> {
    NUMBERS_READ.set(NUMBERS_READ.get() + matrix.shape().num_elements());
    matrix.to_data().iter().collect()
}

/// A matrix from its entries by rows, with the device and precision of `like`.
pub fn upload(entries: Vec<f64>, shape: [usize; 2], like: &Tensor<2>) -> Tensor<2> {
    Tensor::from_data(TensorData::new(entries, shape), (&like.device(), like.dtype()))
}

/// Reorders the entries, because burn is slower on a transposed view than on its own layout.
pub fn by_rows(by_columns: &[f64], [rows, cols]: [usize; 2]) -> Vec<f64> {
    let row = |row| (0..cols).map(move |col| by_columns[row + col * rows]);
    (0..rows).flat_map(row).collect()
}

/// `value` with the autodiff settings of `like`, and in no graph.
pub fn beside<const D: usize, const E: usize>(value: Tensor<D>, like: &Tensor<E>) -> Tensor<D> {
    match like.gradient_checkpointing_strategy() {
        Some(strategy) => {
            value.without_autodiff().autodiff().with_gradient_checkpointing_strategy(strategy)
        }
        None => value.without_autodiff(),
    }
}

/// The sum of the squared entries, as a 1×1 matrix.
pub fn squared_norm(matrix: Tensor<2>) -> Tensor<2> {
    matrix.square().sum().reshape([1, 1])
}

/// The spacing of numbers near one.
pub fn epsilon(precision: DType) -> f64 {
    match precision {
        DType::F64 => f64::EPSILON,
        DType::F16 => 2f64.powi(-10),
        DType::BF16 => 2f64.powi(-7),
        _ => f32::EPSILON.into(),
    }
}
