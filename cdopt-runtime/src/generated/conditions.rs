//! The run-time conditions of closed forms, and the check of a user's own map.

use crate::random::Random;
use crate::{Error, Manifold, Real, Scalar, check, stack};

/// The power of the precision by which data may miss a condition, as a computed product does.
const ROUNDING_POWER: f64 = 0.75;

/// A point with no structure: what holds there holds everywhere, but for a fluke.
pub fn generic_point<R: Real>(len: usize) -> Vec<R> {
    Random::for_probes().normal(len).into_iter().map(R::of).collect()
}

fn largest<T: Scalar>(entries: impl Iterator<Item = T>) -> f64 {
    entries.map(Scalar::magnitude).fold(0.0, f64::max)
}

fn is_negligible<T: Scalar>(error: f64, matrix: &[T]) -> bool {
    error <= T::Precision::EPSILON.powf(ROUNDING_POWER) * largest(matrix.iter().copied())
}

/// Whether no entry is NaN or infinite.
pub fn all_finite<T: Scalar>(matrix: &[T]) -> bool {
    matrix.iter().all(|entry| entry.is_finite())
}

/// Whether the entries are real, to within rounding.
pub fn all_real<T: Scalar>(matrix: &[T]) -> bool {
    all_finite(matrix) && matrix.iter().all(|entry| is_negligible(entry.parts().1.abs(), matrix))
}

/// Whether the entries are real and above zero.
pub fn all_positive<T: Scalar>(matrix: &[T]) -> bool {
    all_real(matrix) && matrix.iter().all(|entry| entry.parts().0 > 0.0)
}

/// Whether `error` is mere rounding beside `reference`.
pub fn vanishes<T: Scalar>(error: &[T], reference: &[T]) -> bool {
    all_finite(error) && is_negligible(largest(error.iter().copied()), reference)
}

/// Whether two square matrices both equal their (conjugate) transposes, or both the negatives.
pub fn same_symmetry<T: Scalar>(a: &[T], b: &[T], conjugated: bool) -> bool {
    let size = a.len().isqrt();
    let has_sign = |matrix: &[T], sign: f64| {
        let mirrored = |at: usize| matrix[at / size + at % size * size].conjugate_if(conjugated);
        let gaps = (0..matrix.len()).map(|at| matrix[at] - T::of(sign) * mirrored(at));
        all_finite(matrix) && is_negligible(largest(gaps), matrix)
    };
    [1.0, -1.0].into_iter().any(|sign| has_sign(a, sign) && has_sign(b, sign))
}

/// Tests a user's map, if a feasible point can be found to test it at.
pub fn check_own_map<M: Manifold>(manifold: &M) -> Result<(), Error> {
    let measured = stack::with_room::<M::Point, _>(|| {
        manifold.random_point(0).map(|point| check::dissolving_properties(manifold, &point))
    });
    let Ok((moved, order)) = measured else { return Ok(()) };
    match check::dissolving_fault::<M>(moved, order) {
        Some(reason) => Err(Error::InvalidMap { reason }),
        None => Ok(()),
    }
}
