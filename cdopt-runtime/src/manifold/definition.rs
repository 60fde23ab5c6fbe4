//! The set where c(x) = 0, with the derivatives of c and a dissolving map.

use super::internals::{HandWritten, ManifoldInternals};
use super::{by_points, general, points};
use crate::geometry::{MapKind, Search};
use crate::point::{self, Point};
use crate::random::Random;
use crate::{Error, Workspace, stack};
use cdopt_kernels::vector;
use nalgebra::{DMatrix, DVector};

/// The set of points where c(x) = 0, with a dissolving map A: A(x) = x on the set, and
/// ‖c(A(x))‖ = O(‖c(x)‖²) near it.
///
/// `#[manifold]` implements this trait, and a tuple of manifolds is their product. To implement
/// it by hand, give [`zero_point`](Self::zero_point) and [`constraint`](Self::constraint). The
/// derivatives of c then come from central differences until you override
/// [`constraint_jvp`](Self::constraint_jvp), [`constraint_vjp`](Self::constraint_vjp) and
/// [`constraint_hvp`](Self::constraint_hvp), and A is the general map.
///
/// The value of c is one real vector: each constraint in turn, in [flat form](Point). J is its
/// Jacobian. For complex points the inner product is Re tr(AᴴB), so a gradient is ∂/∂Re + i ∂/∂Im.
///
/// c and A stand for the equations alone. [`feasibility`](Self::feasibility),
/// [`project`](Self::project) and [`random_point`](Self::random_point) also take in a declaration's
/// inequalities and `posdef`.
///
/// Methods on points may allocate, and panic if an argument has the wrong shape. Those named
/// `_into` take flat forms and a [`Workspace`], and solvers call only these.
pub trait Manifold: Send + Sync {
    /// The type of the variables.
    type Point: Point;

    /// A point of the right shape, filled with zeros.
    fn zero_point(&self) -> Self::Point;

    /// c(x).
    fn constraint(&self, x: &Self::Point) -> DVector<RealOf<Self>>;

    /// J d.
    fn constraint_jvp(&self, x: &Self::Point, d: &Self::Point) -> DVector<RealOf<Self>> {
        by_points::differenced_jvp(x, d, self.constraint_len(), |workspace, x, out| {
            self.constraint_into(workspace, x, out);
        })
    }

    /// Jᵀy: the gradient of y · c.
    fn constraint_vjp(&self, x: &Self::Point, y: &DVector<RealOf<Self>>) -> Self::Point {
        by_points::differenced_vjp(x, y, |x| self.constraint(x))
    }

    /// The Hessian of y · c, times d.
    fn constraint_hvp(
        &self,
        x: &Self::Point,
        y: &DVector<RealOf<Self>>,
        d: &Self::Point,
    ) -> Self::Point {
        by_points::differenced_hvp(x, d, |workspace, x, out| {
            self.constraint_vjp_into(workspace, x, y.as_slice(), out);
        })
    }

    /// The length of c.
    fn constraint_len(&self) -> usize {
        stack::with_room::<Self::Point, _>(|| self.constraint(&self.zero_point()).len())
    }

    /// J as a dense matrix, with a column for each entry of the flat form.
    fn constraint_jacobian(&self, x: &Self::Point) -> DMatrix<RealOf<Self>> {
        points::jacobian(
            || self.zero_point(),
            x,
            self.constraint_len(),
            |workspace, x, d, out| self.constraint_jvp_into(workspace, x, d, out),
        )
    }

    /// ‖c(x)‖, together with what any inequalities and `posdef` fail by.
    fn feasibility(&self, x: &Self::Point) -> f64 {
        let equations = vector::norm(&self.constraint(x).to_flat());
        if self.__internals().is_restricted() {
            points::violation(self.__internals(), x)
        } else {
            equations
        }
    }

    /// Where A comes from.
    fn map_kind(&self) -> MapKind {
        MapKind::General
    }

    /// A(x).
    #[inline]
    fn dissolve(&self, x: &Self::Point) -> Self::Point {
        points::to_point(
            || self.zero_point(),
            [x],
            |workspace, [x], out| self.dissolve_into(workspace, x, out),
        )
    }

    /// The derivative of A along d.
    #[inline]
    fn dissolve_jvp(&self, x: &Self::Point, d: &Self::Point) -> Self::Point {
        points::to_point(
            || self.zero_point(),
            [x, d],
            |workspace, [x, d], out| {
                self.dissolve_jvp_into(workspace, x, d, out);
            },
        )
    }

    /// The gradient of g · A.
    #[inline]
    fn dissolve_vjp(&self, x: &Self::Point, g: &Self::Point) -> Self::Point {
        points::to_point(
            || self.zero_point(),
            [x, g],
            |workspace, [x, g], out| {
                self.dissolve_vjp_into(workspace, x, g, out);
            },
        )
    }

    /// The Hessian of g · A, times d.
    #[inline]
    fn dissolve_hvp(&self, x: &Self::Point, g: &Self::Point, d: &Self::Point) -> Self::Point {
        points::to_point(
            || self.zero_point(),
            [x, g, d],
            |workspace, [x, g, d], out| {
                self.dissolve_hvp_into(workspace, x, g, d, out);
            },
        )
    }

    /// The Jacobian of A as a dense matrix, in flat form.
    fn dissolve_jacobian(&self, x: &Self::Point) -> DMatrix<RealOf<Self>> {
        points::jacobian(
            || self.zero_point(),
            x,
            x.flat_len(),
            |workspace, x, d, out| self.dissolve_jvp_into(workspace, x, d, out),
        )
    }

    /// A feasible point, the same for the same seed. A run with no start begins at one.
    ///
    /// # Errors
    /// If none is found, as when the set is empty.
    fn random_point(&self, seed: u64) -> Result<Self::Point, Error> {
        let sample = |like: &Self::Point| Ok(Random::new(seed).normal(like.flat_len()));
        points::search(|| self.zero_point(), sample, self.__internals(), Search::FROM_NOISE, seed)
    }

    /// A feasible point reached from x: nearly the nearest one if x is near the set. Where x leads
    /// nowhere, as zero does on a sphere, the search starts again from perturbed copies. A run
    /// applies this to the start that it is given.
    ///
    /// # Errors
    /// If x has the wrong shape or is not finite, or if no feasible point is found.
    fn project(&self, x: &Self::Point) -> Result<Self::Point, Error> {
        let checked = |like: &_| point::check_input("the point", x, like).map(|()| x.to_flat());
        points::search(|| self.zero_point(), checked, self.__internals(), Search::NEARBY, 0)
    }

    /// Writes c(x).
    fn constraint_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        by_points::write_vector(&self.zero_point(), workspace, [x], out, |[x]| self.constraint(x));
    }

    /// Writes J d.
    fn constraint_jvp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        d: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        by_points::write_vector(&self.zero_point(), workspace, [x, d], out, |[x, d]| {
            self.constraint_jvp(x, d)
        });
    }

    /// Writes Jᵀy.
    fn constraint_vjp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        y: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        let y = DVector::from_column_slice(y);
        by_points::write_point(&self.zero_point(), workspace, [x], out, |[x]| {
            self.constraint_vjp(x, &y)
        });
    }

    /// Writes the Hessian of y · c, times d.
    fn constraint_hvp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        y: &[RealOf<Self>],
        d: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        let y = DVector::from_column_slice(y);
        by_points::write_point(&self.zero_point(), workspace, [x, d], out, |[x, d]| {
            self.constraint_hvp(x, &y, d)
        });
    }

    /// Writes A(x). To give a map of your own by hand, override all four `dissolve.._into`
    /// methods and [`map_kind`](Self::map_kind).
    fn dissolve_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        general::dissolve(self, workspace, x, out);
    }

    /// Writes the derivative of A along d.
    fn dissolve_jvp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        d: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        general::dissolve_jvp(self, workspace, x, d, out);
    }

    /// Writes the gradient of g · A.
    fn dissolve_vjp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        g: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        general::dissolve_vjp(self, workspace, x, g, out);
    }

    /// Writes the Hessian of g · A, times d.
    fn dissolve_hvp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        g: &[RealOf<Self>],
        d: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        general::dissolve_hvp(self, workspace, x, g, d, out);
    }

    /// What the compiler knows beyond the methods above. It is not stable.
    #[doc(hidden)]
    #[inline(always)]
    fn __internals(&self) -> impl ManifoldInternals<Real = RealOf<Self>> {
        HandWritten(self)
    }
}

/// The precision of a manifold's points.
pub type RealOf<M> = <<M as Manifold>::Point as Point>::Real;
