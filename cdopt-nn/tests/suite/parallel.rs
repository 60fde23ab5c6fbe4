//! Data parallelism through burn's own `fork` and `step_multi`.

use crate::support::*;
use burn::optim::{GradientsParams, MultiGradientsParams, SgdConfig};
use burn::prelude::*;
use burn::tensor::FloatDType;
use cdopt::{GeneralMap, manifolds::Stiefel};
use cdopt_nn::{Constrained, Constraint};

#[test]
fn a_step_on_two_workers_equals_the_step_on_one() {
    const WORKERS: usize = 2;
    let general = Constraint::new(|n, p| Stiefel::new(n, p).map(GeneralMap::new), 2.0);
    let network = Network::plain(1).constrain("hidden.weight", &orthogonal(1.0)).unwrap();
    // Off the manifold, and with plain SGD, a penalty counted twice would change the step.
    let network = nudged(&network.constrain("output.weight", &general).unwrap());
    let (input, target) = batch(FloatDType::F64);
    let step_alone = |loss: Tensor<1>| {
        let gradients = GradientsParams::from_grads(loss.backward(), &network);
        parameters(&SgdConfig::new().init().step(0.1, network.clone(), gradients))
    };
    let loss = || network.loss((input.clone(), target.clone()));
    let (once, twice) = (step_alone(loss()), step_alone(loss() + network.penalty()));
    assert!(once.iter().zip(twice).any(|(once, twice)| (once - twice).abs() > 1e-3));

    let shards = input.chunk(WORKERS, 0).into_iter().zip(target.chunk(WORKERS, 0));
    let workers: Vec<_> = shards
        .map(|shard| {
            let replica = network.clone().fork(&device());
            std::thread::spawn(move || {
                let gradients = (replica.loss(shard) / WORKERS as f64).backward();
                (GradientsParams::from_grads(gradients, &replica), device().without_autodiff())
            })
        })
        .collect();
    let grads = workers.into_iter().map(|worker| worker.join().unwrap()).collect();
    let stepped = SgdConfig::new().init().step_multi(0.1, network, MultiGradientsParams { grads });
    assert_close(&parameters(&stepped), &once, 1e-13);
    assert_eq!(stepped.feasibility_report().weights.len(), 2);
}
