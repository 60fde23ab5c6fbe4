//! A constraint fitted to one weight. Its methods take and return flattened weights, as stored.

use crate::evaluation::{Evaluation, tolerance};
use crate::layout::{download, squared_norm};
use crate::sets::{self, Set};
use crate::{Constraint, ErrorKind, Orientation, WeightReport};
use burn::tensor::{DType, Tensor};
use std::sync::Arc;

pub struct WeightMap {
    set: Arc<dyn Set>,
    stored_shape: [usize; 2],
    /// As the manifold sees it.
    shape: [usize; 2],
    beta: f64,
    is_guarded: bool,
}

impl WeightMap {
    /// The map, and the feasible weight to start from.
    pub fn new(
        constraint: &Constraint,
        weight: &Tensor<2>,
    ) -> Result<(Self, Tensor<2>), ErrorKind> {
        let Constraint { ref build, beta, is_guarded, orientation } = *constraint;
        if let Some(beta) = beta.filter(|beta| !(beta.is_finite() && *beta >= 0.0)) {
            return Err(ErrorKind::Beta(beta));
        }
        if !matches!(weight.dtype(), DType::F32 | DType::F64) {
            return Err(ErrorKind::Precision(weight.dtype()));
        }
        let [rows, cols] = weight.dims();
        let transposes: &[_] = match orientation {
            Orientation::Auto => &[rows < cols, rows >= cols],
            Orientation::Stored => &[false],
            Orientation::Transposed => &[true],
        };
        let (set, shape) = sets::select(&**build, [rows, cols], transposes)?;
        let start = set.clone().project(weight)?;
        let beta = beta.unwrap_or_else(|| automatic_beta(&*set, &start));
        Ok((Self { set, stored_shape: [rows, cols], shape, beta, is_guarded }, start))
    }

    pub fn evaluate(&self, weight: Tensor<2>) -> Evaluation {
        if self.is_guarded {
            Evaluation::guarded(&self.set, weight, self.beta).0
        } else {
            Evaluation::plain(&self.set, weight, self.beta)
        }
    }

    /// ‖c(W)‖², which needs neither A nor the guard.
    pub fn violation(&self, weight: Tensor<2>) -> Tensor<2> {
        self.set.clone().at(weight).violation()
    }

    /// Whether an evaluation is all tensor operations, which burn could differentiate itself.
    pub fn is_formula(&self) -> bool {
        self.set.stays_on_device() && !self.is_guarded
    }

    /// A weight near this one that is feasible to the guard's tolerance.
    pub fn pull_back(&self, weight: Tensor<2>) -> Result<Tensor<2>, ErrorKind> {
        if self.set.scales(&weight).is_none() {
            return self.project(&weight);
        }
        match Evaluation::guarded(&self.set, weight, self.beta) {
            (evaluation, None) => Ok(evaluation.image()),
            (_, Some(why)) => Err(why),
        }
    }

    /// A weight near this one that is feasible to rounding.
    pub fn project(&self, weight: &Tensor<2>) -> Result<Tensor<2>, ErrorKind> {
        self.set.clone().project(weight)
    }

    /// Projects a weight that has lost this map, unless it has since gone beyond the guard's bound.
    pub fn recover(&self, weight: &Tensor<2>) -> Result<Tensor<2>, ErrorKind> {
        let bound = || match self.set.scales(weight) {
            Some(scales) => 2.0 * tolerance(scales, weight),
            None => 1e-3 * download(&squared_norm(weight.clone()))[0].sqrt(),
        };
        if weight.dims() == self.stored_shape && self.set.feasibility(weight) <= bound() {
            self.project(weight)
        } else {
            Err(ErrorKind::Lost)
        }
    }

    pub fn report(&self, path: &str, weight: &Tensor<2>, image: &Tensor<2>) -> WeightReport {
        WeightReport {
            path: path.to_owned(),
            shape: self.shape.into(),
            beta: self.beta,
            map_kind: self.set.kind(),
            stays_on_device: self.set.stays_on_device(),
            feasibility: self.set.feasibility(weight),
            dissolved_feasibility: self.set.feasibility(image),
        }
    }
}

/// About 1/‖J‖². Under SGD the penalty then takes away the share of c that the rate is of one.
fn automatic_beta(set: &dyn Set, start: &Tensor<2>) -> f64 {
    set.scales(start).map_or(1.0, |scales| (-2.0 * scales.slope.log2()).round().exp2())
}
