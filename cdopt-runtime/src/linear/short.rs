//! Operations on vectors that may be so short that a call of the kernels costs more than the work.

use cdopt_kernels::vector;

/// From this length on, the kernels' wide instructions pay for choosing them.
const LONG: usize = 64;

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() < LONG { a.iter().zip(b).map(|(a, b)| a * b).sum() } else { vector::dot(a, b) }
}

#[inline(always)]
pub(crate) fn add_scaled(out: &mut [f64], factor: f64, v: &[f64]) {
    if out.len() < LONG {
        out.iter_mut().zip(v).for_each(|(out, v)| *out += factor * v);
    } else {
        vector::add_scaled(out, factor, v);
    }
}
