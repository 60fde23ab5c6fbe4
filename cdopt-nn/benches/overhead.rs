//! The time of a constrained training step over that of an unconstrained one.
//!
//! It prints a line of tab-separated numbers for each model: the plain step in milliseconds, and
//! the ratio for each way to constrain it. `benches/peers/run.sh layers` runs it beside its peers.

#[path = "../examples/lenet/network.rs"]
mod network;

use burn::nn::conv::Conv2dConfig;
use burn::nn::{LinearConfig, LstmConfig, PaddingConfig2d};
use burn::optim::{AdamConfig, GradientsParams, ModuleOptimizer};
use burn::prelude::*;
use burn::tensor::Distribution;
use cdopt::manifolds::Stiefel;
use cdopt_nn::{Constrained, Constraint, Error};
use network::LeNet;
use std::time::{Duration, Instant};

const BATCH: usize = 64;
const RATE: f64 = 1e-3;
const WARM_UP: usize = 5;
const LEAST_STEPS: usize = 15;
const LEAST_TIME: Duration = Duration::from_secs(5);

struct Trainee<M> {
    model: M,
    optimizer: ModuleOptimizer,
    pulls_back: bool,
    seconds: Vec<f64>,
}

impl<M: Module> Trainee<M> {
    fn step(&mut self, loss: impl FnOnce(&M) -> Tensor<1>) -> Result<(), Error> {
        let began = Instant::now();
        let gradients = (loss(&self.model) + self.model.penalty()).backward();
        let gradients = GradientsParams::from_grads(gradients, &self.model);
        self.model = self.optimizer.step(RATE, self.model.clone(), gradients);
        if self.pulls_back {
            self.model = self.model.pull_back()?;
        }
        self.seconds.push(began.elapsed().as_secs_f64());
        Ok(())
    }

    fn median(mut self) -> f64 {
        let timed = &mut self.seconds[WARM_UP..];
        timed.sort_by(f64::total_cmp);
        timed[timed.len() / 2]
    }
}

/// Fits fresh noise at each step. The copies step in turn, so other work slows them alike.
fn compare<M: Module, const D: usize>(
    name: &str,
    (model, path): (M, &str),
    input_shape: [usize; D],
    forward: impl Fn(&M, Tensor<D>) -> Tensor<2>,
) -> Result<(), Error> {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    if filter.is_some_and(|filter| !name.contains(&filter)) {
        return Ok(());
    }
    let device = model.devices()[0].clone();
    let copy = || model.clone().fork(&device);
    let (given, auto) = (Constraint::new(Stiefel::new, 0.5), Constraint::auto(Stiefel::new));
    let mut trainees = [
        (copy(), false),
        (copy().constrain(path, &given)?, false),
        (copy().constrain(path, &auto)?, false),
        (copy().constrain(path, &auto)?, true),
    ]
    .map(|(model, pulls_back)| Trainee {
        model,
        optimizer: AdamConfig::new().init(),
        pulls_back,
        seconds: Vec::new(),
    });
    let noise = Distribution::Normal(0.0, 1.0);
    let output_shape = forward(&model, Tensor::zeros(input_shape, &device)).dims();
    let began = Instant::now();
    while trainees[0].seconds.len() < WARM_UP + LEAST_STEPS || began.elapsed() < LEAST_TIME {
        let input = Tensor::random(input_shape, noise, &device);
        let target = Tensor::<2>::random(output_shape, noise, &device);
        for trainee in &mut trainees {
            trainee
                .step(|model| (forward(model, input.clone()) - target.clone()).square().mean())?;
        }
    }
    let [plain, constrained @ ..] = trainees.map(Trainee::median);
    let ratios = constrained.map(|seconds| format!("{:.3}", seconds / plain));
    println!("{name}\t{:.3}\t{}", 1e3 * plain, ratios.join("\t"));
    Ok(())
}

fn main() -> Result<(), Error> {
    let device = Device::flex().autodiff();
    device.seed(0);
    println!("model\tplain, ms\tgiven β\tauto\tauto with pull_back");
    for (inputs, outputs) in [(400, 120), (1024, 1024), (4096, 256)] {
        let layer = (LinearConfig::new(inputs, outputs).init(&device), "weight");
        compare(&format!("dense {inputs}x{outputs}"), layer, [BATCH, inputs], |it, x| {
            it.forward(x)
        })?;
    }
    let convolution = Conv2dConfig::new([64, 64], [3, 3]).with_padding(PaddingConfig2d::Same);
    let layer = (convolution.init(&device), "weight");
    compare("convolution", layer, [BATCH, 64, 8, 8], |it, x| it.forward(x).flatten(1, 3))?;
    let layer = (LstmConfig::new(32, 128, true).init(&device), "*.hidden_transform.weight");
    compare("lstm", layer, [BATCH, 50, 32], |it, x| it.forward(x, None).1.hidden)?;
    compare("lenet", (LeNet::new(&device), "dense1.weight"), [BATCH, 1, 28, 28], LeNet::forward)
}
