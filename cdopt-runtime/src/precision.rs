//! Tolerances that depend on whether a problem is in `f32` or in `f64`.

pub(crate) fn is_single(epsilon: f64) -> bool {
    epsilon > f64::EPSILON.sqrt()
}

/// About √ε, as a round number that the manual can state.
pub(crate) fn half_digits(epsilon: f64) -> f64 {
    if is_single(epsilon) { 1e-4 } else { 1e-8 }
}
