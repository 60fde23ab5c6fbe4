//! Repeatable modules, and the finite-difference check.

use burn::module::{ModuleMapper, ModuleVisitor, Param};
use burn::nn::{Linear, LinearConfig};
use burn::optim::GradientsParams;
use burn::prelude::*;
use burn::tensor::FloatDType;
use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::DMatrix;
use cdopt_nn::{Constrained, Constraint};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use std::sync::LazyLock;

/// The CPU in `f64`. burn fixes a device's default precision once for the whole process.
pub fn device() -> Device {
    static DEVICE: LazyLock<Device> = LazyLock::new(|| {
        let mut device = Device::flex();
        device.configure(FloatDType::F64).unwrap();
        device.autodiff()
    });
    DEVICE.clone()
}

pub fn orthogonal(beta: f64) -> Constraint {
    Constraint::new(Stiefel::new, beta)
}

/// Entries in ±1. burn's own generator is shared between the tests' threads.
pub fn noise<const D: usize>(shape: [usize; D], seed: u64) -> Tensor<D> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let entries = (0..shape.iter().product()).map(|_| random.random_range(-1.0..1.0));
    Tensor::from_data(TensorData::new(entries.collect::<Vec<f64>>(), shape), &device())
}

pub fn entries<const D: usize>(tensor: Tensor<D>) -> Vec<f64> {
    tensor.into_data().iter().collect()
}

pub fn matrix(tensor: Tensor<2>) -> DMatrix<f64> {
    let [rows, cols] = tensor.dims();
    DMatrix::from_row_slice(rows, cols, &entries(tensor))
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        let is_close = (found - expected).abs() <= tolerance * expected.abs().max(1.0);
        assert!(is_close, "entry {index} is {found}, not {expected}");
    }
}

/// The stored entries of every parameter, end to end.
pub fn parameters(module: &impl Module) -> Vec<f64> {
    gather(module, None)
}

fn gather(module: &impl Module, gradients: Option<&GradientsParams>) -> Vec<f64> {
    struct Gather<'a>(Vec<f64>, Option<&'a GradientsParams>);
    impl ModuleVisitor for Gather<'_> {
        fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
            self.0.extend(entries(match self.1 {
                Some(gradients) => gradients.get(param.id).expect("every parameter has a gradient"),
                None => param.base(),
            }));
        }
    }
    let mut gather = Gather(Vec::new(), gradients);
    module.visit(&mut gather);
    gather.0
}

/// The gradient of `loss`, in the order of [`parameters`].
pub fn gradient(module: &impl Module, loss: Tensor<1>) -> Vec<f64> {
    gather(module, Some(&GradientsParams::from_grads(loss.backward(), module)))
}

pub fn with_parameters<M: Module>(module: &M, values: &[f64], dtype: FloatDType) -> M {
    struct Scatter<'a>(&'a [f64], FloatDType);
    impl ModuleMapper for Scatter<'_> {
        fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
            let own = self.0.split_off(..param.shape().num_elements()).unwrap();
            let data = TensorData::new(own.to_vec(), param.shape());
            param.map(|_| Tensor::from_data(data, (&device(), self.1.into())).require_grad())
        }
    }
    module.clone().map(&mut Scatter(values, dtype))
}

/// The module with repeatable parameters.
pub fn seeded<M: Module>(module: M, seed: u64) -> M {
    with_parameters(&module, &entries(noise([module.num_params()], seed)), FloatDType::F64)
}

/// The module moved off its manifolds, where A and the penalty have an effect.
pub fn nudged<M: Module>(module: &M) -> M {
    let noise = entries(noise([module.num_params()], 77));
    let moved: Vec<_> = parameters(module).iter().zip(noise).map(|(x, d)| x + 0.05 * d).collect();
    with_parameters(module, &moved, FloatDType::F64)
}

pub fn linear(d_input: usize, d_output: usize) -> Linear {
    seeded(LinearConfig::new(d_input, d_output).init(&device()), 1)
}

/// A scalar that depends on every entry differently.
pub fn score<const D: usize>(output: Tensor<D>) -> Tensor<1> {
    let weights = noise(output.dims(), 99).cast(output.dtype());
    (output.tanh() * weights).sum()
}

/// Checks that the module starts feasible and that, off the manifold, the gradient of its score
/// plus its penalty agrees with central differences in every entry of every parameter.
#[track_caller]
pub fn check_gradient<M: Module, const D: usize>(module: &M, forward: impl Fn(&M) -> Tensor<D>) {
    assert!(module.feasibility_report().worst() < 1e-12, "{}", module.feasibility_report());
    let module = nudged(module);
    assert!(module.feasibility_report().worst() > 1e-4, "{}", module.feasibility_report());
    check_gradient_at(&module, forward);
}

#[track_caller]
pub fn check_gradient_at<M: Module, const D: usize>(module: &M, forward: impl Fn(&M) -> Tensor<D>) {
    const STEP: f64 = 1e-5;
    let loss = |module: &M| score(forward(module)) + module.penalty();
    let values = parameters(module);
    let loss_at = |index: usize, step: f64| {
        let mut values = values.clone();
        values[index] += step;
        loss(&with_parameters(module, &values, FloatDType::F64)).into_scalar::<f64>()
    };
    let difference = |index| (loss_at(index, STEP) - loss_at(index, -STEP)) / (2.0 * STEP);
    let differences: Vec<_> = (0..values.len()).map(difference).collect();
    assert_close(&gradient(module, loss(module)), &differences, 1e-6);
}

/// Two dense layers, the first wide and the second tall.
#[derive(Module, Debug)]
pub struct Network {
    pub hidden: Linear,
    pub output: Linear,
}

impl Network {
    pub fn plain(seed: u64) -> Self {
        seeded(Self { hidden: linear(4, 6), output: linear(6, 3) }, seed)
    }

    pub fn orthogonal(seed: u64) -> Self {
        Self::plain(seed).constrain("*.weight", &orthogonal(1.0)).unwrap()
    }

    pub fn forward(&self, input: Tensor<2>) -> Tensor<2> {
        self.output.forward(self.hidden.forward(input).tanh())
    }

    /// The mean squared error against a teacher that a student can match, plus the penalty.
    pub fn loss(&self, (input, target): (Tensor<2>, Tensor<2>)) -> Tensor<1> {
        (self.forward(input) - target).square().mean() + self.penalty()
    }
}

/// Inputs, and what a feasible network makes of them.
pub fn batch(dtype: FloatDType) -> (Tensor<2>, Tensor<2>) {
    let input = noise([32, 4], 5);
    let target = Network::orthogonal(6).forward(input.clone()).detach();
    (input.cast(dtype), target.cast(dtype))
}
