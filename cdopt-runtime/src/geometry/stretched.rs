//! Equations in units that even out the columns of their Jacobian (Moré, 1978).
//!
//! A damped step hardly moves an entry whose column is short, such as a slack beside large data.

use super::flat::Constraints;
use super::scaling::Scaling;
use crate::random::Random;
use crate::sparse::Sparsity;

/// Columns within this factor of the longest count as even.
const EVEN: f64 = 10.0;
/// A column that is shorter by more than this vanishes, and tells nothing.
const MOST_STRETCH: f64 = 1e8;
const PROBES: usize = 8;

/// c(x) for x = `units` ∘ z.
pub(super) struct Stretched<'a> {
    inner: &'a mut dyn Constraints,
    pub units: Vec<f64>,
}

fn times(units: &[f64], z: &[f64]) -> Vec<f64> {
    units.iter().zip(z).map(|(unit, z)| unit * z).collect()
}

impl<'a> Stretched<'a> {
    /// `None` if the columns at x are even already.
    pub fn at(inner: &'a mut dyn Constraints, x: &[f64]) -> Option<Self> {
        let (weights, random) = (Scaling::at(inner, x).weights, &mut Random::for_probes());
        let (mut lengths, mut slopes) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        for _ in 0..PROBES {
            inner.vjp(x, &times(&weights, &random.normal(weights.len())), &mut slopes);
            lengths.iter_mut().zip(&slopes).for_each(|(sum, slope)| *sum += slope.abs());
        }
        let longest = lengths.iter().copied().fold(0.0, f64::max);
        let unit = |length: f64| Some(longest / length).filter(|it| *it < MOST_STRETCH);
        let units = Vec::from_iter(lengths.into_iter().map(|it| unit(it).unwrap_or(1.0)));
        units.iter().any(|it| *it > EVEN).then_some(Self { inner, units })
    }

    pub fn point(&self, z: &[f64]) -> Vec<f64> {
        times(&self.units, z)
    }

    /// Turns a gradient in x into one in z.
    fn pull_back(&self, gradient: &mut [f64]) {
        gradient.iter_mut().zip(&self.units).for_each(|(slope, unit)| *slope *= unit);
    }
}

impl Constraints for Stretched<'_> {
    fn lengths(&mut self) -> (usize, usize) {
        self.inner.lengths()
    }

    fn blocks(&self) -> Vec<usize> {
        self.inner.blocks()
    }

    fn epsilon(&self) -> f64 {
        self.inner.epsilon()
    }

    fn sparsity(&self) -> Sparsity {
        self.inner.sparsity()
    }

    fn constraint(&mut self, z: &[f64], out: &mut [f64]) {
        self.inner.constraint(&self.point(z), out);
    }

    fn jvp(&mut self, z: &[f64], d: &[f64], out: &mut [f64]) {
        self.inner.jvp(&self.point(z), &self.point(d), out);
    }

    fn vjp(&mut self, z: &[f64], y: &[f64], out: &mut [f64]) {
        self.inner.vjp(&self.point(z), y, out);
        self.pull_back(out);
    }

    fn hvp(&mut self, z: &[f64], y: &[f64], d: &[f64], out: &mut [f64]) {
        self.inner.hvp(&self.point(z), y, &self.point(d), out);
        self.pull_back(out);
    }

    fn sparse_hvp(&mut self, z: &[f64], y: &[f64], d: &[f64], out: &mut [f64]) {
        self.inner.sparse_hvp(&self.point(z), y, &self.point(d), out);
        self.pull_back(out);
    }

    fn second(&mut self, z: &[f64], d: &[f64], e: &[f64], out: &mut [f64]) {
        self.inner.second(&self.point(z), &self.point(d), &self.point(e), out);
    }

    fn third(&mut self, z: &[f64], y: &[f64], d: &[f64], e: &[f64], out: &mut [f64]) {
        self.inner.third(&self.point(z), y, &self.point(d), &self.point(e), out);
        self.pull_back(out);
    }
}
