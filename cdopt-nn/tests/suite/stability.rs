//! At any rate that a plain layer survives, a guarded one survives and stays feasible.

use crate::support::*;
use burn::nn::Linear;
use burn::optim::{AdamConfig, GradientsParams, ModuleOptimizer, SgdConfig};
use burn::tensor::FloatDType::{F32, F64};
use cdopt::manifolds::{FixedRank, Oblique, PositiveDefinite, Stiefel, SymplecticStiefel};
use cdopt::{GeneralMap, manifold};
use cdopt_nn::{Constrained, Constraint, map_stored};

#[manifold(c = "weight * (colsum(X .* X) - radius^2)")]
struct Columns {
    weight: f64,
    radius: f64,
}

#[derive(Clone, Copy, Debug)]
struct Run {
    is_adam: bool,
    rate: f64,
    /// It multiplies the loss at a few steps.
    spike: f64,
    pulls_back: bool,
}

impl Run {
    /// Fits a random linear map in `f32`. Returns the last loss, and the worst ‖c‖ that was used.
    fn fit(self, layer: Linear, steps: usize) -> (f64, f64) {
        let mut layer = with_parameters(&layer, &parameters(&layer), F32);
        let [rows, cols] = layer.weight.dims();
        let input = noise([2 * rows, rows], 2).cast(F32) * 3f64.sqrt();
        let target = input.clone().matmul(noise([rows, cols], 3).cast(F32));
        let error =
            |layer: &Linear| (layer.forward(input.clone()) - target.clone()).square().mean();
        let mut optimizer: ModuleOptimizer =
            if self.is_adam { AdamConfig::new().init() } else { SgdConfig::new().init() };
        let mut worst: f64 = 0.0;
        for step in 0..steps {
            let spike = if [5, 15].contains(&step) { self.spike } else { 1.0 };
            let gradients = (error(&layer) * spike + layer.penalty()).backward();
            let gradients = GradientsParams::from_grads(gradients, &layer);
            layer = optimizer.step(self.rate, layer, gradients);
            if self.pulls_back {
                layer = layer.pull_back().unwrap();
            }
            for weight in layer.feasibility_report().weights {
                assert!(weight.dissolved_feasibility.is_finite(), "{self:?}, step {step}");
                // A spike can take the weight of an unbounded set to where `f32` has no such digits.
                let rounding = f64::from(f32::EPSILON) * matrix(layer.weight.val()).norm_squared();
                worst = worst.max(weight.dissolved_feasibility / (1e3 * rounding).max(1.0));
            }
        }
        (error(&layer).into_scalar(), worst)
    }
}

fn sweep(constraint: &Constraint, [rows, cols]: [usize; 2], rates: &[f64], pulls_back: bool) {
    let layer = linear(rows, cols).constrain("weight", constraint).unwrap();
    for &rate in rates {
        for (is_adam, spike) in [(false, 1.0), (false, 1e4), (true, 1e4)] {
            let run = Run { is_adam, rate, spike, pulls_back };
            let (loss, worst) = run.fit(layer.clone(), 30);
            assert!(
                loss.is_finite() && worst <= 1e-3,
                "{rows}×{cols}, {run:?}: {loss}, ‖c‖ {worst}"
            );
        }
    }
}

const RATES: [f64; 6] = [1e-4, 1e-3, 1e-2, 0.1, 0.3, 1.0];

#[test]
fn an_automatic_constraint_needs_no_help() {
    sweep(&Constraint::auto(Stiefel::new), [64, 16], &RATES, false);
}

#[test]
fn pulling_back_makes_a_given_beta_safe() {
    sweep(&orthogonal(0.5), [64, 16], &RATES, true);
}

#[test]
fn other_sets_are_as_safe() {
    let rates = [0.01, 1.0];
    sweep(&Constraint::auto(Oblique::new), [6, 12], &rates, false);
    sweep(&Constraint::auto(SymplecticStiefel::new), [12, 4], &rates, false);
    sweep(&Constraint::auto(|n, p| Stiefel::new(n, p).map(GeneralMap::new)), [8, 4], &rates, false);
    sweep(&Constraint::auto(|n, p| Columns::new(n, p, 100.0, 0.1)), [8, 4], &rates, false);
    sweep(&orthogonal(100.0).guarded(true), [8, 4], &rates, false);
    sweep(&Constraint::auto(|n, _| PositiveDefinite::new(n)), [6, 6], &rates, false);
    sweep(&Constraint::auto(|n, p| FixedRank::new(n, 2, p)), [8, 4], &rates, false);
}

#[test]
fn large_rates_reach_the_optimum_that_a_small_one_does() {
    let fit = |constraint, rate, pulls_back, steps| {
        let layer = linear(64, 16).constrain("weight", &constraint).unwrap();
        Run { is_adam: false, rate, spike: 1.0, pulls_back }.fit(layer, steps).0
    };
    let least = fit(orthogonal(0.5), 0.2, true, 300);
    for (rate, pulls_back) in [(0.3, false), (1.0, false), (1.0, true)] {
        let loss = fit(Constraint::auto(Stiefel::new), rate, pulls_back, 150);
        assert!((loss / least - 1.0).abs() < 5e-3, "rate {rate}: {loss}, not {least}");
    }
}

#[test]
fn the_automatic_beta_follows_the_units_of_c() {
    let beta = |constraint| {
        linear(8, 4).constrain("weight", &constraint).unwrap().feasibility_report().weights[0].beta
    };
    assert_eq!(beta(Constraint::auto(Stiefel::new)), 0.25);
    // J is 2 · weight · radius times an isometry.
    assert_eq!(
        beta(Constraint::auto_on(Columns::new(8, 4, 1024.0, 0.25).unwrap())),
        512f64.powi(-2)
    );
}

#[test]
fn a_guarded_gradient_is_exact_where_the_map_converges() {
    let layer = linear(6, 3).constrain("weight", &Constraint::auto(Stiefel::new)).unwrap();
    let once = nudged(&linear(6, 3).constrain("weight", &orthogonal(1.0)).unwrap());
    assert!(once.feasibility_report().weights[0].dissolved_feasibility > 1e-3);
    check_gradient(&layer, |layer| layer.forward(noise([3, 6], 2)));
}

#[test]
fn a_stretched_weight_comes_back_to_where_it_was() {
    let start = linear(6, 3).constrain("weight", &orthogonal(1.0)).unwrap();
    // A takes twice a feasible weight to its negative.
    for stretch in [1e-6, 0.5, 1.0, 1.2, 1.7, 2.0, 2.2, 3.0, 1e6] {
        let weight = map_stored(start.weight.clone(), |weight| weight * stretch);
        let back = Linear { weight, ..start.clone() }.pull_back().unwrap();
        assert_close(&parameters(&back), &parameters(&start), 1e-3);
        assert!(back.weight.is_require_grad() && back.weight.id == start.weight.id);
    }
}

#[test]
fn a_weight_that_is_not_finite_cannot_be_pulled_back() {
    let definite = Constraint::auto(|n, _| PositiveDefinite::new(n));
    let low_rank = Constraint::auto(|n, p| FixedRank::new(n, 1, p));
    for constraint in [Constraint::auto(Stiefel::new), definite, low_rank] {
        let layer = linear(3, 3).constrain("weight", &constraint).unwrap();
        let layer = with_parameters(&layer, &[f64::NAN; 12], F64);
        assert!(layer.pull_back().unwrap_err().to_string().contains("not finite"));
        assert!(layer.feasibility().into_scalar::<f64>().is_nan());
    }
}
