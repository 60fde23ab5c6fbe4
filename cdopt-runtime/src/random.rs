//! Seeded random numbers, the same on every platform.

use cdopt_kernels::vector;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// For internal probes, on a stream that no small user seed shares: a probe that equals the
    /// start is no longer a generic direction.
    pub fn for_probes() -> Self {
        Self::new(0x9E37_79B9_7F4A_7C15)
    }

    pub fn seed(&mut self) -> u64 {
        self.0.random()
    }

    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub fn fill_normal(&mut self, out: &mut [f64]) {
        out.fill_with(|| self.0.sample(StandardNormal));
    }

    pub fn normal(&mut self, len: usize) -> Vec<f64> {
        let mut sample = vec![0.0; len];
        self.fill_normal(&mut sample);
        sample
    }

    /// A unit vector, uniform on the sphere.
    pub fn fill_direction(&mut self, out: &mut [f64]) {
        self.fill_normal(out);
        vector::normalise(out);
    }

    pub fn direction(&mut self, len: usize) -> Vec<f64> {
        let mut direction = vec![0.0; len];
        self.fill_direction(&mut direction);
        direction
    }
}
