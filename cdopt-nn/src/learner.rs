//! ‖c‖ as a metric of burn's `Learner`.

use crate::Constrained;
use burn::tensor::{ExecutionError, Tensor, TensorReadError};
use burn::train::metric::state::{FormatOptions, NumericMetricState};
use burn::train::metric::{
    self, Adaptor, ItemLazy, Metric, MetricAttributes, MetricMetadata, MetricName, Numeric,
    NumericAttributes, NumericEntry, SerializedEntry,
};

/// A step's output, such as burn's `ClassificationOutput`, that can also feed a
/// [`FeasibilityMetric`]. It feeds all of burn's metrics that the output does.
#[derive(Debug)]
pub struct WithFeasibility<O> {
    /// The step's own output.
    pub output: O,
    feasibility: Tensor<1>,
}

impl<O> WithFeasibility<O> {
    /// Adds the [`feasibility`](Constrained::feasibility) of `model`.
    pub fn new(output: O, model: &impl Constrained) -> Self {
        Self { output, feasibility: model.feasibility() }
    }
}

impl<O: ItemLazy> ItemLazy for WithFeasibility<O> {
    fn sync(self) -> Result<Self, ExecutionError> {
        self.feasibility.device().flush()?;
        Ok(Self { output: self.output.sync()?, ..self })
    }
}

impl<O> Adaptor<FeasibilityInput> for WithFeasibility<O> {
    fn adapt(&self) -> FeasibilityInput {
        FeasibilityInput::new(self.feasibility.clone())
    }
}

macro_rules! forward_inputs {
    ($($input:ident),*) => {$(
        impl<O: Adaptor<metric::$input>> Adaptor<metric::$input> for WithFeasibility<O> {
            fn adapt(&self) -> metric::$input {
                self.output.adapt()
            }
        }
    )*};
}

forward_inputs!(
    AccuracyInput,
    CerInput,
    ConfusionStatsInput,
    HammingScoreInput,
    LossInput,
    PerplexityInput,
    TopKAccuracyInput,
    WerInput
);

/// What a [`FeasibilityMetric`] takes from a step's output.
#[derive(Debug)]
pub struct FeasibilityInput(Tensor<1>);

impl FeasibilityInput {
    /// From a model's [`feasibility`](Constrained::feasibility).
    pub fn new(feasibility: Tensor<1>) -> Self {
        Self(feasibility)
    }
}

/// The largest ‖c(W)‖ of a model, averaged over the steps of an epoch. Its name is `Feasibility`.
#[derive(Clone, Default)]
pub struct FeasibilityMetric(NumericMetricState);

impl FeasibilityMetric {
    /// The metric, before any step.
    pub fn new() -> Self {
        Self::default()
    }

    fn format(&self) -> FormatOptions {
        FormatOptions::new(self.name()).precision(2)
    }
}

impl Metric for FeasibilityMetric {
    type Input = FeasibilityInput;

    fn name(&self) -> MetricName {
        "Feasibility".to_owned().into()
    }

    fn attributes(&self) -> MetricAttributes {
        NumericAttributes { unit: None, higher_is_better: false }.into()
    }

    fn update(
        &mut self,
        input: &FeasibilityInput,
        _: &MetricMetadata,
    ) -> Result<SerializedEntry, TensorReadError> {
        self.0.update(input.0.clone().try_into_scalar()?, 1);
        Ok(self.0.compute_update(self.format()))
    }

    fn compute(&mut self) -> Result<SerializedEntry, TensorReadError> {
        Ok(self.0.compute_final(self.format()))
    }

    fn clear(&mut self) {
        self.0.reset();
    }
}

impl Numeric for FeasibilityMetric {
    fn value(&self) -> Option<NumericEntry> {
        Some(self.0.current_value())
    }

    fn running_value(&self) -> Option<NumericEntry> {
        Some(self.0.running_value())
    }

    fn final_value(&self) -> NumericEntry {
        self.0.final_value()
    }
}
