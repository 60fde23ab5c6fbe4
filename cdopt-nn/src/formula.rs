//! The compiler's formulas as burn operations.
//!
//! A formula is recorded once and replayed at each step, so that its constants are computed once
//! and sent once to each device.

use crate::layout::by_rows;
use burn::tensor::{DType, Device, Tensor, TensorData};
use cdopt::__private::{Algebra, Constant, Function};
use std::cell::RefCell;
use std::sync::{Mutex, PoisonError};

/// The position of a step in its formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Value(usize);

enum Step {
    Input,
    Constant(DeviceConstant),
    Sum(Vec<(f64, Value)>),
    Product(Value, Value),
    /// XᵀX.
    Gram(Value),
    /// Broadcasts a 1×1 operand.
    Elementwise(Value, Value),
    Transpose(Value),
    Power(Value, f64),
    Apply(Function, Value),
    Spread(Value, [usize; 2]),
    Reduce(Value, [usize; 2]),
}

/// A function of one matrix.
pub struct Formula {
    steps: Vec<Step>,
    result: Value,
}

impl Formula {
    /// Records what `write` does to its argument, unless it has no formula to give.
    pub fn record(write: impl FnOnce(&Recorder, &Value) -> Option<Value>) -> Option<Self> {
        let recorder = Recorder(RefCell::default());
        let result = write(&recorder, &recorder.push(Step::Input))?;
        Some(Self { steps: recorder.0.into_inner(), result })
    }

    pub fn evaluate(&self, input: &Tensor<2>) -> Tensor<2> {
        let mut values = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            values.push(step.evaluate(input, |value| Tensor::clone(&values[value.0])));
        }
        values.swap_remove(self.result.0)
    }
}

impl Step {
    fn evaluate(&self, input: &Tensor<2>, get: impl Fn(Value) -> Tensor<2>) -> Tensor<2> {
        match *self {
            Self::Input => input.clone(),
            Self::Constant(ref constant) => constant.beside(input),
            Self::Sum(ref terms) => terms
                .iter()
                .map(|&(factor, term)| if factor == 1.0 { get(term) } else { get(term) * factor })
                .reduce(Tensor::add)
                .expect("a sum has at least one term"),
            Self::Product(lhs, rhs) => get(lhs).matmul(get(rhs)),
            Self::Gram(matrix) => gram(get(matrix)),
            Self::Elementwise(lhs, rhs) => get(lhs) * get(rhs),
            Self::Transpose(matrix) => get(matrix).transpose(),
            Self::Power(matrix, exponent) => get(matrix).powf_scalar(exponent),
            Self::Apply(function, matrix) => apply(function, get(matrix)),
            Self::Spread(matrix, shape) => get(matrix).expand(shape),
            Self::Reduce(matrix, [1, 1]) => get(matrix).sum().reshape([1, 1]),
            Self::Reduce(matrix, [1, _]) => get(matrix).sum_dim(0),
            Self::Reduce(matrix, [_, 1]) => get(matrix).sum_dim(1),
            Self::Reduce(matrix, _) => get(matrix),
        }
    }
}

/// XᵀX, with one product in its backward pass where burn would take two: its derivative is
/// XᵀdX plus the transpose of that.
fn gram(matrix: Tensor<2>) -> Tensor<2> {
    let one_sided = matrix.clone().without_autodiff().transpose().matmul(matrix);
    if !one_sided.is_tracked() {
        return one_sided;
    }
    (one_sided.clone() - one_sided.clone().without_autodiff()).transpose() + one_sided
}

fn apply(function: Function, matrix: Tensor<2>) -> Tensor<2> {
    match function {
        Function::Conj | Function::Re => matrix,
        Function::Exp => matrix.exp(),
        Function::Log => matrix.log(),
        Function::Sin => matrix.sin(),
        Function::Cos => matrix.cos(),
        Function::Tanh => matrix.tanh(),
    }
}

/// A constant, with a copy for each device and precision that has used it.
struct DeviceConstant {
    data: TensorData,
    copies: Mutex<Vec<(Device, DType, Tensor<2>)>>,
}

impl DeviceConstant {
    fn beside(&self, input: &Tensor<2>) -> Tensor<2> {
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

/// The algebra that writes each operation down.
pub struct Recorder(RefCell<Vec<Step>>);

impl Recorder {
    fn push(&self, step: Step) -> Value {
        let mut steps = self.0.borrow_mut();
        steps.push(step);
        Value(steps.len() - 1)
    }
}

impl Algebra for Recorder {
    type Matrix = Value;
    type Scalar = f64;

    fn constant(&self, value: Constant<f64>) -> Value {
        let data = by_rows(value.to_dense().as_slice(), value.shape().into());
        self.push(Step::Constant(DeviceConstant { data, copies: Mutex::default() }))
    }

    fn sum(&self, terms: &[(f64, &Value)]) -> Value {
        self.push(Step::Sum(terms.iter().map(|&(factor, &term)| (factor, term)).collect()))
    }

    fn scale(&self, scalar: &Value, matrix: &Value) -> Value {
        self.push(Step::Elementwise(*matrix, *scalar))
    }

    fn product(&self, lhs: &Value, rhs: &Value) -> Value {
        let is_gram = matches!(self.0.borrow()[lhs.0], Step::Transpose(of) if of == *rhs);
        self.push(if is_gram { Step::Gram(*rhs) } else { Step::Product(*lhs, *rhs) })
    }

    fn hadamard(&self, lhs: &Value, rhs: &Value) -> Value {
        self.push(Step::Elementwise(*lhs, *rhs))
    }

    fn transpose(&self, matrix: &Value) -> Value {
        self.push(Step::Transpose(*matrix))
    }

    fn power(&self, matrix: &Value, exponent: f64) -> Value {
        self.push(Step::Power(*matrix, exponent))
    }

    fn apply(&self, function: Function, matrix: &Value) -> Value {
        self.push(Step::Apply(function, *matrix))
    }

    fn spread(&self, matrix: &Value, rows: usize, cols: usize) -> Value {
        self.push(Step::Spread(*matrix, [rows, cols]))
    }

    fn reduce(&self, matrix: &Value, rows: usize, cols: usize) -> Value {
        self.push(Step::Reduce(*matrix, [rows, cols]))
    }
}
