//! The bilinear layer, which burn lacks.

use burn::config::Config;
use burn::module::{Module, Param};
use burn::nn::Initializer;
use burn::tensor::{Device, Tensor};

/// The sizes of a [`Bilinear`] layer.
#[derive(Config, Debug)]
#[non_exhaustive]
pub struct BilinearConfig {
    /// The features of the left input.
    pub d_left: usize,
    /// The features of the right input.
    pub d_right: usize,
    /// The features of the output.
    pub d_output: usize,
    /// Whether the layer has a bias.
    #[config(default = true)]
    pub bias: bool,
    /// How the parameters start. The default is uniform within ±1/√`d_left`.
    #[config(
        default = "Initializer::KaimingUniform { gain: 3f64.sqrt().recip(), fan_out_only: false }"
    )]
    pub initializer: Initializer,
}

/// yₖ = leftᵀ Wₖ right + bₖ.
#[derive(Module, Debug)]
#[non_exhaustive]
pub struct Bilinear {
    /// The matrices Wₖ, with shape `[d_output, d_left, d_right]`.
    pub weight: Param<Tensor<3>>,
    /// The bias, with shape `[d_output]`.
    pub bias: Option<Param<Tensor<1>>>,
}

impl BilinearConfig {
    /// Builds the layer.
    pub fn init(&self, device: &Device) -> Bilinear {
        let Self { d_left, d_right, d_output, bias, ref initializer } = *self;
        let (fan_in, fan_out) = (Some(d_left), Some(d_output));
        Bilinear {
            weight: initializer.init_with([d_output, d_left, d_right], fan_in, fan_out, device),
            bias: bias.then(|| initializer.init_with([d_output], fan_in, fan_out, device)),
        }
    }
}

impl Bilinear {
    /// Maps `[.., d_left]` and `[.., d_right]` to `[.., d_output]`.
    ///
    /// # Panics
    /// If the inputs have other shapes, as burn's own layers do.
    pub fn forward<const D: usize>(&self, left: Tensor<D>, right: Tensor<D>) -> Tensor<D> {
        let weight = self.weight.val();
        let [d_output, d_left, d_right] = weight.dims();
        let with_features = |features| {
            let mut shape = left.dims();
            shape[D - 1] = features;
            shape
        };
        assert!(
            left.dims() == with_features(d_left) && right.dims() == with_features(d_right),
            "Bilinear takes [.., {d_left}] and [.., {d_right}] with equal leading sizes, \
             but was given {:?} and {:?}",
            left.dims(),
            right.dims()
        );
        let output_shape = with_features(d_output);
        let batch = output_shape[..D - 1].iter().product();
        let stacked = weight.reshape([d_output * d_left, d_right]);
        let times_right = right.reshape([batch, d_right]).matmul(stacked.transpose());
        let terms =
            times_right.reshape([batch, d_output, d_left]) * left.reshape([batch, 1, d_left]);
        let output = terms.sum_dim(2).reshape(output_shape);
        match &self.bias {
            Some(bias) => output + bias.val().unsqueeze(),
            None => output,
        }
    }
}
