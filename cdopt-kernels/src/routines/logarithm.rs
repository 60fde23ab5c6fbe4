//! The principal logarithm of any square matrix, by inverse scaling and squaring.
//!
//! See Higham, *Functions of Matrices* (2008), sections 6.3, 11.3 and 11.5.

use super::jets::{divide, norm, product, shift};
use crate::scalar::{Native, Real};
use crate::scratch::Scratch;

/// Within this distance of I, so many terms of Gregory's series reach rounding, in third
/// derivatives too.
const NEAR: (f64, usize) = (0.25, 12);
/// Enough for the whole range of `f64`. A matrix that needs more has no principal logarithm.
const MOST_STEPS: usize = 1100;
/// Derivatives converge a step behind the value.
const STEPS_AFTER: usize = 2;

/// Overwrites a jet with its logarithm, or with NaN if an eigenvalue is real and not positive.
pub(super) fn logarithm<T: Native>(jet: &mut [T], n: usize, scratch: &mut Scratch) {
    for roots in 0..MOST_STEPS {
        shift(jet, n, -1.0);
        if norm(jet, n) <= NEAR.0 {
            return series(jet, n, 2.0_f64.powi(roots as i32), scratch);
        }
        shift(jet, n, 1.0);
        if !square_root(jet, n, scratch) {
            break;
        }
    }
    jet.fill(T::of(f64::NAN));
}

/// By the iteration of Denman and Beavers. False if it does not converge.
fn square_root<T: Native>(root: &mut [T], n: usize, scratch: &mut Scratch) -> bool {
    let len = root.len();
    scratch.with(3 * len, |buffer: &mut [T], scratch| {
        buffer.fill(T::ZERO);
        let (partner, inverses) = buffer.split_at_mut(len);
        let (first, second) = inverses.split_at_mut(len);
        shift(partner, n, 1.0);
        let mut settled = 0;
        for _ in 0..MOST_STEPS {
            for (inverse, matrix) in [(&mut *first, &*partner), (&mut *second, &*root)] {
                inverse.fill(T::ZERO);
                shift(inverse, n, 1.0);
                divide(inverse, matrix, n, scratch);
            }
            for (own, target) in [(&mut *root, &mut *first), (&mut *partner, &mut *second)] {
                for (own, change) in own.iter_mut().zip(target) {
                    *change = (*change - *own) * T::of(0.5);
                    *own += *change;
                }
            }
            let change = norm(first, n) / norm(root, n) + norm(second, n) / norm(partner, n);
            settled += usize::from(change <= T::Precision::EPSILON.sqrt());
            if settled > STEPS_AFTER || !change.is_finite() {
                break;
            }
        }
        settled > STEPS_AFTER
    })
}

/// Overwrites E with `factor` log(I + E), which is 2 atanh Z for Z = (2I + E)⁻¹E.
fn series<T: Native>(jet: &mut [T], n: usize, factor: f64, scratch: &mut Scratch) {
    let len = jet.len();
    scratch.with(3 * len, |buffer: &mut [T], scratch| {
        let (ratio, rest) = buffer.split_at_mut(len);
        let (square, sum) = rest.split_at_mut(len);
        ratio.copy_from_slice(jet);
        shift(jet, n, 2.0);
        divide(ratio, jet, n, scratch);
        product(square, 1.0, ratio, ratio, n, scratch);
        sum.fill(T::ZERO);
        for term in (0..NEAR.1).rev() {
            product(jet, 1.0, square, sum, n, scratch);
            sum.copy_from_slice(jet);
            shift(sum, n, ((2 * term + 1) as f64).recip());
        }
        product(jet, 2.0 * factor, ratio, sum, n, scratch);
    });
}
