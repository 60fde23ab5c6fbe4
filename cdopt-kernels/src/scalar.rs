//! The four scalar types.

use crate::backend::{Backend, Kernels};
use nalgebra::{Complex, ComplexField, RealField};

mod sealed {
    pub trait Sealed {}
}

/// The type of a variable's entries: `f64`, `f32`, `Complex<f64>` or `Complex<f32>`.
pub trait Scalar:
    ComplexField<RealField = <Self as Scalar>::Precision> + Copy + bytemuck::Pod + sealed::Sealed
{
    /// The type of the real and imaginary parts.
    type Precision: Real;
    #[doc(hidden)]
    const IS_COMPLEX: bool;
    #[doc(hidden)]
    const ZERO: Self;
    #[doc(hidden)]
    const ONE: Self;
    /// A real type drops the imaginary part.
    #[doc(hidden)]
    fn from_parts(re: f64, im: f64) -> Self;
    #[doc(hidden)]
    fn parts(self) -> (f64, f64);
    #[doc(hidden)]
    fn kernels() -> &'static dyn Kernels<Self>;

    #[doc(hidden)]
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::from_parts(value, 0.0)
    }

    #[doc(hidden)]
    #[inline(always)]
    fn magnitude(self) -> f64 {
        let (re, im) = self.parts();
        if Self::IS_COMPLEX { re.hypot(im) } else { re.abs() }
    }

    #[doc(hidden)]
    #[inline(always)]
    fn conjugate_if(self, conjugated: bool) -> Self {
        if conjugated { self.conjugate() } else { self }
    }
}

/// A floating-point precision: `f64` or `f32`.
pub trait Real: Scalar<Precision = Self> + RealField {
    /// The gap between one and the next larger number.
    const EPSILON: f64;

    #[doc(hidden)]
    #[inline(always)]
    fn widen(self) -> f64 {
        self.parts().0
    }
}

macro_rules! impl_scalars {
    ($real:ty) => {
        impl Real for $real {
            const EPSILON: f64 = <$real>::EPSILON as f64;
        }
        impl_scalars!($real, $real, false, |re, _| re, |x: $real| (x, 0.0 as $real), 0.0, 1.0);
        impl_scalars!(
            Complex<$real>,
            $real,
            true,
            Complex::new,
            |z: Complex<$real>| (z.re, z.im),
            Complex::new(0.0, 0.0),
            Complex::new(1.0, 0.0)
        );
    };
    ($scalar:ty, $real:ty, $complex:expr, $join:expr, $split:expr, $zero:expr, $one:expr) => {
        impl sealed::Sealed for $scalar {}
        impl Scalar for $scalar {
            type Precision = $real;
            const IS_COMPLEX: bool = $complex;
            const ZERO: Self = $zero;
            const ONE: Self = $one;

            #[inline(always)]
            fn from_parts(re: f64, im: f64) -> Self {
                $join(re as $real, im as $real)
            }

            #[inline(always)]
            fn parts(self) -> (f64, f64) {
                let (re, im) = $split(self);
                (re as f64, im as f64)
            }

            // Never inlined, so that the kernels are instantiated in this crate alone.
            #[inline(never)]
            fn kernels() -> &'static dyn Kernels<Self> {
                &Backend
            }
        }
    };
}

impl_scalars!(f64);
impl_scalars!(f32);

/// A scalar as faer sees it. Private, to keep faer out of the public API.
pub(crate) trait Native: Scalar + faer::traits::ComplexField {}
impl<T: Scalar + faer::traits::ComplexField> Native for T {}
