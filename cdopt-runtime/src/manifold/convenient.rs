//! The methods on points, in terms of those on flat forms.

use super::{Manifold, Search, zeros};
use crate::point::{Point, RealOf, assert_shapes, fill_flat, flatten};
use crate::{Error, Scalar, Workspace};
use nalgebra::{DMatrix, DVector};

type Flat<M> = [RealOf<M>];

/// Calls a flat method whose result is a point.
#[inline(always)]
#[track_caller]
pub fn to_point<M: Manifold + ?Sized, const N: usize>(
    manifold: &M,
    points: [&M::Point; N],
    method: impl FnOnce(&mut Workspace, [&Flat<M>; N], &mut Flat<M>),
) -> M::Point {
    let mut result = manifold.zero_point();
    assert_shapes(points, &result);
    let flats = points.map(flatten);
    let inputs = flats.each_ref().map(|flat| &**flat);
    fill_flat(&mut result, |out| method(&mut Workspace::new(), inputs, out));
    result
}

/// Calls a flat method whose result is as long as c.
#[track_caller]
pub fn to_vector<M: Manifold + ?Sized, const N: usize>(
    manifold: &M,
    points: [&M::Point; N],
    method: impl FnOnce(&mut Workspace, [&Flat<M>; N], &mut Flat<M>),
) -> DVector<RealOf<M>> {
    assert_shapes(points, &manifold.zero_point());
    let mut result = zeros(manifold.constraint_len());
    let flats = points.map(flatten);
    method(&mut Workspace::new(), flats.each_ref().map(|flat| &**flat), result.as_mut_slice());
    result
}

/// The entries of a vector that must be as long as c.
#[track_caller]
pub fn weights<'a, M: Manifold + ?Sized>(manifold: &M, y: &'a DVector<RealOf<M>>) -> &'a Flat<M> {
    assert_eq!(y.len(), manifold.constraint_len(), "`y` must be as long as the constraint");
    y.as_slice()
}

/// The constraint methods on points, for a manifold that implements the flat ones.
#[doc(hidden)]
#[macro_export]
macro_rules! constraint_methods_from_flat {
    () => {
        fn constraint(&self, __x: &Self::Point) -> $crate::nalgebra::DVector<$crate::RealOf<Self>> {
            $crate::generated::to_vector(self, [__x], |__workspace, [__x], __out| {
                $crate::Manifold::constraint_into(self, __workspace, __x, __out);
            })
        }

        fn constraint_jvp(
            &self,
            __x: &Self::Point,
            __d: &Self::Point,
        ) -> $crate::nalgebra::DVector<$crate::RealOf<Self>> {
            $crate::generated::to_vector(self, [__x, __d], |__workspace, [__x, __d], __out| {
                $crate::Manifold::constraint_jvp_into(self, __workspace, __x, __d, __out);
            })
        }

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

pub(super) fn jacobian<M: Manifold + ?Sized>(
    manifold: &M,
    x: &M::Point,
    rows: usize,
    jvp: impl Fn(&M, &mut Workspace, &Flat<M>, &Flat<M>, &mut Flat<M>),
) -> DMatrix<RealOf<M>> {
    assert_shapes([x], &manifold.zero_point());
    let (flat, workspace) = (flatten(x), &mut Workspace::new());
    let mut unit = zeros(x.flat_len());
    let mut jacobian = DMatrix::zeros(rows, unit.len());
    for (index, column) in jacobian.as_mut_slice().chunks_exact_mut(rows.max(1)).enumerate() {
        unit[index] = Scalar::ONE;
        jvp(manifold, workspace, &flat, unit.as_slice(), column);
        unit[index] = Scalar::ZERO;
    }
    jacobian
}

pub(super) fn search<M: Manifold + ?Sized>(
    manifold: &M,
    x: &M::Point,
    search: Search,
    seed: u64,
) -> Result<M::Point, Error> {
    let (mut result, workspace) = (x.clone(), &mut Workspace::new());
    let outcome = fill_flat(&mut result, |out| {
        manifold.search_into(workspace, &flatten(x), search, seed, out)
    });
    workspace.check_faults().and(outcome).map(|()| result)
}
