//! The methods that every burn module gains.

use crate::traversal::{self, Weight};
use crate::version::{Output, Version};
use crate::weight_map::WeightMap;
use crate::{Constraint, Error, ErrorKind, Report, graph, marker};
use burn::module::{Lora, Module};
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
    ///
    /// If burn has dropped a constraint, it says so once on standard error.
    fn penalty(&self) -> Tensor<1> {
        let weights = traversal::weights(self);
        for weight in weights.iter().filter(|weight| marker::suspects().contains(&weight.id)) {
            weight.lost().inspect(|lost| lost.warn_once(&weight.path));
        }
        combine(&weights, Tensor::add, |weight, version| {
            weight.param.output(version, Output::Penalty)
        })
    }

    /// The largest ‖c(W)‖, on the device and outside autodiff. In training it reuses the penalty's
    /// work. For a `posdef` weight it sees only the asymmetry, as the penalty does.
    fn feasibility(&self) -> Tensor<1> {
        // Unlike a maximum, this cannot hide a NaN.
        let larger = |a: Tensor<1>, b: Tensor<1>| (a.clone() + b.clone() + (a - b).abs()) * 0.5;
        combine(&traversal::weights(self), larger, |weight, version| {
            weight.param.violation(version)
        })
        .without_autodiff()
        .sqrt()
    }

    /// Moves each stored weight to a point nearby that is feasible to 1e-3. Called after each step
    /// of the optimiser, it keeps any constraint safe at any rate.
    ///
    /// It repeats A on the device and reads ‖c‖ each time. A weight from which A does not converge
    /// is projected on the host.
    ///
    /// # Errors
    /// If a weight cannot be projected, as when training has diverged, or has lost its constraint.
    fn pull_back(&self) -> Result<Self, Error> {
        let weights = traversal::weights(self);
        check(&weights, |weight| marker::suspects().contains(&weight.id))?;
        let mut values = HashMap::new();
        for (weight, version) in with_maps(&weights) {
            let feasible = version.map.pull_back(weight.param.matrix());
            let feasible = feasible.map_err(|kind| error_at(&weight.path, kind, &weights))?;
            values.insert(weight.path.clone(), feasible);
        }
        Ok(traversal::store(self.clone(), values))
    }

    /// Checks that every weight that was constrained still is.
    ///
    /// # Errors
    /// [`ErrorKind::Lost`], at the first weight that burn has rebuilt without its constraint.
    fn check_constraints(&self) -> Result<(), Error> {
        check(&traversal::weights(self), |_| true)
    }

    /// Checks that `lora` adapts no constrained weight, before or after `apply_lora`. A weight has
    /// room for one or the other, and burn drops the adapter without a word.
    ///
    /// # Errors
    /// [`ErrorKind::Lora`], at the first such weight.
    fn check_lora(&self, lora: &Lora) -> Result<(), Error> {
        let weights = traversal::weights(self);
        let clash = with_maps(&weights).find(|(weight, _)| {
            weight.shape.len() == 2 && lora.param_group.matches(&weight.id, Some(&weight.path))
        });
        clash.map_or(Ok(()), |(weight, _)| Err(error_at(&weight.path, ErrorKind::Lora, &weights)))
    }

    /// A copy for one forward and backward pass, in which each A(W) is already computed. Gradients
    /// flow back to `self`, so give `self` to the optimiser and take the penalty from it.
    ///
    /// The module itself computes each A(W) once a step too, unless its backend is turned on in
    /// burn alone.
    #[must_use]
    fn dissolved(&self) -> Self {
        let weights = traversal::weights(self);
        let images = with_maps(&weights).map(|(weight, version)| {
            (weight.path.clone(), weight.param.output(version, Output::Image))
        });
        traversal::release(self.clone(), images.collect())
    }

    /// How far each constrained weight is from its manifold. It copies those weights to the host.
    fn feasibility_report(&self) -> Report {
        let weights = traversal::weights(self);
        let reports = with_maps(&weights).map(|(weight, version)| {
            version.map.report(&weight.path, &weight.param.matrix(), &image(weight, version))
        });
        let lost = weights.iter().filter(|weight| weight.lost().is_some());
        Report {
            weights: reports.collect(),
            lost: lost.map(|weight| weight.path.clone()).collect(),
        }
    }

    /// Freezes the constraints into a plain module: each constrained weight becomes the projection
    /// of A(W), feasible to rounding, and nothing is left to compute at inference. Any other
    /// reparameterisation is merged too, as by [`Module::materialize`].
    ///
    /// # Errors
    /// If a weight cannot be projected, as when training has diverged, or has lost its constraint
    /// and left the manifold.
    fn into_plain(self) -> Result<Self, Error> {
        let weights = traversal::weights(&self);
        let mut values = HashMap::new();
        for weight in &weights {
            let feasible = match (&weight.version, weight.lost()) {
                (Some(version), _) => version.map.project(&image(weight, version)),
                (None, Some(lost)) => lost.map.recover(&weight.param.matrix()),
                (None, None) => continue,
            };
            let feasible = feasible.map_err(|kind| error_at(&weight.path, kind, &weights))?;
            values.insert(weight.path.clone(), feasible);
        }
        Ok(traversal::release(self, values).materialize())
    }
}

impl<M: Module> Constrained for M {}

fn fit(constraint: &Constraint, weight: &Weight) -> Result<(WeightMap, Tensor<2>), ErrorKind> {
    if weight.is_mapped {
        return Err(ErrorKind::AlreadyMapped);
    }
    let (device, precision) = weight.param.place();
    if !precision.is_float() {
        return Err(ErrorKind::Precision(precision));
    }
    let (map, start) = WeightMap::new(constraint, &weight.param.matrix())?;
    if !map.is_formula() && device.is_autodiff() {
        graph::node_device(&device)?;
    }
    Ok((map, start))
}

fn image(weight: &Weight, version: &Version) -> Tensor<2> {
    weight.param.output(version, Output::Image).without_autodiff()
}

/// Joins a number from each constrained weight, on the device and in the precision of the first.
fn combine(
    weights: &[Weight],
    join: impl Fn(Tensor<1>, Tensor<1>) -> Tensor<1>,
    term: impl Fn(&Weight, &Version) -> Tensor<2>,
) -> Tensor<1> {
    let terms = with_maps(weights).map(|(weight, version)| term(weight, version).reshape([1]));
    let total = terms.reduce(|total, term| {
        let term = term.to_device(&total.device()).cast(total.dtype());
        join(total, term)
    });
    total.unwrap_or_else(|| match weights.first().map(|first| first.param.place()) {
        Some((device, precision)) if precision.is_float() => {
            Tensor::zeros([1], (&device, precision))
        }
        Some((device, _)) => Tensor::zeros([1], &device),
        None => Tensor::zeros([1], &Device::default()),
    })
}

fn check(weights: &[Weight], is_suspect: impl Fn(&Weight) -> bool) -> Result<(), Error> {
    let lost = weights.iter().find(|weight| is_suspect(weight) && weight.lost().is_some());
    lost.map_or(Ok(()), |weight| Err(error_at(&weight.path, ErrorKind::Lost, weights)))
}

fn error_at(path: &str, kind: ErrorKind, all: &[Weight]) -> Error {
    let available = all.iter().map(|weight| (weight.path.clone(), weight.shape.clone()));
    Error { weight: path.to_owned(), kind, available: available.collect() }
}

fn with_maps(weights: &[Weight]) -> impl Iterator<Item = (&Weight, &Version)> {
    weights.iter().filter_map(|weight| Some((weight, weight.version.as_deref()?)))
}
