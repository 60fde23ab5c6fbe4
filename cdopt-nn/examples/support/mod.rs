//! What the examples share: one model in training, and a progress bar.

use burn::optim::{AdamConfig, GradientsParams, ModuleOptimizer};
use burn::prelude::*;
use cdopt_nn::Constrained;
use indicatif::{ProgressBar, ProgressStyle};
use std::f64::consts::PI;
use std::time::{Duration, Instant};

/// A model under Adam. Examples step two of these in turn, so that whatever else the machine is
/// doing slows both alike.
pub struct Trainee<M> {
    pub model: M,
    pub elapsed: Duration,
    optimizer: ModuleOptimizer,
}

impl<M: Module> Trainee<M> {
    pub fn new(model: M) -> Self {
        Self { model, elapsed: Duration::ZERO, optimizer: AdamConfig::new().init() }
    }

    /// Takes one step on `loss` plus the model's penalty, and returns `loss`.
    pub fn step(&mut self, rate: f64, loss: impl FnOnce(&M) -> Tensor<1>) -> f64 {
        let start = Instant::now();
        let loss = loss(&self.model);
        let gradients = (loss.clone() + self.model.penalty()).backward();
        let gradients = GradientsParams::from_grads(gradients, &self.model);
        self.model = self.optimizer.step(rate, self.model.clone(), gradients);
        self.elapsed += start.elapsed();
        loss.into_scalar()
    }
}

/// A rate that falls to zero. ‖c‖ scales with the length of a step, so it falls too.
pub fn cosine_rate(initial: f64, progress: &ProgressBar) -> f64 {
    let fraction = progress.position() as f64 / progress.length().unwrap_or(1) as f64;
    0.5 * initial * (1.0 + (PI * fraction).cos())
}

pub fn progress_bar(steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} steps, {eta} left  {msg}");
    ProgressBar::new(steps as u64).with_style(style.expect("the template is valid"))
}
