//! One value of a constrained weight, and what has been computed from it.
//!
//! However often a pass reads the weight, A runs once forwards and once backwards.

use crate::evaluation::Evaluation;
use crate::graph::{self, Pass, Pullback};
use crate::layout::{beside, flatten, values};
use crate::memo::Memo;
use crate::weight_map::WeightMap;
use burn::tensor::Tensor;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Clone, Copy)]
pub enum Output {
    Image,
    /// A 1×1 matrix.
    Penalty,
}

impl Output {
    fn of(self, evaluation: &Evaluation) -> Tensor<2> {
        match self {
            Self::Image => evaluation.image(),
            Self::Penalty => evaluation.penalty(),
        }
    }
}

/// Its methods must all be given the same stored weight.
pub struct Version {
    pub map: Arc<WeightMap>,
    training: Memo<Arc<Training>>,
    /// Without a backward pass, nothing else is worth its memory.
    outputs: [Memo<Tensor<2>>; 2],
}

impl Version {
    pub fn new(map: Arc<WeightMap>) -> Self {
        Self { map, training: Memo::default(), outputs: Default::default() }
    }

    /// It is in the graph of `stored`.
    pub fn output<const D: usize>(&self, stored: Tensor<D>, output: Output) -> Tensor<2> {
        if !stored.is_tracked() {
            let compute = || output.of(&self.map.evaluate(values(stored.clone())));
            return beside(self.outputs[output as usize].get(compute).clone(), &stored);
        }
        if self.map.is_formula() && !graph::is_known(&stored.device()) {
            return output.of(&self.map.evaluate(flatten(stored)));
        }
        let training = self.training(&stored);
        let value = output.of(&training.evaluation);
        graph::connect(stored, value, Arc::new(Use { training, output }))
    }

    /// ‖c(W)‖², in no graph.
    pub fn violation<const D: usize>(&self, stored: Tensor<D>) -> Tensor<2> {
        if stored.is_tracked() {
            self.training(&stored).evaluation.violation()
        } else {
            self.map.violation(values(stored))
        }
    }

    fn training<const D: usize>(&self, stored: &Tensor<D>) -> Arc<Training> {
        let evaluate = || {
            let evaluation = self.map.evaluate(values(stored.clone()));
            Arc::new(Training { evaluation, collected: Mutex::default() })
        };
        self.training.get(evaluate).clone()
    }
}

/// The sum of the gradients of each [`Output`].
type Collected = [Option<Tensor<2>>; 2];

struct Training {
    evaluation: Evaluation,
    collected: Mutex<HashMap<Pass, Collected>>,
}

/// One reading of an output.
struct Use {
    training: Arc<Training>,
    output: Output,
}

impl Use {
    fn collected(&self) -> MutexGuard<'_, HashMap<Pass, Collected>> {
        self.training.collected.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Pullback for Use {
    fn collect(&self, pass: Pass, gradient: Tensor<2>) {
        let mut sums = self.collected().remove(&pass).unwrap_or_default();
        let sum = &mut sums[self.output as usize];
        *sum = Some(sum.take().into_iter().fold(gradient, Tensor::add));
        self.collected().insert(pass, sums);
    }

    fn flush(&self, pass: Pass) -> Option<Tensor<2>> {
        let [image, penalty] = self.collected().remove(&pass)?;
        Some(self.training.evaluation.pull(image, penalty))
    }
}
