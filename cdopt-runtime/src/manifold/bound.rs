//! A manifold with its workspace, as a [`Geometry`].

use super::definition::{Manifold, RealOf};
use super::general::Bind;
use super::internals::ManifoldInternals;
use crate::geometry::{Cache, Constraints, Geometry, MapKind, Search};
use crate::point::{self, Point};
use crate::{Error, Real, Scalar, Workspace, stack};

pub(crate) struct BoundManifold<'a, 'w, M: ?Sized> {
    pub manifold: &'a M,
    pub workspace: &'w mut Workspace,
}

impl<M: Manifold + ?Sized> Bind for &M {
    type Real = RealOf<M>;

    fn bind(self, workspace: &mut Workspace) -> impl Geometry {
        BoundManifold { manifold: self, workspace }
    }

    fn affine_and_cache(self) -> (bool, Option<Cache>) {
        (self.__internals().is_affine(), self.__internals().cache())
    }
}

impl<'a, M: Manifold + ?Sized> BoundManifold<'a, '_, M> {
    fn public(&self) -> &'a M {
        self.manifold
    }

    fn hidden(&self) -> impl ManifoldInternals<Real = RealOf<M>> + use<'a, M> {
        self.manifold.__internals()
    }
}

macro_rules! forward {
    ($side:ident; $($method:ident => $flat:ident($($input:ident),*) $(-> $result:ty)?;)*) => {$(
        fn $method(&mut self, $($input: &[f64],)* out: &mut [f64]) $(-> $result)? {
            let side = self.$side();
            self.workspace.converted([$($input),*], [out], |workspace, [$($input),*], [out]| {
                side.$flat(workspace, $($input,)* out)
            })
        }
    )*};
}

impl<M: Manifold + ?Sized> Constraints for BoundManifold<'_, '_, M> {
    forward! { public;
        constraint => constraint_into(x);
        jvp => constraint_jvp_into(x, d);
        vjp => constraint_vjp_into(x, y);
        hvp => constraint_hvp_into(x, y, d);
    }

    forward! { hidden;
        second => constraint_second_into(x, d, e);
        third => constraint_third_into(x, y, d, e);
    }

    fn lengths(&mut self) -> (usize, usize) {
        lengths(self.manifold, self.workspace)
    }

    fn blocks(&self) -> Vec<usize> {
        self.manifold.__internals().constraint_blocks()
    }

    fn epsilon(&self) -> f64 {
        RealOf::<M>::EPSILON
    }
}

impl<M: Manifold + ?Sized> Geometry for BoundManifold<'_, '_, M> {
    forward! { public;
        dissolve => dissolve_into(x);
        dissolve_jvp => dissolve_jvp_into(x, d);
        dissolve_vjp => dissolve_vjp_into(x, g);
        dissolve_hvp => dissolve_hvp_into(x, g, d);
    }

    forward! { hidden;
        tangent => tangent_into(x, g);
        restore => restore_into(x) -> bool;
    }

    fn map_kind(&self) -> MapKind {
        self.manifold.map_kind()
    }

    fn decompose(
        &mut self,
        x: &[f64],
        g: &[f64],
        tangent: &mut [f64],
        multipliers: &mut [f64],
    ) -> bool {
        self.workspace.converted(
            [x, g],
            [tangent, multipliers],
            |workspace, [x, g], [tangent, y]| {
                self.manifold.__internals().decompose_into(workspace, x, g, tangent, y)
            },
        )
    }

    fn search(
        &mut self,
        x: &[f64],
        search: Search,
        seed: u64,
        out: &mut [f64],
    ) -> Result<(), Error> {
        self.workspace.converted([x], [out], |workspace, [x], [out]| {
            find_start(self.manifold, workspace, x, search, seed, out)
        })
    }

    fn penalised(
        &mut self,
        x: &[f64],
        beta: f64,
        out: &mut [f64],
        gradient: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> f64 {
        // The callback runs while the workspace is lent out, so it converts in one of its own.
        let mut spare = std::mem::take(&mut self.workspace.storage().spare);
        let squared = self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.manifold.__internals().penalised_into(workspace, x, beta, out, |y, g| {
                spare.converted([y], [g], |_, [y], [g]| gradient(y, g));
            })
        });
        self.workspace.storage().spare = spare;
        squared
    }

    fn feasibility(&mut self, x: &[f64]) -> f64 {
        let len = self.lengths().1;
        let [mut c] = self.workspace.storage().pool.take([len]);
        self.constraint(x, &mut c);
        let norm = cdopt_kernels::vector::norm(&c);
        self.workspace.storage().pool.give([c]);
        norm
    }
}

/// The lengths of the flat point and of c, computed once for each workspace.
pub(super) fn lengths<M: Manifold + ?Sized>(
    manifold: &M,
    workspace: &mut Workspace,
) -> (usize, usize) {
    let measure = || {
        let len = stack::with_room::<M::Point, _>(|| manifold.zero_point().flat_len());
        (len, manifold.constraint_len())
    };
    *workspace.storage().lengths.get_or_insert_with(measure)
}

/// Writes a feasible point, from the manifold's own `project` or `random_point` if it may have them.
pub(super) fn find_start<M: Manifold + ?Sized>(
    manifold: &M,
    workspace: &mut Workspace,
    x: &[RealOf<M>],
    search: Search,
    seed: u64,
    out: &mut [RealOf<M>],
) -> Result<(), Error> {
    find_start_with(manifold, manifold.__internals(), workspace, x, search, seed, out)
}

fn find_start_with<M: Manifold + ?Sized, I: ManifoldInternals<Real = RealOf<M>>>(
    manifold: &M,
    internals: I,
    workspace: &mut Workspace,
    x: &[RealOf<M>],
    search: Search,
    seed: u64,
    out: &mut [RealOf<M>],
) -> Result<(), Error> {
    // Decided at compile time, so that a declared manifold never instantiates the rest.
    if const { !I::IS_HAND_WRITTEN } {
        return internals.search_into(workspace, x, search, seed, out);
    }
    let own = stack::with_room::<M::Point, _>(|| {
        let like = manifold.zero_point();
        let (item, own) = match search {
            Search::Nearby => {
                ("the result of `project`", manifold.project(&point::unflatten(&like, x))?)
            }
            Search::FromNoise => ("the result of `random_point`", manifold.random_point(seed)?),
        };
        point::check_input(item, &own, &like)?;
        Ok(own.to_flat().into_iter().map(Scalar::of).collect::<Vec<_>>())
    })?;
    // The user's point need not be feasible to the last digit.
    if internals.restore_into(workspace, &own, out) {
        return Ok(());
    }
    internals.search_into(workspace, &own, Search::Nearby, seed, out)
}
