//! An objective of the first entries of a longer point.

use crate::objective::Cost;
use crate::rows::{Derivative, Kink};

pub(crate) struct Padded<'a> {
    pub inner: &'a mut dyn Cost,
    pub len: usize,
}

/// Writes zeros for the further entries of a gradient, and returns the others.
fn own(out: &mut [f64], len: usize) -> &mut [f64] {
    out[len..].fill(0.0);
    &mut out[..len]
}

impl Cost for Padded<'_> {
    fn value(&mut self, z: &[f64]) -> f64 {
        self.inner.value(&z[..self.len])
    }

    fn value_and_gradient(&mut self, z: &[f64], out: &mut [f64]) -> f64 {
        self.inner.value_and_gradient(&z[..self.len], own(out, self.len))
    }

    fn hvp(&mut self, z: &[f64], d: &[f64], out: &mut [f64]) {
        self.inner.hvp(&z[..self.len], &d[..self.len], own(out, self.len));
    }

    fn kinks(&mut self) -> Vec<Kink> {
        self.inner.kinks()
    }

    fn kink_data(&mut self, z: &[f64], out: &mut [f64]) {
        self.inner.kink_data(&z[..self.len], out);
    }

    fn kink_arguments(
        &mut self,
        derivative: Derivative,
        z: &[f64],
        y: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        let out = if derivative.writes_rows() { out } else { own(out, self.len) };
        self.inner.kink_arguments(
            derivative,
            &z[..self.len],
            y,
            d.get(..self.len).unwrap_or_default(),
            out,
        );
    }

    fn smooth(&mut self, z: &[f64], out: &mut [f64]) -> f64 {
        self.inner.smooth(&z[..self.len], own(out, self.len))
    }

    fn smooth_hvp(&mut self, z: &[f64], d: &[f64], out: &mut [f64]) {
        self.inner.smooth_hvp(&z[..self.len], &d[..self.len], own(out, self.len));
    }
}
