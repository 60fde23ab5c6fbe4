//! The recurrent layers, over whole sequences and step by step.

use crate::support::*;
use burn::nn::gru::GruConfig;
use burn::nn::{BiLstmConfig, LstmConfig, RnnConfig};
use burn::prelude::*;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::{Manifold, MapKind, Workspace, manifolds::Stiefel};
use cdopt_nn::{Constrained, Constraint};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// `run` takes a sequence and the state before it, and returns the outputs and the state after.
fn check<M: Module, S>(
    layer: M,
    gates: usize,
    run: impl Fn(&M, Tensor<3>, Option<S>) -> (Tensor<3>, S),
) {
    let layer = seeded(layer, 1).constrain("*.hidden_transform.weight", &orthogonal(0.7)).unwrap();
    let layer = layer.constrain("*.input_transform.weight", &orthogonal(0.2)).unwrap();
    assert_eq!(layer.feasibility_report().weights.len(), 2 * gates);
    let sequence = noise([2, 3, 2], 2);
    let whole = |layer: &M| run(layer, sequence.clone(), None).0;
    let step_by_step = |layer: &M| {
        let (mut state, mut outputs) = (None, Vec::new());
        for input in sequence.clone().iter_dim(1) {
            let (output, next) = run(layer, input, state);
            outputs.push(output);
            state = Some(next);
        }
        Tensor::cat(outputs, 1)
    };
    check_gradient(&layer, |layer| whole(&layer.dissolved()));
    check_gradient(&layer, |layer| step_by_step(&layer.dissolved()));

    let layer = nudged(&layer);
    let expected = gradient(&layer, score(whole(&layer.dissolved())));
    assert_close(&gradient(&layer, score(whole(&layer))), &expected, 1e-12);
    assert_close(&gradient(&layer, score(step_by_step(&layer))), &expected, 1e-12);
}

#[test]
fn rnn() {
    let layer = RnnConfig::new(2, 3, true).init(&device());
    check(layer, 1, |layer, input, state| layer.forward(input, state));
}

#[test]
fn lstm() {
    let layer = LstmConfig::new(2, 3, false).init(&device());
    check(layer, 4, |layer, input, state| layer.forward(input, state));
}

#[test]
fn gru() {
    check(GruConfig::new(2, 3, false).init(&device()), 3, |layer, input, state| {
        let outputs = layer.forward(input, state);
        (outputs.clone(), outputs.slice(s![.., -1]).squeeze_dim(1))
    });
}

#[test]
fn bidirectional_lstm() {
    let layer = seeded(BiLstmConfig::new(1, 2, false).init(&device()), 1);
    let layer = layer.constrain("*.*.hidden_transform.weight", &orthogonal(0.7)).unwrap();
    assert_eq!(layer.feasibility_report().weights.len(), 8);
    check_gradient(&layer, |layer| layer.dissolved().forward(noise([2, 3, 1], 2), None).0);
}

/// A Stiefel manifold that counts the uses of its map, forwards and backwards.
struct Counting(Stiefel, Arc<[AtomicUsize; 2]>);

impl Manifold for Counting {
    type Point = DMatrix<f64>;

    fn zero_point(&self) -> DMatrix<f64> {
        self.0.zero_point()
    }

    fn constraint(&self, x: &DMatrix<f64>) -> DVector<f64> {
        self.0.constraint(x)
    }

    fn map_kind(&self) -> MapKind {
        MapKind::Custom
    }

    fn dissolve_into(&self, workspace: &mut Workspace, x: &[f64], out: &mut [f64]) {
        self.1[0].fetch_add(1, Ordering::Relaxed);
        self.0.dissolve_into(workspace, x, out);
    }

    fn dissolve_vjp_into(&self, workspace: &mut Workspace, x: &[f64], g: &[f64], out: &mut [f64]) {
        self.1[1].fetch_add(1, Ordering::Relaxed);
        self.0.dissolve_vjp_into(workspace, x, g, out);
    }
}

#[test]
fn the_map_runs_once_for_a_sequence_and_never_once_plain() {
    let counts = Arc::new([AtomicUsize::new(0), AtomicUsize::new(0)]);
    let take_counts = || counts.each_ref().map(|count| count.swap(0, Ordering::Relaxed));
    let counting = Constraint::on(Counting(Stiefel::new(3, 3).unwrap(), counts.clone()), 1.0);
    let layer = seeded(RnnConfig::new(2, 3, true).init(&device()), 1);
    let layer = layer.constrain("gate.hidden_transform.weight", &counting).unwrap();
    let plain = layer.clone().into_plain().unwrap();
    take_counts();

    score(nudged(&layer).dissolved().forward(noise([2, 20, 2], 2), None).0).backward();
    assert_eq!(take_counts(), [1, 1]);
    score(nudged(&layer).forward(noise([2, 20, 2], 2), None).0).backward();
    assert_eq!(take_counts(), [1, 1]);
    layer.valid().forward(noise([2, 20, 2], 2).without_autodiff(), None);
    assert_eq!(take_counts(), [1, 0]);
    plain.valid().forward(noise([2, 20, 2], 2).without_autodiff(), None);
    assert_eq!(take_counts(), [0, 0]);
}
