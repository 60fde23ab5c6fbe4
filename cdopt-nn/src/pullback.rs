//! An autodiff operation whose backward pass runs on the host.

// With no backend turned on, burn's dispatch has nowhere to pass the arguments.
#![cfg_attr(
    not(any(feature = "flex", feature = "cuda", feature = "rocm", feature = "wgpu")),
    allow(unused_variables)
)]

use burn::backend::autodiff::checkpoint::{base::Checkpointer, strategy::CheckpointStrategy};
use burn::backend::autodiff::grads::Gradients;
use burn::backend::autodiff::ops::{Backward, Ops, OpsKind, unary};
use burn::backend::tensor::FloatTensor;
use burn::backend::{Autodiff, Backend, Dispatch, TensorMetadata, backend_extension};
use burn::tensor::{Tensor, TensorData, read_sync};
use std::fmt;
use std::sync::Arc;

#[cfg(any(feature = "cuda", feature = "rocm", feature = "wgpu"))]
use burn::backend::Cube;
#[cfg(feature = "flex")]
use burn::backend::Flex;

/// Makes `output` a function of `input`. `pullback` turns its gradient into that of `input`.
pub fn connect(
    input: Tensor<2>,
    output: Tensor<2>,
    pullback: impl Fn(TensorData) -> TensorData + Send + Sync + 'static,
) -> Tensor<2> {
    if !input.is_tracked() {
        return output;
    }
    let pullback = Pullback(Arc::new(pullback));
    Tensor::from_dispatch(Dispatch::connect(
        input.into_dispatch(),
        output.into_dispatch(),
        pullback,
    ))
}

#[derive(Clone)]
struct Pullback(Arc<dyn Fn(TensorData) -> TensorData + Send + Sync>);

impl fmt::Debug for Pullback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Pullback")
    }
}

#[backend_extension(Flex: cfg(feature = "flex"), Cube: cfg(any(feature = "cuda", feature = "rocm", feature = "wgpu")), Autodiff)]
trait Connect: Backend {
    fn connect(
        input: FloatTensor<Self>,
        output: FloatTensor<Self>,
        pullback: Pullback,
    ) -> FloatTensor<Self> {
        // Without autodiff there is no graph to join.
        drop((input, pullback));
        output
    }
}

#[cfg(feature = "flex")]
impl Connect for Flex {}

#[cfg(any(feature = "cuda", feature = "rocm", feature = "wgpu"))]
impl Connect for Cube {}

impl<B: Backend, C: CheckpointStrategy> Connect for Autodiff<B, C> {
    fn connect(
        input: FloatTensor<Self>,
        output: FloatTensor<Self>,
        pullback: Pullback,
    ) -> FloatTensor<Self> {
        let operation = Backward::<B, 1>::prepare::<C>(pullback, [input.node()]);
        match operation.compute_bound().stateful() {
            OpsKind::Tracked(operation) => operation.finish((), output.into_primitive()),
            OpsKind::UnTracked(operation) => operation.finish(output.into_primitive()),
        }
    }
}

impl<B: Backend> Backward<B, 1> for Pullback {
    type State = ();

    fn backward(self, ops: Ops<(), 1>, gradients: &mut Gradients, _: &mut Checkpointer) {
        unary::<B, _>(ops.parents, ops.node, gradients, |gradient| {
            let (device, dtype) = (gradient.device(), gradient.dtype());
            let data = read_sync(B::float_into_data(gradient))
                .expect("the device should be able to return a gradient");
            B::float_from_data((self.0)(data).convert_dtype(dtype), &device)
        });
    }
}
