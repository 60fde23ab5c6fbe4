//! An orthogonal classifier under burn's `Learner`: metrics, checkpoints, resuming, and several
//! devices. It tells apart three interleaved spirals.

use burn::data::dataloader::batcher::Batcher;
use burn::data::dataloader::{DataLoader, DataLoaderBuilder};
use burn::data::dataset::InMemDataset;
use burn::nn::loss::CrossEntropyLossConfig;
use burn::nn::{Linear, LinearConfig};
use burn::optim::AdamConfig;
use burn::prelude::*;
use burn::tensor::activation::gelu;
use burn::train::metric::{AccuracyMetric, LossMetric};
use burn::train::{
    ClassificationOutput, ExecutionStrategy, InferenceStep, Learner, MultiDeviceOptim,
    SupervisedTraining, TrainOutput, TrainStep,
};
use cdopt::manifolds::Stiefel;
use cdopt_nn::{Constrained, Constraint, FeasibilityMetric, WithFeasibility};
use clap::Parser;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use std::error::Error;
use std::f32::consts::TAU;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

const CLASSES: usize = 3;
const WIDTH: usize = 32;
const BATCH: usize = 120;
const STEPS_PER_EPOCH: usize = 10;

/// Trains a network with an orthogonal hidden layer, and keeps checkpoints and logs in DIRECTORY.
#[derive(Parser)]
struct Arguments {
    #[arg(default_value = "target/learner")]
    directory: PathBuf,
    /// The last epoch
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..))]
    epochs: u16,
    /// Continues from the checkpoint of this epoch
    #[arg(long)]
    resume: Option<u16>,
    /// Shares each batch between so many workers, each with a CPU device
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=6))]
    devices: u16,
}

#[derive(Module, Debug)]
struct Classifier {
    input: Linear,
    hidden: Linear,
    output: Linear,
}

impl Classifier {
    fn new(device: &Device) -> Result<Self, cdopt_nn::Error> {
        let layer = |inputs, outputs| LinearConfig::new(inputs, outputs).init(device);
        Self { input: layer(2, WIDTH), hidden: layer(WIDTH, WIDTH), output: layer(WIDTH, CLASSES) }
            .constrain("hidden.weight", &Constraint::auto(Stiefel::new))
    }

    fn classify(&self, Batch { points, classes }: Batch) -> WithFeasibility<ClassificationOutput> {
        let features = gelu(self.hidden.forward(gelu(self.input.forward(points))));
        let scores = self.output.forward(features);
        let cross_entropy = CrossEntropyLossConfig::new().init(&scores.device());
        let loss = cross_entropy.forward(scores.clone(), classes.clone());
        WithFeasibility::new(ClassificationOutput::new(loss, scores, classes), self)
    }
}

impl TrainStep for Classifier {
    type Input = Batch;
    type Output = WithFeasibility<ClassificationOutput>;

    fn step(&self, batch: Batch) -> TrainOutput<Self::Output> {
        // burn adds up the workers' gradients, so each gives its share of the mean.
        let share = batch.classes.dims()[0] as f64 / BATCH as f64;
        let item = self.classify(batch);
        let loss = (item.output.loss.clone() + self.penalty()) * share;
        TrainOutput::new(self, loss.backward(), item)
    }
}

impl InferenceStep for Classifier {
    type Input = Batch;
    type Output = WithFeasibility<ClassificationOutput>;

    fn step(&self, batch: Batch) -> Self::Output {
        self.classify(batch)
    }
}

type Sample = ([f32; 2], i32);

#[derive(Clone, Debug)]
struct Batch {
    points: Tensor<2>,
    classes: Tensor<1, Int>,
}

struct Stacker;

impl Batcher<Sample, Batch> for Stacker {
    fn batch(&self, samples: Vec<Sample>, device: &Device) -> Batch {
        let (points, classes): (Vec<_>, Vec<_>) = samples.into_iter().unzip();
        let points = TensorData::new(points.concat(), [classes.len(), 2]);
        Batch {
            points: Tensor::from_data(points, device),
            classes: Tensor::from_data(classes.as_slice(), device),
        }
    }
}

fn spirals(count: usize, seed: u64) -> Vec<Sample> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let sample = |_| {
        let (class, radius) = (random.random_range(0..CLASSES), random.random_range(0.3..3f32));
        let angle =
            TAU * class as f32 / CLASSES as f32 + 1.5 * radius + random.random_range(0.0..1.0);
        ([radius * angle.cos(), radius * angle.sin()], class as i32)
    };
    (0..count).map(sample).collect()
}

/// burn gives each worker one stretch of the data. This order makes their batches add up to those
/// of a single worker. Nothing is shuffled, since a checkpoint does not hold a shuffle's state.
fn loader(samples: &[Sample], workers: usize) -> Arc<dyn DataLoader<Batch>> {
    let stretch = |worker| samples.iter().copied().skip(worker).step_by(workers);
    let samples: Vec<_> = (0..workers).flat_map(stretch).collect();
    DataLoaderBuilder::new(Stacker).batch_size(BATCH / workers).build(InMemDataset::new(samples))
}

fn train(model: Classifier, arguments: &Arguments) -> Result<Classifier, Box<dyn Error>> {
    let Arguments { ref directory, epochs, resume, devices } = *arguments;
    let strategy = ExecutionStrategy::multi(
        vec![Device::flex().autodiff(); devices.into()],
        MultiDeviceOptim::OptimMainDevice,
    );
    let examples = loader(&spirals(BATCH * STEPS_PER_EPOCH, 1), devices.into());
    let mut training = SupervisedTraining::new(directory, examples, loader(&spirals(BATCH, 2), 1))
        .metrics((LossMetric::new(), AccuracyMetric::new(), FeasibilityMetric::new()))
        .with_training_strategy(strategy.into())
        .with_default_checkpointers()
        .num_epochs(epochs.into())
        .summary();
    if let Some(epoch) = resume {
        let checkpoint = directory.join(format!("checkpoint/model-{epoch}.bpk"));
        if !checkpoint.is_file() {
            return Err(format!("there is no checkpoint {}", checkpoint.display()).into());
        }
        training = training.checkpoint(epoch.into());
    }
    let result = training.launch(Learner::new(model, AdamConfig::new().init(), 0.01));
    result.error.map_or(Ok(result.model), |error| Err(error.into()))
}

fn run(arguments: &Arguments) -> Result<(), Box<dyn Error>> {
    let directory = &arguments.directory;
    std::fs::create_dir_all(directory)
        .map_err(|why| format!("cannot make {}: {why}", directory.display()))?;
    let device = Device::flex().autodiff();
    device.seed(0);
    // The model is constrained first, and the learner then loads any checkpoint into it.
    let model = train(Classifier::new(&device)?, arguments)?;
    println!("{}", model.feasibility_report());
    let file = directory.join("plain.bpk");
    model.into_plain()?.save_file(&file)?;
    println!("the plain model is in {}", file.display());
    Ok(())
}

fn main() -> ExitCode {
    if let Err(error) = run(&Arguments::parse()) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::path::Path;

    /// With its lazy parameters drawn, so that its copies start alike.
    fn fresh() -> Classifier {
        let model = Classifier::new(&Device::flex().autodiff()).unwrap();
        model.clone().load_record(model.into_record())
    }

    fn trained(model: &Classifier, directory: &Path, flags: &str) -> Classifier {
        let words = ["learner", directory.to_str().unwrap()].into_iter().chain(flags.split(' '));
        train(model.clone(), &Arguments::parse_from(words)).unwrap()
    }

    fn largest_difference(a: &Classifier, b: &Classifier) -> f32 {
        let weights = |it: &Classifier| {
            let layers = [&it.input, &it.hidden, &it.output];
            Tensor::cat(layers.map(|layer| layer.weight.base().flatten::<1>(0, 1)).into(), 0)
        };
        (weights(a) - weights(b)).abs().max().into_scalar()
    }

    #[test]
    fn a_resumed_run_equals_an_unbroken_one_and_logs_its_feasibility() {
        let (start, [whole, parts]) = (fresh(), [(); 2].map(|()| tempfile::tempdir().unwrap()));
        let unbroken = trained(&start, whole.path(), "--epochs 4");
        let halfway = trained(&start, parts.path(), "--epochs 2");
        let resumed = trained(&fresh(), parts.path(), "--epochs 4 --resume 2");
        assert!(largest_difference(&halfway, &unbroken) > 1e-2);
        assert_eq!(largest_difference(&resumed, &unbroken), 0.0);

        let report = resumed.feasibility_report();
        assert!(report.weights[0].dissolved_feasibility < 1e-3, "{report}");
        let log =
            std::fs::read_to_string(parts.path().join("valid/epoch-4/Feasibility.log")).unwrap();
        let logged: f64 = log.split([',', '\n']).next().unwrap().parse().unwrap();
        assert!((logged / report.worst() - 1.0).abs() < 1e-3, "{logged}, but {report}");
    }

    #[test]
    fn two_devices_equal_one() {
        let (start, [one, two]) = (fresh(), [(); 2].map(|()| tempfile::tempdir().unwrap()));
        let alone = trained(&start, one.path(), "--epochs 1");
        let shared = trained(&start, two.path(), "--epochs 1 --devices 2");
        assert!(largest_difference(&alone, &start.valid()) > 5e-2);
        assert!(largest_difference(&alone, &shared) < 1e-3);
    }

    #[test]
    fn a_missing_checkpoint_is_an_error() {
        let arguments = Arguments::parse_from(["learner", "--resume", "9999"]);
        let directory = tempfile::tempdir().unwrap();
        let arguments = Arguments { directory: directory.path().into(), ..arguments };
        assert!(train(fresh(), &arguments).unwrap_err().to_string().contains("model-9999"));
    }
}
