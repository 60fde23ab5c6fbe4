//! A manifold's constraint with the general map in place of its own.

use super::Manifold;
use crate::geometry::Cache;
use crate::{RealOf, Workspace};

/// The same set as another manifold, dissolved by the general map whatever closed form exists.
/// It serves to compare the two.
#[derive(Clone, Debug)]
pub struct GeneralMap<M> {
    inner: M,
    cache: Cache,
}

impl<M: Manifold> GeneralMap<M> {
    /// Keeps the constraint of `manifold` and drops its map.
    pub fn new(manifold: M) -> Self {
        Self { inner: manifold, cache: Cache::default() }
    }
}

macro_rules! forward {
    ($($method:ident($($input:ident),*);)*) => {$(
        fn $method(&self, workspace: &mut Workspace, $($input: &[RealOf<M>],)* out: &mut [RealOf<M>]) {
            self.inner.$method(workspace, $($input,)* out);
        }
    )*};
}

impl<M: Manifold> Manifold for GeneralMap<M> {
    type Point = M::Point;

    crate::constraint_methods_from_flat!();

    forward! {
        constraint_into(x);
        constraint_jvp_into(x, d);
        constraint_vjp_into(x, y);
        constraint_hvp_into(x, y, d);
        constraint_second_into(x, d, e);
        constraint_third_into(x, y, d, e);
    }

    fn zero_point(&self) -> M::Point {
        self.inner.zero_point()
    }

    fn constraint_len(&self) -> usize {
        self.inner.constraint_len()
    }

    fn constraint_blocks(&self) -> Vec<usize> {
        self.inner.constraint_blocks()
    }

    fn cache(&self) -> Option<&Cache> {
        Some(&self.cache)
    }
}
