//! Writing a formula down.

use super::steps::{DeviceConstant, Formula, Step, Value};
use crate::layout::by_rows;
use burn::tensor::TensorData;
use cdopt::__private::{Algebra, Constant, Function};
use std::cell::RefCell;

/// The algebra that writes each distinct operation down.
pub struct Recorder {
    steps: RefCell<Vec<Step>>,
    /// Whether each step holds the transpose of its value. A weight that the manifold sees
    /// transposed then keeps its own layout, and so does its gradient.
    is_mirrored: bool,
}

impl Recorder {
    pub const INPUT: Value = Value(0);

    pub fn new(is_mirrored: bool) -> Self {
        Self { steps: RefCell::new(vec![Step::Input]), is_mirrored }
    }

    pub fn finish(self) -> Formula {
        Formula(self.steps.into_inner())
    }

    fn push(&self, step: Step) -> Value {
        let mut steps = self.steps.borrow_mut();
        Value(steps.iter().position(|earlier| *earlier == step).unwrap_or_else(|| {
            steps.push(step);
            steps.len() - 1
        }))
    }

    fn ordered<T>(&self, first: T, second: T) -> [T; 2] {
        if self.is_mirrored { [second, first] } else { [first, second] }
    }

    fn are_transposes(&self, transposed: Value, of: Value) -> bool {
        self.steps.borrow()[transposed.0] == Step::Transpose(of)
    }
}

impl Algebra for Recorder {
    type Matrix = Value;
    type Scalar = f64;

    fn constant(&self, value: Constant<f64>) -> Value {
        let ((rows, cols), dense) = (value.shape(), value.to_dense());
        let by_columns = dense.as_slice();
        let entries =
            if self.is_mirrored { by_columns.to_vec() } else { by_rows(by_columns, [rows, cols]) };
        let data = TensorData::new(entries, self.ordered(rows, cols));
        self.push(Step::Constant(DeviceConstant::new(data)))
    }

    fn sum(&self, terms: &[(f64, &Value)]) -> Value {
        self.push(Step::Sum(terms.iter().map(|&(factor, &term)| (factor, term)).collect()))
    }

    fn scale(&self, scalar: &Value, matrix: &Value) -> Value {
        self.push(Step::Elementwise(*matrix, *scalar))
    }

    fn product(&self, lhs: &Value, rhs: &Value) -> Value {
        self.push(match self.ordered(*lhs, *rhs) {
            [lhs, rhs] if self.are_transposes(lhs, rhs) => Step::ColumnGram(rhs),
            [lhs, rhs] if self.are_transposes(rhs, lhs) => Step::RowGram(lhs),
            [lhs, rhs] => Step::Product(lhs, rhs),
        })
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
        self.push(Step::Spread(*matrix, self.ordered(rows, cols)))
    }

    fn reduce(&self, matrix: &Value, rows: usize, cols: usize) -> Value {
        self.push(Step::Reduce(*matrix, self.ordered(rows, cols)))
    }
}
