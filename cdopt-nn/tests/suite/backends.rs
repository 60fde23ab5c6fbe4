//! Another device against the CPU in `f64`.
//!
//! With the `wgpu` feature that is a Vulkan device in software. Otherwise it is burn's default, so
//! `--features burn/wgpu` tests a backend that is turned on in burn alone. `.ci/gpu` runs both.

use crate::support::*;
use burn::module::Param;
use burn::nn::Linear;
use burn::optim::{AdamConfig, GradientsParams, SgdConfig};
use burn::prelude::*;
use burn::store::ModuleRecord;
use burn::tensor::DType;
use cdopt::GeneralMap;
use cdopt::manifolds::*;
use cdopt::nalgebra::DMatrix;
use cdopt_nn::{__numbers_read as numbers_read, Constrained, Constraint, map_stored};

#[cfg(feature = "wgpu")]
fn other_device() -> Device {
    static DEVICE: std::sync::LazyLock<Result<Device, String>> = std::sync::LazyLock::new(|| {
        let options = Device::wgpu_options().device_kind(burn::tensor::DeviceKind::Cpu);
        options.init().map_err(|why| why.to_string())
    });
    let advice = "there is no wgpu device in software: install mesa-vulkan-drivers";
    DEVICE.clone().expect(advice).autodiff()
}

#[cfg(not(feature = "wgpu"))]
fn other_device() -> Device {
    // If the default is the CPU, its precision must be set before its first use.
    device();
    Device::default().autodiff()
}

fn moved<const D: usize>(tensor: Tensor<D>) -> Tensor<D> {
    Tensor::from_data(tensor.into_data(), (&other_device(), DType::F32))
}

/// The same layer on the CPU and on the other device, each constrained where it is.
fn pair(constraint: &Constraint, [rows, cols]: [usize; 2]) -> [Linear; 2] {
    let here = Linear { bias: None, ..linear(rows, cols) };
    let there = Linear { weight: Param::from_tensor(moved(here.weight.val())), bias: None };
    [here, there].map(|layer| {
        let layer = layer.constrain("weight", constraint).unwrap();
        let nudge = beside(&layer, noise([rows, cols], 7) * 0.03).inner();
        Linear { weight: map_stored(layer.weight, |weight| weight + nudge), bias: None }
    })
}

fn beside(layer: &Linear, tensor: Tensor<2>) -> Tensor<2> {
    if layer.weight.dtype() == DType::F32 { moved(tensor) } else { tensor }
}

fn loss(layer: &Linear) -> Tensor<1> {
    let [rows, cols] = layer.weight.dims();
    let [input, target] = [[5, rows], [5, cols]].map(|shape| beside(layer, noise(shape, 2)));
    let error = || (layer.forward(input.clone()) - target.clone()).square().mean();
    // Two uses, as in a recurrent layer.
    error() + error() + layer.penalty()
}

#[track_caller]
fn assert_agree([here, there]: &[Linear; 2], numbers: impl Fn(&Linear) -> Vec<f64>) {
    assert_close(&numbers(there), &numbers(here), 2e-4);
}

fn check(constraint: Constraint, shape: [usize; 2]) {
    let layers = pair(&constraint, shape);
    assert_eq!(layers[1].weight.val().device(), other_device());
    assert_agree(&layers, |layer| entries(layer.weight.val()));
    assert_agree(&layers, |layer| entries(layer.valid().weight.val()));
    assert_agree(&layers, |layer| entries(layer.penalty()));
    assert_agree(&layers, |layer| entries(layer.feasibility()));
    assert_agree(&layers, |layer| gradient(layer, loss(layer)));
    assert_agree(&layers, |layer| gradient(layer, loss(&layer.dissolved())));
    assert_agree(&layers, |layer| parameters(&layer.pull_back().unwrap()));
    assert_agree(&layers, |layer| parameters(&layer.clone().into_plain().unwrap()));
}

fn general(beta: f64) -> Constraint {
    Constraint::new(|n, p| Stiefel::new(n, p).map(GeneralMap::new), beta)
}

#[test]
fn closed_forms_agree() {
    let metric = DMatrix::identity(6, 6).add_scalar(0.2);
    check(orthogonal(0.7), [6, 4]);
    check(orthogonal(0.7), [4, 6]);
    check(Constraint::new(Oblique::new, 0.7), [6, 4]);
    check(Constraint::new(|n, p| Sphere::new(n * p), 0.7), [6, 4]);
    check(Constraint::new(SymplecticStiefel::new, 0.7), [6, 4]);
    check(Constraint::on(GeneralizedStiefel::new(6, 4, metric).unwrap(), 0.7), [6, 4]);
}

#[test]
fn maps_that_visit_the_host_agree() {
    check(general(0.7), [6, 4]);
    check(Constraint::auto(Stiefel::new), [6, 4]);
    check(Constraint::auto(|n, _| PositiveDefinite::new(n)), [4, 4]);
    check(Constraint::auto(|n, p| FixedRank::new(n, 2, p)), [6, 4]);
}

#[test]
fn training_and_records_agree() {
    for constraint in [orthogonal(0.7), general(0.7), Constraint::auto(Stiefel::new)] {
        let trained = pair(&constraint, [6, 4]).map(|mut layer| {
            for mut optimizer in [SgdConfig::new().init(), AdamConfig::new().init()] {
                for _ in 0..3 {
                    let gradients = GradientsParams::from_grads(loss(&layer).backward(), &layer);
                    layer = optimizer.step(0.02, layer, gradients);
                }
            }
            layer
        });
        assert_agree(&trained, parameters);

        let bytes = trained[1].clone().into_record().into_bytes().unwrap();
        for fresh in pair(&constraint, [6, 4]) {
            let loaded = fresh.load_record(ModuleRecord::from_bytes(bytes.clone()).unwrap());
            assert_eq!(parameters(&loaded), parameters(&trained[1]));
            assert_close(&entries(loaded.weight.val()), &entries(trained[0].weight.val()), 2e-4);
        }
    }
}

#[test]
fn a_constraint_follows_its_weight_to_another_device() {
    for constraint in [orthogonal(0.7), general(0.7)] {
        let [_, there] = pair(&constraint, [6, 4]);
        let again = there.clone().fork(&device()).fork(&other_device());
        assert_close(&gradient(&again, loss(&again)), &gradient(&there, loss(&there)), 1e-6);
    }
}

#[test]
fn a_closed_form_copies_nothing_to_the_host_in_a_step() {
    let read_in_a_step = |constraint: Constraint| {
        let [_, layer] = pair(&constraint, [6, 4]);
        let before = numbers_read();
        let gradients = GradientsParams::from_grads(loss(&layer).backward(), &layer);
        drop(layer.feasibility());
        drop(AdamConfig::new().init().step(0.02, layer, gradients));
        numbers_read() - before
    };
    assert_eq!(read_in_a_step(orthogonal(0.7)), 0);
    assert_eq!(read_in_a_step(Constraint::auto(Stiefel::new).guarded(false)), 0);
    assert!((1..=3).contains(&read_in_a_step(Constraint::auto(Stiefel::new))));
    assert!(read_in_a_step(general(0.7)) >= 2 * 6 * 4);
}
