//! What an entry of a matrix can do.

use crate::kernels::Kernels;
use nalgebra::{ComplexField, RealField};
use std::any::TypeId;

/// Other crates cannot name this trait, and so cannot add a scalar type.
pub trait Sealed {}

/// The type of a variable's entries: `f64`, `f32`, `Complex<f64>` or `Complex<f32>`.
pub trait Scalar:
    ComplexField<RealField = <Self as Scalar>::Precision> + Copy + bytemuck::Pod + Sealed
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

/// A scalar as faer sees it. Other crates cannot name it, which keeps faer out of the public API.
pub trait Native: Scalar + faer::traits::ComplexField {}
impl<T: Scalar + faer::traits::ComplexField> Native for T {}

#[inline]
pub(crate) fn same_type<S: Scalar, T: Scalar>(values: &[S]) -> Option<&[T]> {
    (TypeId::of::<S>() == TypeId::of::<T>()).then(|| bytemuck::cast_slice(values))
}
