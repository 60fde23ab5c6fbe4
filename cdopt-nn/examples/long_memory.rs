//! An orthogonal RNN beside a plain one, on a task that needs a long memory.
//!
//! A sequence opens with a word of five symbols and goes on with noise. At its end the network must
//! spell the word. A plain recurrent matrix shrinks or blows up most of what it is given at each
//! step. An orthogonal one only turns it, so both the word and its gradient survive.

mod support;

use burn::nn::loss::CrossEntropyLossConfig;
use burn::nn::{Initializer, Linear, LinearConfig, Rnn, RnnConfig};
use burn::prelude::*;
use cdopt::manifolds::Stiefel;
use cdopt_nn::{Constrained, Constraint};
use clap::Parser;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use support::{Trainee, cosine_rate, progress_bar};

const SYMBOLS: usize = 8;
const WORD: usize = 5;
/// A channel for each symbol, and as many again for the noise.
const CHANNELS: usize = 2 * SYMBOLS;
const HIDDEN: usize = 64;
const BATCH: usize = 32;

/// Trains an orthogonal RNN and a plain one to recall the first symbols of a long sequence.
#[derive(Parser)]
struct Arguments {
    /// The steps of noise after the word
    #[arg(long, default_value_t = 100)]
    delay: u16,
    /// Training steps
    #[arg(long, default_value_t = 400, value_parser = clap::value_parser!(u16).range(1..))]
    steps: u16,
    /// Decides the sequences and the initial weights
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(Module, Debug)]
struct Recaller {
    rnn: Rnn,
    output: Linear,
}

impl Recaller {
    fn new(device: &Device) -> Self {
        let mut rnn = RnnConfig::new(CHANNELS, HIDDEN, false).init(device);
        // Small inputs keep tanh from saturating, which would erase the memory of either network.
        let small = Initializer::Normal { mean: 0.0, std: 0.01 };
        rnn.gate.input_transform.weight = small.init([CHANNELS, HIDDEN], device);
        Self { rnn, output: LinearConfig::new(HIDDEN, WORD * SYMBOLS).init(device) }
    }

    /// A row of scores for each symbol of each word.
    fn forward(&self, sequences: Tensor<3>) -> Tensor<2> {
        let (_, last) = self.rnn.dissolved().forward(sequences, None);
        self.output.forward(last.hidden).reshape([-1, SYMBOLS as isize])
    }
}

struct Task {
    length: usize,
    random: Xoshiro256PlusPlus,
}

impl Task {
    /// New sequences, and the words that open them, end to end.
    fn sample(&mut self, count: usize, device: &Device) -> (Tensor<3>, Tensor<1, Int>) {
        let mut inputs = vec![0.0_f32; count * self.length * CHANNELS];
        let mut symbols = Vec::new();
        for sequence in inputs.chunks_mut(self.length * CHANNELS) {
            let (word, noise) = sequence.split_at_mut(WORD * CHANNELS);
            for step in word.chunks_mut(CHANNELS) {
                let symbol = self.random.random_range(0..SYMBOLS);
                step[symbol] = 1.0;
                symbols.push(symbol as i32);
            }
            for step in noise.chunks_mut(CHANNELS) {
                step[self.random.random_range(SYMBOLS..CHANNELS)] = 1.0;
            }
        }
        let inputs = TensorData::new(inputs, [count, self.length, CHANNELS]);
        (Tensor::from_data(inputs, device), Tensor::from_data(symbols.as_slice(), device))
    }
}

/// Returns the percentage of new symbols that each network recalls, the orthogonal one first.
fn compare(Arguments { delay, steps, seed }: Arguments) -> Result<[f64; 2], cdopt_nn::Error> {
    let mut task =
        Task { length: WORD + usize::from(delay), random: Xoshiro256PlusPlus::seed_from_u64(seed) };
    let device = Device::flex().autodiff();
    device.seed(seed);
    let model = Recaller::new(&device);
    let plain = model.clone().fork(&device);
    let orthogonal = Constraint::new(Stiefel::new, 0.5);
    let model = model.constrain("rnn.gate.hidden_transform.weight", &orthogonal)?;
    let mut trainees = [model, plain].map(Trainee::new);

    let cross_entropy = CrossEntropyLossConfig::new().init(&device);
    let progress = progress_bar(steps.into());
    for _ in 0..steps {
        let (inputs, symbols) = task.sample(BATCH, &device);
        let loss = |model: &Recaller| {
            cross_entropy.forward(model.forward(inputs.clone()), symbols.clone())
        };
        let rate = cosine_rate(2e-3, &progress);
        let [orthogonal, plain] = trainees.each_mut().map(|trainee| trainee.step(rate, loss));
        progress.set_message(format!("loss {orthogonal:.3} orthogonal, {plain:.3} plain"));
        progress.inc(1);
    }
    progress.finish_and_clear();

    println!("{}", trainees[0].model.feasibility_report());
    let [with, without] = trainees.each_ref().map(|trainee| trainee.elapsed.as_secs_f64());
    println!("training time: {with:.1} s against {without:.1} s plain ({:.2}×)", with / without);
    let (inputs, symbols) = task.sample(1000, &device.without_autodiff());
    Ok(trainees.map(|trainee| {
        let guesses = trainee.model.valid().forward(inputs.clone()).argmax(1).reshape([-1]);
        100.0 * guesses.equal(symbols.clone()).float().mean().into_scalar::<f64>()
    }))
}

fn main() -> Result<(), cdopt_nn::Error> {
    let [orthogonal, plain] = compare(Arguments::parse())?;
    println!("orthogonal RNN: {orthogonal:.1} % recalled");
    println!("plain RNN: {plain:.1} % recalled");
    println!("chance: {:.1} %", 100.0 / SYMBOLS as f64);
    Ok(())
}

#[test]
fn the_orthogonal_network_learns_to_recall() {
    let [orthogonal, _] = compare(Arguments { delay: 20, steps: 400, seed: 0 }).unwrap();
    assert!(orthogonal > 90.0, "it recalls {orthogonal} %");
}
