//! Operations on the flat `f64` vectors that solvers work with.

use crate::reduce::sum_products;
use crate::simd::vectorised;
use crate::threads::{share_out, threads_for};
use pulp::{Arch, Simd, WithSimd};

/// The entries of a pass that are worth a thread.
pub const LEAST_SHARE: usize = 1 << 16;

/// aᵀb.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    let here = |a, b| {
        vectorised(
            #[inline(always)]
            || sum_products(a, b, |a, b| a * b),
        )
    };
    let threads = threads_for(a.len(), LEAST_SHARE);
    if threads == 1 {
        return here(a, b);
    }
    let (share, mut sums) = (a.len().div_ceil(threads), vec![0.0; threads]);
    let parts = sums.iter_mut().zip(a.chunks(share).zip(b.chunks(share)));
    share_out(parts, |(sum, (a, b))| *sum = here(a, b));
    sums.iter().sum()
}

/// The inner products of x with two vectors, in one pass.
pub fn dot_both(x: &[f64], a: &[f64], b: &[f64]) -> [f64; 2] {
    struct Both<'a>(&'a [f64], &'a [f64], &'a [f64]);
    impl WithSimd for Both<'_> {
        type Output = [f64; 2];

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> [f64; 2] {
            const CHAINS: usize = 4;
            let [x, a, b] = [self.0, self.1, self.2]
                .map(|vector| S::as_simd_f64s(vector).0.as_chunks::<CHAINS>().0);
            let mut sums = [[simd.splat_f64s(0.0); 2]; CHAINS];
            for ((x, a), b) in x.iter().zip(a).zip(b) {
                for chain in 0..CHAINS {
                    sums[chain][0] = simd.mul_add_e_f64s(x[chain], a[chain], sums[chain][0]);
                    sums[chain][1] = simd.mul_add_e_f64s(x[chain], b[chain], sums[chain][1]);
                }
            }
            let done = size_of_val(x) / size_of::<f64>();
            let mut totals = [0.0; 2];
            for (side, other) in [self.1, self.2].into_iter().enumerate() {
                totals[side] = self.0[done..].iter().zip(&other[done..]).map(|(x, y)| x * y).sum();
                for chain in &sums {
                    totals[side] += simd.reduce_sum_f64s(chain[side]);
                }
            }
            totals
        }
    }
    Arch::new().dispatch(Both(x, a, b))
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
        move || y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x),
    );
}

/// y ← y + `alpha` a + `beta` b.
pub fn add_both(y: &mut [f64], alpha: f64, a: &[f64], beta: f64, b: &[f64]) {
    vectorised(
        #[inline(always)]
        move || {
            y.iter_mut().zip(a.iter().zip(b)).for_each(|(y, (a, b))| *y += alpha * a + beta * b)
        },
    );
}

/// `out` ← x + `alpha` d.
pub fn step(out: &mut [f64], x: &[f64], alpha: f64, d: &[f64]) {
    vectorised(
        #[inline(always)]
        move || out.iter_mut().zip(x.iter().zip(d)).for_each(|(out, (x, d))| *out = x + alpha * d),
    );
}

/// `out` ← `alpha` x.
pub fn set_scaled(out: &mut [f64], alpha: f64, x: &[f64]) {
    vectorised(
        #[inline(always)]
        move || out.iter_mut().zip(x).for_each(|(out, x)| *out = alpha * x),
    );
}

/// x ← `alpha` x.
pub fn scale(x: &mut [f64], alpha: f64) {
    vectorised(
        #[inline(always)]
        move || x.iter_mut().for_each(|x| *x *= alpha),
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
