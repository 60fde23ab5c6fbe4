//! AVX-512 for the product kernels alone. pulp's would be compiled into faer and users' loops too.

use super::lanes::{Kernel, Lanes};
use pulp::cast;
use std::arch::x86_64::*;

type Vector = [f64; 8];

/// A closure has the features of the function that makes it, so these need no `unsafe`.
#[derive(Clone, Copy)]
struct Closures<F, T> {
    mul_add: F,
    totals: T,
}

impl<F, T> Lanes for Closures<F, T>
where
    F: Fn(Vector, Vector, Vector) -> Vector + Copy,
    T: Fn([Vector; 4]) -> [f64; 4] + Copy,
{
    type Vector = Vector;

    #[inline(always)]
    fn splat(self, value: f64) -> Vector {
        [value; 8]
    }

    #[inline(always)]
    fn mul_add(self, a: Vector, b: Vector, c: Vector) -> Vector {
        (self.mul_add)(a, b, c)
    }

    #[inline(always)]
    fn totals(self, vectors: [Vector; 4]) -> [f64; 4] {
        (self.totals)(vectors)
    }
}

#[target_feature(enable = "avx512f")]
pub(super) fn run(kernel: impl Kernel) {
    let mul_add = |a, b, c| cast(_mm512_fmadd_pd(cast(a), cast(b), cast(c)));
    let totals = |vectors| {
        let [a, b, c, d] = cast(vectors);
        let pairs = |a, b| {
            let [low, high] =
                cast(_mm512_add_pd(_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b)));
            _mm256_add_pd(low, high)
        };
        let (ab, cd) = (pairs(a, b), pairs(c, d));
        let low = _mm256_permute2f128_pd::<0x20>(ab, cd);
        cast(_mm256_add_pd(low, _mm256_permute2f128_pd::<0x31>(ab, cd)))
    };
    kernel.run(Closures { mul_add, totals });
}
