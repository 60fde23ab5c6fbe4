//! All the points of one shape.

use super::definition::{Manifold, RealOf};
use super::internals::ManifoldInternals;
use crate::geometry::{MapKind, Search};
use crate::point::Point;
use crate::sparse::Sparsity;
use crate::{Error, Scalar, Workspace, stack};

/// The set of a problem with no constraint. [`Problem::unconstrained`](crate::Problem::unconstrained) makes one.
#[derive(Clone, Debug)]
pub struct Unconstrained<P> {
    /// A point can be too large to move about on the stack.
    zero: Box<P>,
}

impl<P: Point> Unconstrained<P> {
    /// All the points that are shaped like this one.
    pub fn like(point: &P) -> Self {
        let mut zero = stack::boxed(|| point.clone());
        zero.set_flat(&vec![0.0; point.flat_len()]);
        Self { zero }
    }
}

/// Flat methods whose result is zero, and those whose result is their last input.
macro_rules! trivial {
    ($receiver:ty, $real:ty, zero: $($zero:ident($($ignored:ident),*)),*; same: $($same:ident($($unused:ident),*)),*) => {
        $(fn $zero(self: $receiver, _: &mut Workspace, $($ignored: &[$real],)* out: &mut [$real]) {
            out.fill(Scalar::ZERO);
        })*
        $(fn $same(self: $receiver, _: &mut Workspace, $($unused: &[$real],)* last: &[$real], out: &mut [$real]) {
            out.copy_from_slice(last);
        })*
    };
}

impl<P: Point> Manifold for Unconstrained<P> {
    type Point = P;

    crate::constraint_methods_from_flat!();

    trivial!(&Self, RealOf<Self>,
        zero: constraint_into(_x), constraint_jvp_into(_x, _d), constraint_vjp_into(_x, _y),
            constraint_hvp_into(_x, _y, _d), dissolve_hvp_into(_x, _g, _d);
        same: dissolve_into(), dissolve_jvp_into(_x), dissolve_vjp_into(_x));

    fn zero_point(&self) -> P {
        P::clone(&self.zero)
    }

    fn constraint_len(&self) -> usize {
        0
    }

    fn map_kind(&self) -> MapKind {
        MapKind::ClosedForm
    }
}

impl<P: Point> ManifoldInternals for &Unconstrained<P> {
    trivial!(Self, P::Real,
        zero: constraint_second_into(_x, _d, _e), constraint_third_into(_x, _y, _d, _e);
        same: tangent_into(_x));

    fn constraint_blocks(self) -> Vec<usize> {
        Vec::new()
    }

    fn sparsity(self) -> Option<Sparsity> {
        Some(Sparsity { is_whole: true, is_constant: true, ..Sparsity::unknown(Vec::new()) })
    }

    fn restore_into(self, _: &mut Workspace, x: &[P::Real], out: &mut [P::Real]) -> bool {
        out.copy_from_slice(x);
        x.iter().all(|entry| entry.magnitude().is_finite())
    }

    fn search_into(
        self,
        _: &mut Workspace,
        x: &[P::Real],
        _: Search,
        _: u64,
        out: &mut [P::Real],
    ) -> Result<(), Error> {
        out.copy_from_slice(x);
        Ok(())
    }
}
