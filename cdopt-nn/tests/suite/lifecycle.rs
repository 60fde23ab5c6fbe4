//! Starting, freezing, saving and resuming.

use crate::support::*;
use burn::module::Param;
use burn::nn::{Initializer, Linear, LinearConfig};
use burn::optim::{AdamConfig, GradientsParams, ModuleOptimizer};
use burn::prelude::*;
use burn::store::ModuleRecord;
use burn::tensor::FloatDType;
use cdopt_nn::Constrained;

fn train(mut network: Network, optimizer: &mut ModuleOptimizer, steps: usize) -> Network {
    let batch = batch(FloatDType::F64);
    for _ in 0..steps {
        let gradients = network.loss(batch.clone()).backward();
        let gradients = GradientsParams::from_grads(gradients, &network);
        network = optimizer.step(0.02, network, gradients);
    }
    network
}

#[test]
fn a_users_own_weight_becomes_its_polar_factor() {
    let own = noise([5, 3], 4);
    let layer = Linear { weight: Param::from_tensor(own.clone()), bias: None };
    let id = layer.weight.id;
    let layer = layer.constrain("weight", &orthogonal(1.0)).unwrap();
    let svd = matrix(own).svd(true, true);
    let polar = svd.u.unwrap() * svd.v_t.unwrap();
    assert_close(matrix(layer.weight.base()).as_slice(), polar.as_slice(), 1e-12);
    assert_eq!(layer.weight.id, id);
}

#[test]
fn a_constant_weight_starts_feasible() {
    for initializer in [Initializer::Zeros, Initializer::Ones] {
        let layer = LinearConfig::new(5, 3).with_initializer(initializer).init(&device());
        let report = layer.constrain("weight", &orthogonal(1.0)).unwrap().feasibility_report();
        assert!(report.worst() < 1e-12, "{report}");
    }
}

#[test]
fn constraining_leaves_a_weight_as_trainable_as_it_was() {
    let fixed = linear(5, 3).no_grad().constrain("weight", &orthogonal(1.0)).unwrap();
    assert!(!fixed.weight.val().is_tracked());
    let later = linear(5, 3).valid().constrain("weight", &orthogonal(1.0)).unwrap().train();
    assert!(later.weight.base().is_require_grad());
    assert_eq!(later.feasibility_report().weights.len(), 1);
}

#[test]
fn freezing_gives_a_plain_feasible_module() {
    let network = train(Network::orthogonal(1), &mut AdamConfig::new().init(), 5);
    assert!(network.feasibility_report().worst() > 1e-3);
    let plain = network.clone().into_plain().unwrap();
    assert!(plain.feasibility_report().weights.is_empty());
    let (wide, tall) = (matrix(plain.hidden.weight.base()), matrix(plain.output.weight.base()));
    assert!((&wide * wide.transpose()).is_identity(1e-14));
    assert!((tall.transpose() * &tall).is_identity(1e-14));
    let outputs = |network: &Network| entries(network.forward(noise([3, 4], 2)));
    assert_close(&outputs(&plain), &outputs(&network), 1e-2);

    assert_eq!(
        outputs(&Network::plain(9).load_record(plain.clone().into_record())),
        outputs(&plain)
    );
    let again = plain.constrain("hidden.weight", &orthogonal(1.0)).unwrap();
    assert_eq!(gradient(&again, score(again.forward(noise([3, 4], 2)))).len(), again.num_params());
}

#[test]
fn resuming_from_records_continues_the_same_run() {
    let mut optimizer = AdamConfig::new().init();
    let halfway = train(Network::orthogonal(1), &mut optimizer, 5);
    let saved_network = halfway.clone().into_record().into_bytes().unwrap();
    let saved_optimizer = optimizer.into_bytes().unwrap();
    let uninterrupted = train(halfway, &mut optimizer, 5);

    let resumed =
        Network::orthogonal(9).load_record(ModuleRecord::from_bytes(saved_network).unwrap());
    let mut optimizer = AdamConfig::new().init().from_bytes(saved_optimizer).unwrap();
    assert_eq!(parameters(&train(resumed, &mut optimizer, 5)), parameters(&uninterrupted));
}

#[test]
fn a_record_holds_the_stored_weights_and_nothing_else() {
    let network = nudged(&Network::orthogonal(1));
    let plain = Network::plain(9).try_load_record(network.clone().into_record()).unwrap();
    assert_eq!(parameters(&plain), parameters(&network));
}

#[test]
fn dissolving_leaves_the_original_constrained() {
    let network = nudged(&Network::orthogonal(1));
    let (before, copy) = (network.feasibility_report(), network.dissolved());
    assert_eq!(entries(copy.hidden.weight.val()), entries(network.hidden.weight.val()));
    assert_eq!(network.clone().no_grad().feasibility_report(), before);
    assert!(before.to_string().starts_with("hidden.weight: ‖c(W)‖ = "), "{before}");
}

/// Commit 9278b26 wrote the file, and gave these numbers for the layer that it had trained.
#[test]
fn a_record_of_the_first_release_loads() {
    let bytes = include_bytes!("linear-9278b26.bpk").to_vec();
    let record = ModuleRecord::from_bytes(burn::tensor::Bytes::from_bytes_vec(bytes)).unwrap();
    let layer = linear(4, 2).constrain("weight", &orthogonal(0.5)).unwrap().load_record(record);
    let weight = [0.2953086, -0.8412015, 0.6317745, -0.1382452, -0.6771681, -0.515777, 0.2076765];
    let stored = [&weight[..], &[-0.0204331, 0.0032305, -0.1597523]].concat();
    assert_close(&parameters(&layer), &stored, 1e-7);
    let input = Tensor::<2>::ones([1, 4], (&device(), layer.weight.dtype()));
    assert_close(&entries(layer.forward(input)), &[0.4705855, -1.6827022], 1e-6);
    assert_close(&entries(layer.penalty() * 1e5), &[9.042092], 1e-4);
}
