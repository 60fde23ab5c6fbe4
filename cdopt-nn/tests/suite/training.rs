//! Ordinary optimisers lower the loss and stay near the manifold.

use crate::support::*;
use burn::optim::momentum::MomentumConfig;
use burn::optim::{
    AdamConfig, AdamWConfig, GradientsParams, ModuleOptimizer, RmsPropConfig, SgdConfig,
};
use burn::tensor::FloatDType;
use cdopt::{GeneralMap, manifolds::Stiefel};
use cdopt_nn::{Constrained, Constraint};

const STEPS: usize = 300;

fn check(start: &Network, optimizer: impl Fn() -> ModuleOptimizer, rate: f64) {
    for dtype in [FloatDType::F32, FloatDType::F64] {
        let mut network = with_parameters(start, &parameters(start), dtype);
        let (mut optimizer, batch) = (optimizer(), batch(dtype));
        let initial: f64 = network.loss(batch.clone()).into_scalar();
        for step in 0..STEPS {
            let gradients = network.loss(batch.clone()).backward();
            let gradients = GradientsParams::from_grads(gradients, &network);
            network = optimizer.step(rate * (1.0 - step as f64 / STEPS as f64), network, gradients);
            let report = network.feasibility_report();
            assert!(report.worst() < 0.2, "{dtype:?}, step {step}: {report}");
        }
        let last: f64 = network.loss(batch).into_scalar();
        assert!(last < 0.05 * initial, "{dtype:?}: the loss went from {initial} to {last}");
        let report = network.feasibility_report();
        assert!(report.worst() < 1e-2, "{dtype:?}: {report}");
        assert_eq!(network.hidden.weight.val().dtype(), dtype.into());
    }
}

#[test]
fn sgd_with_momentum() {
    let config = SgdConfig::new().with_momentum(Some(MomentumConfig::new()));
    check(&Network::orthogonal(1), || config.init(), 0.05);
}

#[test]
fn adam() {
    check(&Network::orthogonal(1), || AdamConfig::new().init(), 0.02);
}

#[test]
fn adamw() {
    check(&Network::orthogonal(1), || AdamWConfig::new().with_weight_decay(0.01).init(), 0.02);
}

#[test]
fn rmsprop() {
    check(&Network::orthogonal(1), || RmsPropConfig::new().init(), 0.001);
}

#[test]
fn adam_through_the_general_map() {
    let general = Constraint::new(|n, p| Stiefel::new(n, p).map(GeneralMap::new), 1.0);
    let network = Network::plain(1).constrain("*.weight", &general).unwrap();
    check(&network, || AdamConfig::new().init(), 0.02);
}

#[test]
fn two_losses_of_one_model_have_independent_gradients() {
    let network = nudged(&Network::orthogonal(1));
    let [first, second] = [(); 2].map(|()| network.loss(batch(FloatDType::F64)));
    assert_eq!(gradient(&network, first), gradient(&network, second));
}
