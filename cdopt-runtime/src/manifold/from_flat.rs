//! The constraint's methods on points, for manifolds that implement the flat ones.

use super::definition::{Manifold, RealOf};
use super::points;
use crate::Workspace;
use nalgebra::DVector;

type Flat<M> = [RealOf<M>];

/// Calls a flat method whose result is a point.
#[inline(always)]
pub fn to_point<M: Manifold + ?Sized, const N: usize>(
    manifold: &M,
    inputs: [&M::Point; N],
    method: impl FnOnce(&mut Workspace, [&Flat<M>; N], &mut Flat<M>),
) -> M::Point {
    points::to_point(|| manifold.zero_point(), inputs, method)
}

/// Calls a flat method whose result is as long as c.
pub fn to_vector<M: Manifold + ?Sized, const N: usize>(
    manifold: &M,
    inputs: [&M::Point; N],
    method: impl FnOnce(&mut Workspace, [&Flat<M>; N], &mut Flat<M>),
) -> DVector<RealOf<M>> {
    points::to_vector(|| manifold.zero_point(), inputs, manifold.constraint_len(), method)
}

/// The entries of a vector that must be as long as c.
#[track_caller]
pub fn weights<'a, M: Manifold + ?Sized>(manifold: &M, y: &'a DVector<RealOf<M>>) -> &'a Flat<M> {
    assert_eq!(y.len(), manifold.constraint_len(), "`y` must be as long as the constraint");
    y.as_slice()
}

/// The constraint methods on points, for a manifold that implements the flat ones and, on a
/// reference, `ManifoldInternals`.
#[doc(hidden)]
#[macro_export]
macro_rules! constraint_methods_from_flat {
    () => {
        #[inline(always)]
        fn __internals(
            &self,
        ) -> impl $crate::generated::ManifoldInternals<Real = $crate::RealOf<Self>> {
            self
        }

        #[inline]
        fn constraint(&self, __x: &Self::Point) -> $crate::nalgebra::DVector<$crate::RealOf<Self>> {
            $crate::generated::to_vector(self, [__x], |__workspace, [__x], __out| {
                $crate::Manifold::constraint_into(self, __workspace, __x, __out);
            })
        }

        #[inline]
        fn constraint_jvp(
            &self,
            __x: &Self::Point,
            __d: &Self::Point,
        ) -> $crate::nalgebra::DVector<$crate::RealOf<Self>> {
            $crate::generated::to_vector(self, [__x, __d], |__workspace, [__x, __d], __out| {
                $crate::Manifold::constraint_jvp_into(self, __workspace, __x, __d, __out);
            })
        }

        #[inline]
        fn constraint_vjp(
            &self,
            __x: &Self::Point,
            __y: &$crate::nalgebra::DVector<$crate::RealOf<Self>>,
        ) -> Self::Point {
            let __y = $crate::generated::weights(self, __y);
            $crate::generated::to_point(self, [__x], |__workspace, [__x], __out| {
                $crate::Manifold::constraint_vjp_into(self, __workspace, __x, __y, __out);
            })
        }

        #[inline]
        fn constraint_hvp(
            &self,
            __x: &Self::Point,
            __y: &$crate::nalgebra::DVector<$crate::RealOf<Self>>,
            __d: &Self::Point,
        ) -> Self::Point {
            let __y = $crate::generated::weights(self, __y);
            $crate::generated::to_point(self, [__x, __d], |__workspace, [__x, __d], __out| {
                $crate::Manifold::constraint_hvp_into(self, __workspace, __x, __y, __d, __out);
            })
        }
    };
}
