//! The methods that every burn module gains.

use crate::traversal::{self, Weight};
use crate::weight_map::WeightMap;
use crate::{Constraint, Error, ErrorKind, Report};
use burn::module::Module;
use burn::tensor::{Device, Tensor};
use std::collections::HashMap;

/// Manifold constraints on the weights of any burn [`Module`].
pub trait Constrained: Module {
    /// Projects the weight at `path` onto the manifold, and makes its layer use A(W) in place of W.
    ///
    /// A path is field names joined by dots, such as `"encoder.layers.0.weight"`. A `*` stands for
    /// any one name, and each weight that matches is constrained separately.
    ///
    /// # Errors
    /// If no weight matches, or one cannot be put on the manifold. See [`ErrorKind`].
    fn constrain(self, path: &str, constraint: &Constraint) -> Result<Self, Error> {
        let weights = traversal::weights(&self);
        let mut maps = HashMap::new();
        for weight in weights.iter().filter(|weight| weight.matches(path)) {
            let fitted = fit(constraint, weight);
            let fitted = fitted.map_err(|kind| error_at(&weight.path, kind, &weights))?;
            maps.insert(weight.path.clone(), fitted);
        }
        if maps.is_empty() {
            return Err(error_at(path, ErrorKind::UnknownPath, &weights));
        }
        Ok(traversal::attach(self, maps))
    }

    /// The sum of β/2 ‖c(W)‖² over the constrained weights, to add to the loss. It has the device
    /// and precision of the first of them, and is zero if there are none.
    fn penalty(&self) -> Tensor<1> {
        let weights = traversal::weights(self);
        let terms = with_maps(&weights).map(|(weight, map)| map.penalty(weight.matrix()));
        let total = terms.reduce(|total, term| {
            let term = term.to_device(&total.device()).cast(total.dtype());
            total + term
        });
        total.unwrap_or_else(|| match weights.first().map(Weight::matrix) {
            Some(first) if first.dtype().is_float() => {
                Tensor::zeros([1], (&first.device(), first.dtype()))
            }
            Some(quantised) => Tensor::zeros([1], &quantised.device()),
            None => Tensor::zeros([1], &Device::default()),
        })
    }

    /// A copy for one forward and backward pass, in which each A(W) is already computed. Gradients
    /// flow back to `self`, so give `self` to the optimiser and take the penalty from it.
    ///
    /// burn's recurrent layers read their weights at every time step. Run a sequence through this
    /// copy, whole or step by step, and A(W) is computed once.
    #[must_use]
    fn dissolved(&self) -> Self {
        let weights = traversal::weights(self);
        let images = with_maps(&weights)
            .map(|(weight, map)| (weight.path.clone(), map.dissolve(weight.matrix())));
        traversal::release(self.clone(), images.collect())
    }

    /// How far each constrained weight is from its manifold. It copies those weights to the host.
    fn feasibility_report(&self) -> Report {
        let weights = traversal::weights(self);
        let reports =
            with_maps(&weights).map(|(weight, map)| map.report(&weight.path, weight.matrix()));
        Report { weights: reports.collect() }
    }

    /// Freezes the constraints into a plain module: each constrained weight becomes the projection
    /// of A(W), feasible to rounding, and nothing is left to compute at inference. Any other
    /// reparameterisation is merged too, as by [`Module::materialize`].
    ///
    /// # Errors
    /// If a weight cannot be projected, as when training has diverged.
    fn into_plain(self) -> Result<Self, Error> {
        let weights = traversal::weights(&self);
        let mut values = HashMap::new();
        for (weight, map) in with_maps(&weights) {
            let feasible = map.project(map.dissolve(weight.matrix()));
            let feasible = feasible.map_err(|kind| error_at(&weight.path, kind, &weights))?;
            values.insert(weight.path.clone(), feasible);
        }
        Ok(traversal::release(self, values).materialize())
    }
}

impl<M: Module> Constrained for M {}

fn fit(constraint: &Constraint, weight: &Weight) -> Result<(Tensor<2>, WeightMap), ErrorKind> {
    if weight.is_mapped {
        return Err(ErrorKind::AlreadyMapped);
    }
    let matrix = weight.matrix();
    let map = WeightMap::new(constraint, &matrix)?;
    Ok((map.project(matrix)?, map))
}

fn error_at(path: &str, kind: ErrorKind, all: &[Weight]) -> Error {
    let available = all.iter().map(|weight| (weight.path.clone(), weight.shape.clone()));
    Error { weight: path.to_owned(), kind, available: available.collect() }
}

fn with_maps(weights: &[Weight]) -> impl Iterator<Item = (&Weight, &WeightMap)> {
    weights.iter().filter_map(|weight| Some((weight, weight.map.as_deref()?)))
}
