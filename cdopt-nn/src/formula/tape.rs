//! A formula at one input: its values, and their gradients.

use super::steps::{Formula, Step, Value};
use crate::memo::Memo;
use burn::tensor::Tensor;
use cdopt::__private::Function;
use std::sync::Arc;

/// It computes a step when something first asks for it.
pub struct Tape {
    formula: Arc<Formula>,
    input: Tensor<2>,
    values: Vec<Memo<Tensor<2>>>,
}

impl Tape {
    pub fn new(formula: Arc<Formula>, input: Tensor<2>) -> Self {
        let values = formula.0.iter().map(|_| Memo::default()).collect();
        Self { formula, input, values }
    }

    pub fn get(&self, value: Value) -> Tensor<2> {
        self.values[value.0].get(|| self.evaluate(&self.formula.0[value.0])).clone()
    }

    fn evaluate(&self, step: &Step) -> Tensor<2> {
        let get = |value| self.get(value);
        match *step {
            Step::Input => self.input.clone(),
            Step::Constant(ref constant) => constant.beside(&self.input),
            Step::Sum(ref terms) => terms
                .iter()
                .map(|&(factor, term)| times(factor, get(term)))
                .reduce(Tensor::add)
                .expect("a sum has at least one term"),
            Step::Product(lhs, rhs) => get(lhs).matmul(get(rhs)),
            Step::ColumnGram(matrix) => gram(get(matrix)),
            Step::RowGram(matrix) => gram(get(matrix).transpose()),
            Step::Elementwise(lhs, rhs) => get(lhs) * get(rhs),
            Step::Transpose(matrix) => get(matrix).transpose(),
            Step::Power(matrix, exponent) => get(matrix).powf_scalar(exponent),
            Step::Apply(function, matrix) => apply(function, get(matrix)),
            Step::Spread(matrix, shape) => get(matrix).expand(shape),
            Step::Reduce(matrix, shape) => reduce(get(matrix), shape),
        }
    }

    /// The gradient at the input, given those at some values. `None` if they do not depend on it.
    pub fn pull(&self, seeds: impl IntoIterator<Item = (Value, Tensor<2>)>) -> Option<Tensor<2>> {
        let mut sweep = Sweep { tape: self, gradients: vec![None; self.values.len()] };
        seeds.into_iter().for_each(|(value, gradient)| sweep.add(value, || gradient));
        for position in (1..self.values.len()).rev() {
            if let Some(gradient) = sweep.gradients[position].take() {
                sweep.pass_on(Value(position), gradient);
            }
        }
        sweep.gradients.swap_remove(0)
    }
}

/// The gradients that have yet to be passed on to earlier steps.
struct Sweep<'a> {
    tape: &'a Tape,
    gradients: Vec<Option<Tensor<2>>>,
}

impl Sweep<'_> {
    fn add(&mut self, to: Value, gradient: impl FnOnce() -> Tensor<2>) {
        if !matches!(self.tape.formula.0[to.0], Step::Constant(_)) {
            let gradient = reduce(gradient(), self.tape.get(to).dims());
            let slot = &mut self.gradients[to.0];
            *slot = Some(slot.take().into_iter().fold(gradient, Tensor::add));
        }
    }

    fn pass_on(&mut self, from: Value, gradient: Tensor<2>) {
        let tape = self.tape;
        let (get, g) = (|value| tape.get(value), || gradient.clone());
        match tape.formula.0[from.0] {
            Step::Input | Step::Constant(_) => {}
            Step::Sum(ref terms) => {
                terms.iter().for_each(|&(factor, term)| self.add(term, || times(factor, g())));
            }
            Step::Product(lhs, rhs) => {
                self.add(lhs, || g().matmul(get(rhs).transpose()));
                self.add(rhs, || get(lhs).transpose().matmul(g()));
            }
            Step::ColumnGram(x) => self.add(x, || get(x).matmul(g() + g().transpose())),
            Step::RowGram(x) => self.add(x, || (g() + g().transpose()).matmul(get(x))),
            Step::Elementwise(lhs, rhs) if lhs == rhs => self.add(lhs, || get(lhs) * g() * 2.0),
            Step::Elementwise(lhs, rhs) => {
                self.add(lhs, || get(rhs) * g());
                self.add(rhs, || get(lhs) * g());
            }
            Step::Transpose(x) => self.add(x, || g().transpose()),
            Step::Power(x, power) => self.add(x, || get(x).powf_scalar(power - 1.0) * g() * power),
            Step::Apply(function, x) => self.add(x, || match function {
                Function::Conj | Function::Re => g(),
                Function::Exp => g() * get(from),
                Function::Log => g() / get(x),
                Function::Sin => g() * get(x).cos(),
                Function::Cos => -g() * get(x).sin(),
                Function::Tanh => g() * (1.0 - get(from).square()),
            }),
            Step::Spread(x, _) => self.add(x, g),
            Step::Reduce(x, _) => self.add(x, || g().expand(get(x).dims())),
        }
    }
}

fn times(factor: f64, matrix: Tensor<2>) -> Tensor<2> {
    if factor == 1.0 { matrix } else { matrix * factor }
}

/// Sums along each dimension that is one in `shape`.
fn reduce(matrix: Tensor<2>, shape: [usize; 2]) -> Tensor<2> {
    match shape {
        _ if matrix.dims() == shape => matrix,
        [1, 1] => matrix.sum().reshape([1, 1]),
        [1, _] => matrix.sum_dim(0),
        _ => matrix.sum_dim(1),
    }
}

/// XᵀX. If burn differentiates it, that takes one product and not two: its derivative is XᵀdX plus
/// the transpose of that.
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
