//! What a formula is made of.

use burn::tensor::{DType, Device, Tensor, TensorData};
use cdopt::__private::Function;
use std::sync::{Mutex, PoisonError};

/// The position of a step in its formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Value(pub(super) usize);

#[derive(PartialEq)]
pub(super) enum Step {
    Input,
    Constant(DeviceConstant),
    Sum(Vec<(f64, Value)>),
    Product(Value, Value),
    /// XᵀX.
    ColumnGram(Value),
    /// XXᵀ.
    RowGram(Value),
    /// Broadcasts a 1×1 operand.
    Elementwise(Value, Value),
    Transpose(Value),
    Power(Value, f64),
    Apply(Function, Value),
    Spread(Value, [usize; 2]),
    Reduce(Value, [usize; 2]),
}

/// Functions of one matrix, which is the first step.
pub struct Formula(pub(super) Vec<Step>);

/// A constant, with a copy for each device and precision that has used it.
pub(super) struct DeviceConstant {
    data: TensorData,
    copies: Mutex<Vec<(Device, DType, Tensor<2>)>>,
}

impl DeviceConstant {
    pub fn new(data: TensorData) -> Self {
        Self { data, copies: Mutex::default() }
    }

    pub fn beside(&self, input: &Tensor<2>) -> Tensor<2> {
        // Outside autodiff, a copy belongs to no graph and can serve every step and thread.
        let (device, dtype) = (input.device().without_autodiff(), input.dtype());
        let mut copies = self.copies.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., copy)) = copies.iter().find(|copy| copy.0 == device && copy.1 == dtype) {
            return copy.clone();
        }
        let copy = Tensor::from_data(self.data.clone(), (&device, dtype));
        copies.push((device, dtype, copy.clone()));
        copy
    }
}

impl PartialEq for DeviceConstant {
    fn eq(&self, other: &Self) -> bool {
        self.data == other.data
    }
}
