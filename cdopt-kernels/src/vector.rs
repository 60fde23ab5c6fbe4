//! Operations on the flat `f64` vectors that solvers work with.

use crate::reduce::sum_products;
use crate::vectorised;

/// aᵀb.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    vectorised(
        #[inline(always)]
        || sum_products(a, b, |a, b| a * b),
    )
}

/// The Euclidean norm, without overflow or underflow in the squares.
pub fn norm(a: &[f64]) -> f64 {
    let squared = dot(a, a);
    if squared.is_nan() || (1e-280..f64::INFINITY).contains(&squared) {
        return squared.sqrt();
    }
    let largest = a.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * a.iter().map(|entry| (entry / largest).powi(2)).sum::<f64>().sqrt()
}

/// ‖a − b‖.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || sum_products(a, b, |a, b| (a - b) * (a - b)).sqrt(),
    )
}

/// y ← y + `alpha` x.
pub fn add_scaled(y: &mut [f64], alpha: f64, x: &[f64]) {
    vectorised(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x),
    );
}

/// `out` ← x + `alpha` d.
pub fn step(out: &mut [f64], x: &[f64], alpha: f64, d: &[f64]) {
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(x.iter().zip(d)).for_each(|(out, (x, d))| *out = x + alpha * d),
    );
}

/// x ← `alpha` x.
pub fn scale(x: &mut [f64], alpha: f64) {
    vectorised(
        #[inline(always)]
        || x.iter_mut().for_each(|x| *x *= alpha),
    );
}

/// Scales x to unit length, unless it is zero, and returns its former length.
pub fn normalise(x: &mut [f64]) -> f64 {
    let length = norm(x);
    if length > 0.0 {
        scale(x, length.recip());
    }
    length
}

/// Whether no entry is NaN or infinite.
pub fn is_finite(x: &[f64]) -> bool {
    x.iter().all(|entry| entry.is_finite())
}
