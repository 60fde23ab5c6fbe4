//! Joining a value to burn's autodiff graph, with a backward pass of our own.
//!
//! A backward pass consumes its nodes, so the uses of one value cannot share any: they may belong
//! to different losses. Each use gets two. burn runs nodes in order of depth, so every upper node
//! has collected its gradient before the first lower one flushes their sum.

// With no backend turned on, burn's dispatch has nowhere to pass the arguments.
#![cfg_attr(
    not(any(feature = "flex", feature = "cuda", feature = "rocm", feature = "wgpu")),
    allow(unused)
)]

use crate::ErrorKind;
use crate::layout::beside;
use burn::backend::autodiff::checkpoint::{base::Checkpointer, strategy::CheckpointStrategy};
use burn::backend::autodiff::grads::Gradients;
use burn::backend::autodiff::ops::{Backward, Ops};
use burn::backend::tensor::FloatTensor;
use burn::backend::{
    Autodiff, Backend, BackendTensor, Dispatch, DispatchDevice, DispatchKindConversion,
    DispatchTensor, backend_extension,
};
use burn::tensor::{DType, Device, Shape, Tensor};
use std::fmt;
use std::sync::Arc;

#[cfg(any(feature = "cuda", feature = "rocm", feature = "wgpu"))]
use burn::backend::Cube;
#[cfg(feature = "flex")]
use burn::backend::Flex;

/// It tells apart the backward passes that are running.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pass(usize);

impl Pass {
    fn of(gradients: &Gradients) -> Self {
        Self(std::ptr::from_ref(gradients).addr())
    }
}

pub trait Pullback: Send + Sync {
    /// Takes the gradient of one use.
    fn collect(&self, pass: Pass, gradient: Tensor<2>);
    /// The input's gradient from all that has been collected, unless another use has taken it.
    fn flush(&self, pass: Pass) -> Option<Tensor<2>>;
}

/// Whether this crate, and not only burn, has the device's backend turned on.
pub fn is_known(device: &Device) -> bool {
    match device.clone().without_autodiff().as_dispatch() {
        #[cfg(feature = "flex")]
        DispatchDevice::Flex(_) => true,
        #[cfg(any(feature = "cuda", feature = "rocm", feature = "wgpu"))]
        DispatchDevice::Cube(_) => true,
        _ => false,
    }
}

/// Where the nodes for a weight on `device` go. An unknown backend can borrow the CPU's.
pub fn node_device(device: &Device) -> Result<Device, ErrorKind> {
    match is_known(device) {
        true => Ok(device.clone()),
        #[cfg(feature = "flex")]
        false => Ok(Device::flex()),
        #[cfg(not(feature = "flex"))]
        false => Err(ErrorKind::Backend),
    }
}

/// Makes `output` a function of `input`.
pub fn connect<const D: usize>(
    input: Tensor<D>,
    output: Tensor<2>,
    pullback: Arc<dyn Pullback>,
) -> Tensor<2> {
    let home = input.device();
    let is_away = !is_known(&home);
    // `constrain` has refused this, unless the weight was moved afterwards.
    let nodes = node_device(&home).unwrap_or_else(|why| panic!("cannot train a weight: {why}"));
    let join = Join(Arc::new(Ends {
        pullback,
        shape: input.shape(),
        precision: input.dtype(),
        home: home.clone().without_autodiff(),
        nodes: nodes.clone().without_autodiff(),
        expects_each_use: is_away || input.is_distributed(),
    }));
    let join = |input: Tensor<D>, output: Tensor<2>| {
        let output = beside(output, &input).into_dispatch();
        Tensor::from_dispatch(Dispatch::connect(input.into_dispatch(), output, join))
    };
    if is_away {
        join(input.to_device(&nodes), output.to_device(&nodes)).to_device(&home)
    } else {
        join(input, output)
    }
}

struct Ends {
    pullback: Arc<dyn Pullback>,
    shape: Shape,
    precision: DType,
    home: Device,
    nodes: Device,
    /// Whether the input waits for a gradient from every use: as a transfer of its own, or to
    /// share the total between devices.
    expects_each_use: bool,
}

#[derive(Clone)]
struct Join(Arc<Ends>);

impl fmt::Debug for Join {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Join")
    }
}

#[backend_extension(Flex: cfg(feature = "flex"), Cube: cfg(any(feature = "cuda", feature = "rocm", feature = "wgpu")), Autodiff)]
trait Connect: Backend {
    fn connect(
        input: FloatTensor<Self>,
        output: FloatTensor<Self>,
        join: Join,
    ) -> FloatTensor<Self> {
        // Without autodiff there is no graph to join.
        drop((input, join));
        output
    }
}

#[cfg(feature = "flex")]
impl Connect for Flex {}

#[cfg(any(feature = "cuda", feature = "rocm", feature = "wgpu"))]
impl Connect for Cube {}

impl<B: Backend, C: CheckpointStrategy> Connect for Autodiff<B, C>
where
    DispatchTensor: DispatchKindConversion<B>,
{
    fn connect(
        input: FloatTensor<Self>,
        output: FloatTensor<Self>,
        join: Join,
    ) -> FloatTensor<Self> {
        let value = output.into_primitive();
        let lower = Backward::<B, 1>::prepare::<C>(Flush(join.clone()), [input.node()]);
        let lower = lower.compute_bound().stateless(value.clone());
        let upper = Backward::<B, 1>::prepare::<C>(Collect(join), [lower.node()]);
        upper.compute_bound().stateless(value)
    }
}

#[derive(Debug)]
struct Collect(Join);

impl<B: Backend> Backward<B, 1> for Collect
where
    DispatchTensor: DispatchKindConversion<B>,
{
    type State = ();

    fn backward(self, ops: Ops<(), 1>, gradients: &mut Gradients, _: &mut Checkpointer) {
        let Ends { pullback, home, .. } = &*self.0.0;
        let gradient = BackendTensor::<B>::Float(gradients.consume::<B>(&ops.node));
        let gradient = Tensor::from_dispatch(DispatchTensor::from_backend(gradient));
        pullback.collect(Pass::of(gradients), gradient.to_device(home));
    }
}

#[derive(Debug)]
struct Flush(Join);

impl<B: Backend> Backward<B, 1> for Flush
where
    DispatchTensor: DispatchKindConversion<B>,
{
    type State = ();

    fn backward(self, ops: Ops<(), 1>, gradients: &mut Gradients, _: &mut Checkpointer) {
        let Ends { pullback, shape, precision, nodes, expects_each_use, .. } = &*self.0.0;
        let zeros = || Tensor::zeros([shape.num_elements(), 1], (nodes, *precision));
        let gradient = pullback.flush(Pass::of(gradients)).or_else(|| expects_each_use.then(zeros));
        if let (Some(gradient), [Some(input)]) = (gradient, ops.parents) {
            let gradient =
                DispatchTensor::try_into_backend(gradient.to_device(nodes).into_dispatch());
            let gradient: BackendTensor<B> = gradient.expect("it is on the device of the nodes");
            gradients.register::<B>(input.id, B::float_reshape(gradient.float(), shape.clone()));
        }
    }
}
