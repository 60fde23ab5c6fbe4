//! The feed-forward layers, each with a tall and a wide weight.

use crate::support::*;
use burn::nn::conv::*;
use burn::nn::{LinearConfig, LinearLayout};
use burn::prelude::*;
use cdopt::nalgebra::DMatrix;
use cdopt_nn::{BilinearConfig, Constrained};

/// `shape` is the matrix that the manifold should see.
fn check<M: Module, const D: usize>(
    layer: M,
    shape: (usize, usize),
    forward: impl Fn(&M) -> Tensor<D>,
) {
    let layer = seeded(layer, 1).constrain("weight", &orthogonal(0.7)).unwrap();
    let report = &layer.feasibility_report().weights[0];
    assert_eq!((report.shape, report.stays_on_device), (shape, true));
    check_gradient(&layer, forward);
}

#[test]
fn linear_layer() {
    for (d_input, d_output, shape) in [(5, 3, (5, 3)), (3, 5, (5, 3)), (4, 4, (4, 4))] {
        for layout in [LinearLayout::Row, LinearLayout::Col] {
            let layer = LinearConfig::new(d_input, d_output).with_layout(layout).init(&device());
            check(layer, shape, |layer| layer.forward(noise([2, d_input], 2)));
        }
    }
}

#[test]
fn bilinear_layer() {
    for (d_output, shape) in [(2, (6, 2)), (7, (7, 6))] {
        let layer = BilinearConfig::new(2, 3, d_output).init(&device());
        check(layer, shape, |layer| layer.forward(noise([4, 2], 2), noise([4, 3], 3)));
    }
}

#[test]
fn bilinear_layer_computes_its_formula() {
    let layer = seeded(BilinearConfig::new(2, 3, 4).init(&device()), 1);
    let (left, right) = (noise([1, 5, 2], 2), noise([1, 5, 3], 3));
    let output = layer.forward(left.clone(), right.clone());
    assert_eq!(output.dims(), [1, 5, 4]);
    let (left, right) = (matrix(left.reshape([5, 2])), matrix(right.reshape([5, 3])));
    let (weight, bias) = (entries(layer.weight.val()), entries(layer.bias.unwrap().val()));
    let expected = DMatrix::from_fn(4, 5, |k, sample| {
        let form = DMatrix::from_row_slice(2, 3, &weight[6 * k..6 * (k + 1)]);
        (left.row(sample) * form).dot(&right.row(sample)) + bias[k]
    });
    assert_close(&entries(output), expected.as_slice(), 1e-14);
}

macro_rules! convolutions {
    ($($name:ident: $config:expr, $kernel:expr, $taps:literal, [$($size:literal),*], $is_transposed:literal;)*) => {$(
        #[test]
        fn $name() {
            // The kernel's first dimension, its second, and the matrix that these make.
            let cases = [(2, 3, (3 * $taps, 2)), ($taps + 1, 1, ($taps + 1, $taps))];
            for (first, second, shape) in cases {
                let [from, to] = if $is_transposed { [first, second] } else { [second, first] };
                let layer = $config([from, to], $kernel).init(&device());
                check(layer, shape, |layer| layer.forward(noise([2, from, $($size),*], 2)));
            }
        }
    )*};
}

convolutions! {
    convolution_1d: |[from, to]: [usize; 2], taps| Conv1dConfig::new(from, to, taps), 3, 3, [5], false;
    convolution_2d: Conv2dConfig::new, [2, 2], 4, [3, 4], false;
    convolution_3d: Conv3dConfig::new, [2, 1, 2], 4, [3, 2, 3], false;
    transposed_convolution_1d: ConvTranspose1dConfig::new, 3, 3, [4], true;
    transposed_convolution_2d: ConvTranspose2dConfig::new, [2, 2], 4, [2, 3], true;
    transposed_convolution_3d: ConvTranspose3dConfig::new, [2, 1, 2], 4, [2, 2, 2], true;
}

#[test]
fn the_filters_of_a_convolution_are_orthonormal() {
    let layer = seeded(Conv2dConfig::new([3, 4], [2, 2]).init(&device()), 1);
    let layer = layer.constrain("weight", &orthogonal(1.0)).unwrap();
    let filters = matrix(layer.weight.val().reshape([4, 12]));
    assert!((&filters * filters.transpose()).is_identity(1e-13));
}

#[test]
fn a_very_tall_layer_needs_no_square_matrix() {
    // A 30000² matrix of `f64` would take 7 GB, and a product with it minutes.
    let layer = LinearConfig::new(30_000, 50).init(&device());
    let layer = layer.constrain("weight", &orthogonal(1.0)).unwrap();
    assert!(layer.feasibility_report().worst() < 1e-12);
    let gradients = (score(layer.forward(noise([2, 30_000], 2))) + layer.penalty()).backward();
    assert_eq!(layer.weight.base().grad(&gradients).unwrap().dims(), [30_000, 50]);
}
