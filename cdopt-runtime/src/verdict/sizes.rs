//! The sizes of entries, and of the terms that a linear map adds up.

use crate::random::Random;
use cdopt_kernels::vector::norm;

/// An entry that has all but vanished keeps this fraction of a unit, or its size at the start if that is less.
const LEAST_SIZE: f64 = 1e-3;

/// The size of each entry at the start. One that starts at zero is taken to be like the others, or one.
pub(super) struct StartSizes(pub Vec<f64>);

impl StartSizes {
    pub fn new(start: &[f64]) -> Self {
        let typical = Some(root_mean_square(start)).filter(|it| it.is_normal()).unwrap_or(1.0);
        Self(start.iter().map(|x| if x.is_normal() { x.abs() } else { typical.min(1.0) }).collect())
    }

    /// How far each entry could well move. A start that was far too large does not count.
    pub fn reaches(&self, x: &[f64]) -> Vec<f64> {
        let typical = root_mean_square(x).max(LEAST_SIZE);
        x.iter().zip(&self.0).map(|(x, first)| x.abs().max(first.min(typical))).collect()
    }

    /// The most that any entry has grown by.
    pub fn growth(&self, x: &[f64]) -> f64 {
        x.iter().zip(&self.0).fold(0.0, |most, (x, first)| f64::max(most, x.abs() / first))
    }
}

fn root_mean_square(x: &[f64]) -> f64 {
    norm(x) / (x.len() as f64).sqrt()
}

/// An estimate of |M| `sizes` from below, which each product with M may raise.
pub(super) struct Terms {
    pub sums: Vec<f64>,
    image: Vec<f64>,
    random: Random,
}

impl Terms {
    pub fn new(rows: usize) -> Self {
        Self { sums: vec![0.0; rows], image: vec![0.0; rows], random: Random::for_probes() }
    }

    pub fn probe(&mut self, sizes: &[f64], product: &mut dyn FnMut(&[f64], &mut [f64])) {
        let signed = sizes.iter().map(|size| size * (4.0 * self.random.uniform() - 2.0));
        product(&Vec::from_iter(signed), &mut self.image);
        for (sum, entry) in self.sums.iter_mut().zip(&self.image).filter(|it| it.1.is_finite()) {
            *sum = sum.max(entry.abs());
        }
    }
}
