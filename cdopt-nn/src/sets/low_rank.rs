//! Matrices of a given rank at most. A(W) is the truncated SVD, and c(W) is what it cuts off.
//!
//! With X the tall one of W and Wᵀ, A is X V Vᵀ for the leading eigenvectors V of XᵀX. Only that
//! small matrix visits the host.

use super::definition::{Gradients, Set, Site};
use super::eigen::{decompose, finite, tabulate, to_host};
use crate::ErrorKind;
use crate::layout::{epsilon, squared_norm};
use burn::tensor::Tensor;
use std::sync::Arc;

/// The truncation jumps where a kept and a cut eigenvalue meet. A gradient takes their gap to be at
/// least this share of the kept one.
const LEAST_GAP: f64 = 0.1;

pub struct LowRank(pub usize);

impl Set for LowRank {
    fn at(self: Arc<Self>, weight: Tensor<2>) -> Box<dyn Site> {
        let [rows, cols] = weight.dims();
        let truncation = (self.0 < rows.min(cols)).then(|| Truncation::new(&weight, self.0));
        let image = truncation.as_ref().map_or_else(|| weight.clone(), Truncation::image);
        Box::new(At { weight, image, truncation })
    }

    fn project(self: Arc<Self>, weight: &Tensor<2>) -> Result<Tensor<2>, ErrorKind> {
        finite(self.at(weight.clone()).image())
    }

    fn feasibility(&self, weight: &Tensor<2>) -> f64 {
        let weight = to_host(weight);
        let tall =
            if weight.nrows() < weight.ncols() { weight.transpose() } else { weight.as_ref() };
        let (_, vectors) = decompose(&(tall.transpose() * tall));
        (tall * vectors.subcols(0, tall.ncols() - self.0)).norm_l2()
    }
}

struct Truncation {
    is_wide: bool,
    tall: Tensor<2>,
    kept: Tensor<2>,
    cut: Tensor<2>,
    /// X V.
    left: Tensor<2>,
    /// A row for each cut eigenvalue, and a column for each kept one.
    inverse_gaps: Tensor<2>,
}

impl Truncation {
    fn new(weight: &Tensor<2>, rank: usize) -> Self {
        let is_wide = weight.dims()[0] < weight.dims()[1];
        let tall = if is_wide { weight.clone().transpose() } else { weight.clone() };
        let (values, vectors) = decompose(&to_host(&tall.clone().transpose().matmul(tall.clone())));
        let (order, cuts) = (values.len(), values.len() - rank);
        let kept = tabulate([order, rank], weight, |row, col| vectors[(row, cuts + col)]);
        let cut = tabulate([order, cuts], weight, |row, col| vectors[(row, col)]);
        let noise = order as f64 * epsilon(weight.dtype()) * values[order - 1];
        let inverse_gaps = tabulate([cuts, rank], weight, |cut, kept| {
            let value = values[cuts + kept];
            if value > noise { (value - values[cut]).max(LEAST_GAP * value).recip() } else { 0.0 }
        });
        Self { is_wide, left: tall.clone().matmul(kept.clone()), tall, kept, cut, inverse_gaps }
    }

    /// `left` `right`ᵀ, the way round that W is stored.
    fn outer(&self, left: Tensor<2>, right: Tensor<2>) -> Tensor<2> {
        if self.is_wide { right.matmul(left.transpose()) } else { left.matmul(right.transpose()) }
    }

    fn image(&self) -> Tensor<2> {
        self.outer(self.left.clone(), self.kept.clone())
    }

    fn pull(&self, gradient: Tensor<2>) -> Tensor<2> {
        let Self { tall, kept, cut, left, inverse_gaps, is_wide } = self;
        let gradient = if *is_wide { gradient.transpose() } else { gradient };
        let along_kept = gradient.clone().matmul(kept.clone());
        let torque = tall.clone().transpose().matmul(along_kept.clone())
            + gradient.transpose().matmul(left.clone());
        let turn =
            cut.clone().matmul(cut.clone().transpose().matmul(torque) * inverse_gaps.clone());
        self.outer(along_kept + tall.clone().matmul(turn.clone()), kept.clone())
            + self.outer(left.clone(), turn)
    }
}

struct At {
    weight: Tensor<2>,
    image: Tensor<2>,
    truncation: Option<Truncation>,
}

impl Site for At {
    fn image(&self) -> Tensor<2> {
        self.image.clone()
    }

    fn violation(&self) -> Tensor<2> {
        squared_norm(self.weight.clone() - self.image())
    }

    fn pull(&self, gradients: Gradients) -> Tensor<2> {
        gradients.pulled(
            &self.weight,
            |gradient| self.truncation.iter().fold(gradient, |gradient, it| it.pull(gradient)),
            |factor| (self.weight.clone() - self.image()) * (factor * 2.0),
        )
    }
}
