//! The four scalar types, each with its own compiled copy of the kernels.

use crate::algebra::Algebra;
use crate::kernels::{Axis, Kernels};
use crate::output::Output;
use crate::scalar::{Native, Real, Scalar, Sealed};
use crate::scratch::Scratch;
use crate::storage::{Constant, Operand};
use crate::{eager, inverse_sqrt, low_rank, lu, product, reduce, sample};
use nalgebra::Complex;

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
        impl Sealed for $scalar {}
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

struct Backend;

impl<T: Native> Kernels<T> for Backend {
    fn multiply(
        &self,
        out: Output<'_, T>,
        alpha: T,
        lhs: Operand<'_, T>,
        rhs: Operand<'_, T>,
        scratch: &mut Scratch,
    ) {
        product::multiply(out, alpha, lhs, rhs, scratch);
    }

    fn densify(&self, out: &mut [T], matrix: Operand<'_, T>, scratch: &mut Scratch) {
        product::densify(out, matrix, scratch);
    }

    fn reduce(&self, out: &mut [T], axis: Axis, rows: usize, a: &[T], b: Option<&[T]>) {
        reduce::reduce(out, axis, rows, a, b);
    }

    fn sample(
        &self,
        out: &mut [T],
        pattern: Operand<'_, T>,
        factors: &[Operand<'_, T>],
        scratch: &mut Scratch,
    ) {
        sample::sample(out, pattern, factors, scratch);
    }

    fn squared_norm(
        &self,
        sparse: Option<Operand<'_, T>>,
        factors: &[Operand<'_, T>],
        scratch: &mut Scratch,
    ) -> T {
        T::of(low_rank::squared_norm(sparse, factors, scratch))
    }

    fn factorise(&self, lu: &mut [T], matrix: &[T], size: usize, scratch: &mut Scratch) {
        lu::factorise(lu, matrix, size, scratch);
    }

    fn inverse_sqrt(&self, out: &mut [T], e: &[T], size: usize, scratch: &mut Scratch) {
        inverse_sqrt::inverse_sqrt(out, e, size, scratch);
    }

    fn constants(&self) -> &dyn Algebra<Matrix = Constant<T>, Scalar = T> {
        &eager::Eager(std::marker::PhantomData)
    }

    fn factorise_constant(&self, matrix: &Constant<T>) -> Option<Constant<T>> {
        eager::factorise(matrix)
    }

    fn determinant(&self, matrix: &Constant<T>, logarithm: bool) -> T {
        eager::determinant(matrix, logarithm)
    }
}
