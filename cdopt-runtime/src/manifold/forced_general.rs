//! A manifold's constraint with the general map in place of its own.

use super::definition::{Manifold, RealOf};
use super::erasure::find_start;
use super::internals::ManifoldInternals;
use crate::geometry::{Cache, Search};
use crate::rows::{Clause, Derivative};
use crate::sparse::Sparsity;
use crate::{Error, Workspace};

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
    ($this:ident: $receiver:ty => $inner:expr; $($method:ident($($input:ident),*);)*) => {$(
        fn $method($this: $receiver, workspace: &mut Workspace, $($input: &[RealOf<M>],)* out: &mut [RealOf<M>]) {
            $inner.$method(workspace, $($input,)* out);
        }
    )*};
}

impl<M: Manifold> Manifold for GeneralMap<M> {
    type Point = M::Point;

    crate::constraint_methods_from_flat!();

    forward! { self: &Self => self.inner;
        constraint_into(x);
        constraint_jvp_into(x, d);
        constraint_vjp_into(x, y);
        constraint_hvp_into(x, y, d);
    }

    fn zero_point(&self) -> M::Point {
        self.inner.zero_point()
    }

    fn constraint_len(&self) -> usize {
        self.inner.constraint_len()
    }
}

impl<M: Manifold> ManifoldInternals for &GeneralMap<M> {
    forward! { self: Self => self.inner.__internals();
        constraint_sparse_hvp_into(x, y, d);
        constraint_second_into(x, d, e);
        constraint_third_into(x, y, d, e);
    }

    fn is_restricted(self) -> bool {
        self.inner.__internals().is_restricted()
    }

    fn clauses(self) -> Vec<Clause> {
        self.inner.__internals().clauses()
    }

    fn inequality_len(self) -> usize {
        self.inner.__internals().inequality_len()
    }

    fn inequalities_into(
        self,
        workspace: &mut Workspace,
        derivative: Derivative,
        x: &[RealOf<M>],
        y: &[RealOf<M>],
        d: &[RealOf<M>],
        out: &mut [RealOf<M>],
    ) {
        self.inner.__internals().inequalities_into(workspace, derivative, x, y, d, out);
    }

    fn has_generic_points(self) -> bool {
        self.inner.__internals().has_generic_points()
    }

    fn constraint_blocks(self) -> Vec<usize> {
        self.inner.__internals().constraint_blocks()
    }

    fn sparsity(self) -> Option<Sparsity> {
        self.inner.__internals().sparsity()
    }

    fn cache(self) -> Option<Cache> {
        Some(self.cache.clone())
    }

    /// The set is the same, so its own way of finding points still serves.
    fn search_into(
        self,
        _: &mut Workspace,
        x: &[RealOf<M>],
        search: Search,
        seed: u64,
        out: &mut [RealOf<M>],
    ) -> Result<(), Error> {
        let workspace = &mut Workspace::new();
        let outcome = find_start(&self.inner, workspace, x, search, seed, out);
        workspace.check_faults().and(outcome)
    }
}
