//! The choice of vector instructions for a kernel.

#[cfg(target_arch = "x86_64")]
use super::avx512;
use super::lanes::{Kernel, Lanes};
use pulp::{Arch, Simd, WithSimd};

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
