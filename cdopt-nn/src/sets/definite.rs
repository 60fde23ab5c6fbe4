//! Positive definite matrices.
//!
//! A(W) is the symmetric part of W with each eigenvalue λ replaced by |λ|, rounded off near zero.
//! Clipping λ would leave it no gradient to come back by. The penalty sees only the skew part,
//! since pushing a negative λ up would oppose a loss that wants |λ| larger.

use super::definition::{Gradients, Set, Site};
use super::eigen::{decompose, finite, tabulate, to_host};
use crate::ErrorKind;
use crate::layout::{epsilon, squared_norm};
use burn::tensor::Tensor;
use faer::{Mat, Side};
use std::sync::Arc;

/// No eigenvalue is below half of so many rounding errors of the norm, so rounding keeps its sign.
const MARGIN: f64 = 64.0;

pub struct Definite;

impl Set for Definite {
    fn at(self: Arc<Self>, weight: Tensor<2>) -> Box<dyn Site> {
        let symmetric = symmetric_part(weight.clone());
        let spectrum = Spectrum::unless_definite(&symmetric);
        let image = spectrum.as_ref().map_or(symmetric, Spectrum::image);
        Box::new(At { weight, image, spectrum })
    }

    fn project(self: Arc<Self>, weight: &Tensor<2>) -> Result<Tensor<2>, ErrorKind> {
        finite(self.at(weight.clone()).image())
    }

    /// The distance to the set.
    fn feasibility(&self, weight: &Tensor<2>) -> f64 {
        let weight = to_host(weight);
        let symmetric = (&weight + weight.transpose()) * 0.5;
        let negative = decompose(&symmetric).0.into_iter().filter(|value| *value < 0.0);
        negative.fold((weight - symmetric).norm_l2(), f64::hypot)
    }
}

fn symmetric_part(matrix: Tensor<2>) -> Tensor<2> {
    (matrix.clone() + matrix.transpose()) * 0.5
}

struct Spectrum {
    values: Vec<f64>,
    vectors: Tensor<2>,
    /// Where the rounding-off of |λ| ends.
    knee: f64,
}

impl Spectrum {
    fn unless_definite(symmetric: &Tensor<2>) -> Option<Self> {
        let matrix = to_host(symmetric);
        let (order, norm) = (matrix.nrows(), matrix.norm_l2());
        // A weight of zeros has no scale, and becomes the identity.
        let knee = if norm == 0.0 { 2.0 } else { MARGIN * epsilon(symmetric.dtype()) * norm };
        let shifted = &matrix - Mat::<f64>::identity(order, order) * knee;
        if norm.is_finite() && shifted.llt(Side::Lower).is_ok() {
            return None;
        }
        let (values, vectors) = decompose(&matrix);
        let vectors = tabulate([order; 2], symmetric, |row, col| vectors[(row, col)]);
        Some(Self { values, vectors, knee })
    }

    fn magnitude(&self, value: f64) -> f64 {
        let ratio = value / self.knee;
        if ratio.abs() >= 1.0 { value.abs() } else { 0.5 * self.knee * (1.0 + ratio * ratio) }
    }

    fn image(&self) -> Tensor<2> {
        let Self { values, vectors, .. } = self;
        let magnitudes = tabulate([1, values.len()], vectors, |_, col| self.magnitude(values[col]));
        symmetric_part((vectors.clone() * magnitudes).matmul(vectors.clone().transpose()))
    }

    /// The formula of Daleckii and Krein.
    fn pull(&self, gradient: Tensor<2>) -> Tensor<2> {
        let Self { values, vectors, knee } = self;
        let slopes = tabulate(vectors.dims(), vectors, |row, col| {
            let (a, b) = (values[row], values[col]);
            if (a - b).abs() <= 1e-3 * knee {
                (a / knee).clamp(-1.0, 1.0)
            } else {
                (self.magnitude(a) - self.magnitude(b)) / (a - b)
            }
        });
        let rotated = vectors.clone().transpose().matmul(gradient).matmul(vectors.clone());
        vectors.clone().matmul(rotated * slopes).matmul(vectors.clone().transpose())
    }
}

struct At {
    weight: Tensor<2>,
    image: Tensor<2>,
    spectrum: Option<Spectrum>,
}

impl At {
    fn twice_skew_part(&self) -> Tensor<2> {
        self.weight.clone() - self.weight.clone().transpose()
    }
}

impl Site for At {
    fn image(&self) -> Tensor<2> {
        self.image.clone()
    }

    fn violation(&self) -> Tensor<2> {
        squared_norm(self.twice_skew_part()) * 0.25
    }

    fn pull(&self, gradients: Gradients) -> Tensor<2> {
        let image = |gradient| {
            symmetric_part(self.spectrum.iter().fold(gradient, |gradient, it| it.pull(gradient)))
        };
        gradients.pulled(&self.weight, image, |factor| self.twice_skew_part() * factor)
    }
}
