//! Positive definite and low-rank weights.

use crate::support::*;
use burn::nn::Linear;
use burn::nn::conv::Conv2dConfig;
use burn::optim::{AdamConfig, GradientsParams};
use burn::prelude::*;
use burn::tensor::FloatDType::{F32, F64};
use cdopt::manifolds::{FixedRank, PositiveDefinite};
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt_nn::{Constrained, Constraint, map_stored};

fn definite() -> Constraint {
    Constraint::auto(|n, _| PositiveDefinite::new(n))
}

fn rank(rank: usize) -> Constraint {
    Constraint::auto(move |rows, cols| FixedRank::new(rows, rank, cols))
}

/// The weight that training brings nearest to `target`.
fn nearest(target: &Tensor<2>, constraint: &Constraint) -> DMatrix<f64> {
    const STEPS: usize = 500;
    let [rows, cols] = target.dims();
    let mut layer = linear(rows, cols).constrain("weight", constraint).unwrap();
    let mut optimizer = AdamConfig::new().init();
    for step in 0..STEPS {
        let loss = (layer.weight.val() - target.clone()).square().sum() + layer.penalty();
        let gradients = GradientsParams::from_grads(loss.backward(), &layer);
        layer = optimizer.step(0.05 * (1.0 - step as f64 / STEPS as f64), layer, gradients);
    }
    matrix(layer.into_plain().unwrap().weight.val())
}

#[test]
fn a_definite_weight_has_exact_gradients_inside_the_cone_and_outside() {
    #[cdopt::manifold(c = "posdef(S)", var = "S: n x n")]
    struct Own;
    let layer =
        linear(4, 4).constrain("weight", &Constraint::new(|n, _| Own::new(n), 0.7)).unwrap();
    let shifted = |shift: f64| {
        let weight =
            map_stored(layer.weight.clone(), |it| it + Tensor::eye(4, &device()).inner() * shift);
        Linear { weight, ..layer.clone() }
    };
    let forward = |layer: &Linear| layer.forward(noise([3, 4], 2));
    check_gradient(&shifted(1.0), forward);
    let indefinite = nudged(&shifted(-0.5));
    let values = matrix(indefinite.weight.base()).hermitian_part().symmetric_eigenvalues();
    assert!(values.min() < 0.0 && values.max() > 0.0);
    check_gradient_at(&indefinite, forward);
}

#[test]
fn any_stored_weight_gives_a_symmetric_one_with_a_cholesky_factor() {
    let layer = linear(5, 5).constrain("weight", &definite()).unwrap();
    for values in [vec![0.0; 30], vec![1.0; 30], vec![-1e-12; 30], entries(noise([30], 4))] {
        for precision in [F32, F64] {
            let weight = matrix(with_parameters(&layer, &values, precision).weight.val());
            assert_eq!(weight, weight.transpose());
            assert!(weight.cholesky().is_some(), "{values:?} in {precision:?}");
        }
    }
}

#[test]
fn training_finds_the_nearest_definite_matrix() {
    let target = noise([4, 4], 8);
    let mut eigen = matrix(target.clone()).hermitian_part().symmetric_eigen();
    assert!(eigen.eigenvalues.min() < 0.0);
    eigen.eigenvalues.apply(|value| *value = value.max(0.0));
    assert_close(nearest(&target, &definite()).as_slice(), eigen.recompose().as_slice(), 2e-2);
}

#[test]
fn a_low_rank_weight_has_exact_gradients() {
    for [rows, cols] in [[5, 3], [3, 5], [4, 4]] {
        let layer = linear(rows, cols).constrain("weight", &rank(2)).unwrap();
        check_gradient(&layer, |layer| layer.forward(noise([3, rows], 2)));
    }
    let layer = seeded(Conv2dConfig::new([2, 3], [2, 2]).init(&device()), 1);
    let layer = layer.constrain("weight", &rank(1)).unwrap();
    check_gradient(&layer, |layer| layer.forward(noise([1, 2, 3, 3], 2)));
}

#[test]
fn training_finds_the_truncated_svd() {
    for shape in [[6, 4], [4, 6]] {
        let target = noise(shape, 8);
        let mut svd = matrix(target.clone()).svd(true, true);
        svd.singular_values.rows_mut(2, 2).copy_from(&DVector::zeros(2));
        let found = nearest(&target, &rank(2));
        assert_eq!(found.rank(1e-12), 2);
        assert_close(found.as_slice(), svd.recompose().unwrap().as_slice(), 1e-2);
    }
}

#[test]
fn a_full_rank_changes_nothing_and_a_weight_of_zeros_can_leave() {
    let plain = linear(5, 3);
    let full = plain.clone().constrain("weight", &rank(3)).unwrap();
    assert_eq!(entries(full.weight.val()), entries(plain.weight.val()));

    let zeros = with_parameters(&plain.constrain("weight", &rank(2)).unwrap(), &[0.0; 18], F64);
    let gradient = gradient(&zeros, score(zeros.forward(noise([3, 5], 2))) + zeros.penalty());
    assert!(gradient.iter().all(|it| it.is_finite()) && gradient[..15].iter().any(|it| *it != 0.0));
}
