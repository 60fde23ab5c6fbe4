//! Vectors of `f64` for the product kernels.
//!
//! pulp's own AVX-512 would be compiled into faer and every user's loops too, so it has a type here.

use pulp::{Arch, Simd, WithSimd};

pub(super) trait Lanes: Copy {
    type Vector: bytemuck::Pod;
    const WIDTH: usize = size_of::<Self::Vector>() / size_of::<f64>();
    const HAS_32_REGISTERS: bool = Self::WIDTH == 8;

    fn splat(self, value: f64) -> Self::Vector;
    /// `a` `b` + `c`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// The sum of each one's entries.
    fn totals(self, vectors: [Self::Vector; 4]) -> [f64; 4];
}

#[derive(Clone, Copy)]
struct Portable<S>(S);

impl<S: Simd> Lanes for Portable<S> {
    type Vector = S::f64s;

    #[inline(always)]
    fn splat(self, value: f64) -> S::f64s {
        self.0.splat_f64s(value)
    }

    #[inline(always)]
    fn mul_add(self, a: S::f64s, b: S::f64s, c: S::f64s) -> S::f64s {
        self.0.mul_add_e_f64s(a, b, c)
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [S::f64s; 4]) -> [f64; 4] {
        let simd = self.0;
        [
            simd.reduce_sum_f64s(a),
            simd.reduce_sum_f64s(b),
            simd.reduce_sum_f64s(c),
            simd.reduce_sum_f64s(d),
        ]
    }
}

pub(super) trait Kernel {
    fn run<L: Lanes>(self, lanes: L);
}

/// Runs the kernel on the widest vectors of this processor.
pub(super) fn dispatch(kernel: impl Kernel) {
    if let Err(kernel) = try_avx512(kernel) {
        Arch::new().dispatch(Portable(kernel));
    }
}

/// Gives the kernel back if this processor has no AVX-512.
pub(super) fn try_avx512<K: Kernel>(kernel: K) -> Result<(), K> {
    #[cfg(target_arch = "x86_64")]
    if has_avx512() {
        // SAFETY: the function asks only that the processor has this feature.
        #[allow(unsafe_code)]
        unsafe {
            avx512::run(kernel)
        };
        return Ok(());
    }
    Err(kernel)
}

pub(super) fn has_avx512() -> bool {
    cfg_select! {
        target_arch = "x86_64" => is_x86_feature_detected!("avx512f"),
        _ => false,
    }
}

impl<K: Kernel> WithSimd for Portable<K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.run(Portable(simd));
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use super::{Kernel, Lanes};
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
    pub fn run(kernel: impl Kernel) {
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
}
