//! Makes a reference to any manifold an [`Erased`] one.

use super::definition::{Manifold, RealOf};
use super::erased::{Bind, Erased, Gradient};
use super::internals::ManifoldInternals;
use crate::geometry::{Cache, MapKind, Search};
use crate::point::{self, Point};
use crate::rows::{Clause, Derivative};
use crate::sparse::Sparsity;
use crate::{Error, Scalar, Workspace, stack};

impl<M: Manifold + ?Sized> Bind for &M {
    type Real = RealOf<M>;

    fn erased(&self) -> &dyn Erased<RealOf<M>> {
        self
    }
}

macro_rules! forward {
    ($($method:ident => $(.$side:ident())? $flat:ident($($input:ident),*) $(-> $result:ty)?;)*) => {$(
        fn $method(&self, workspace: &mut Workspace, $($input: &[RealOf<M>],)* out: &mut [RealOf<M>]) $(-> $result)? {
            (**self)$(.$side())?.$flat(workspace, $($input,)* out)
        }
    )*};
}

impl<M: Manifold + ?Sized> Erased<RealOf<M>> for &M {
    forward! {
        c => constraint_into(x);
        jvp => constraint_jvp_into(x, d);
        vjp => constraint_vjp_into(x, y);
        hvp => constraint_hvp_into(x, y, d);
        sparse_hvp => .__internals() constraint_sparse_hvp_into(x, y, d);
        second => .__internals() constraint_second_into(x, d, e);
        third => .__internals() constraint_third_into(x, y, d, e);
        map => dissolve_into(x);
        map_jvp => dissolve_jvp_into(x, d);
        map_vjp => dissolve_vjp_into(x, g);
        map_hvp => dissolve_hvp_into(x, g, d);
        tangent => .__internals() tangent_into(x, g);
        restore => .__internals() restore_into(x) -> bool;
    }

    fn lengths(&self, workspace: &mut Workspace) -> (usize, usize) {
        lengths(*self, workspace)
    }

    fn blocks(&self) -> Vec<usize> {
        self.__internals().constraint_blocks()
    }

    fn sparsity(&self) -> Sparsity {
        sparsity(*self)
    }

    fn kind(&self) -> MapKind {
        self.map_kind()
    }

    fn is_restricted(&self) -> bool {
        self.__internals().is_restricted()
    }

    fn clauses(&self) -> Vec<Clause> {
        self.__internals().clauses()
    }

    fn inequalities(
        &self,
        workspace: &mut Workspace,
        derivative: Derivative,
        [x, y, d]: [&[RealOf<M>]; 3],
        out: &mut [RealOf<M>],
    ) {
        self.__internals().inequalities_into(workspace, derivative, x, y, d, out);
    }

    fn affine_and_cache(&self) -> (bool, Option<Cache>) {
        (self.__internals().is_affine(), self.__internals().cache())
    }

    fn decompose(
        &self,
        workspace: &mut Workspace,
        [x, g]: [&[RealOf<M>]; 2],
        [tangent, multipliers]: [&mut [RealOf<M>]; 2],
    ) -> bool {
        self.__internals().decompose_into(workspace, x, g, tangent, multipliers)
    }

    fn search(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<M>],
        search: Search,
        seed: u64,
        out: &mut [RealOf<M>],
    ) -> Result<(), Error> {
        find_start(*self, workspace, x, search, seed, out)
    }

    fn penalised(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<M>],
        beta: f64,
        out: &mut [RealOf<M>],
        gradient: Gradient<'_, RealOf<M>>,
    ) -> f64 {
        self.__internals().penalised_into(workspace, x, beta, out, gradient)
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

pub(super) fn sparsity<M: Manifold + ?Sized>(manifold: &M) -> Sparsity {
    let internals = manifold.__internals();
    let mut sparsity =
        internals.sparsity().unwrap_or_else(|| Sparsity::unknown(internals.constraint_blocks()));
    if sparsity.variables.is_empty() {
        sparsity.variables =
            stack::with_room::<M::Point, _>(|| point::real_shapes(&manifold.zero_point()));
    }
    sparsity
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
        let (item, own) = match search.is_from_noise {
            false => ("the result of `project`", manifold.project(&point::unflatten(&like, x))?),
            true => ("the result of `random_point`", manifold.random_point(seed)?),
        };
        point::check_input(item, &own, &like)?;
        Ok(own.to_flat().into_iter().map(Scalar::of).collect::<Vec<_>>())
    })?;
    // The user's point need not be feasible to the last digit.
    if internals.restore_into(workspace, &own, out) {
        return Ok(());
    }
    internals.search_into(workspace, &own, search.nearby(), seed, out)
}
