//! The set where c(x) = 0, with the derivatives of c and a dissolving map.

pub(crate) mod convenient;
mod copies;
mod dual;
mod forced_general;
mod hand_written;
mod product;

pub use copies::Copies;
pub use dual::{DualConstraint, DualManifold};
pub use forced_general::GeneralMap;

use crate::geometry::{self, Cache};
use crate::point::{self, Point, RealOf};
use crate::random::Random;
use crate::{Error, Real, Scalar, Workspace};
use cdopt_kernels::{Algebra, vector};
use nalgebra::{DMatrix, DVector};

/// Where a manifold's dissolving map comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MapKind {
    /// A formula that the compiler found from the structure of c. It costs a few products.
    ClosedForm,
    /// A(x) = x − Jᵀ(JJᵀ + μI)⁻¹c(x). It works for any c, and costs a linear solve.
    General,
    /// The user's own map.
    Custom,
}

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
        hand_written::differenced_jvp(self, x, d)
    }

    /// Jᵀy: the gradient of y · c.
    fn constraint_vjp(&self, x: &Self::Point, y: &DVector<RealOf<Self>>) -> Self::Point {
        hand_written::differenced_vjp(self, x, y)
    }

    /// The Hessian of y · c, times d.
    fn constraint_hvp(
        &self,
        x: &Self::Point,
        y: &DVector<RealOf<Self>>,
        d: &Self::Point,
    ) -> Self::Point {
        hand_written::differenced_hvp(self, x, y, d)
    }

    /// The length of c.
    fn constraint_len(&self) -> usize {
        self.constraint(&self.zero_point()).len()
    }

    /// J as a dense matrix, with a column for each entry of the flat form.
    fn constraint_jacobian(&self, x: &Self::Point) -> DMatrix<RealOf<Self>> {
        convenient::jacobian(self, x, self.constraint_len(), Self::constraint_jvp_into)
    }

    /// ‖c(x)‖.
    fn feasibility(&self, x: &Self::Point) -> f64 {
        vector::norm(&self.constraint(x).to_flat())
    }

    /// Where A comes from.
    fn map_kind(&self) -> MapKind {
        MapKind::General
    }

    /// A(x).
    #[inline]
    fn dissolve(&self, x: &Self::Point) -> Self::Point {
        convenient::to_point(self, [x], |workspace, [x], out| self.dissolve_into(workspace, x, out))
    }

    /// The derivative of A along d.
    #[inline]
    fn dissolve_jvp(&self, x: &Self::Point, d: &Self::Point) -> Self::Point {
        convenient::to_point(self, [x, d], |workspace, [x, d], out| {
            self.dissolve_jvp_into(workspace, x, d, out);
        })
    }

    /// The gradient of g · A.
    #[inline]
    fn dissolve_vjp(&self, x: &Self::Point, g: &Self::Point) -> Self::Point {
        convenient::to_point(self, [x, g], |workspace, [x, g], out| {
            self.dissolve_vjp_into(workspace, x, g, out);
        })
    }

    /// The Hessian of g · A, times d.
    #[inline]
    fn dissolve_hvp(&self, x: &Self::Point, g: &Self::Point, d: &Self::Point) -> Self::Point {
        convenient::to_point(self, [x, g, d], |workspace, [x, g, d], out| {
            self.dissolve_hvp_into(workspace, x, g, d, out);
        })
    }

    /// The Jacobian of A as a dense matrix, in flat form.
    fn dissolve_jacobian(&self, x: &Self::Point) -> DMatrix<RealOf<Self>> {
        convenient::jacobian(self, x, x.flat_len(), Self::dissolve_jvp_into)
    }

    /// A feasible point, the same for the same seed.
    ///
    /// # Errors
    /// If none is found, as when the set is empty.
    fn random_point(&self, seed: u64) -> Result<Self::Point, Error> {
        let mut sample = self.zero_point();
        sample.set_flat(&Random::new(seed).normal(sample.flat_len()));
        convenient::search(self, &sample, Search::FromNoise, seed)
    }

    /// A feasible point reached from x: nearly the nearest one if x is near the set. Where x leads
    /// nowhere, as zero does on a sphere, the search starts again from perturbed copies.
    ///
    /// # Errors
    /// If x has the wrong shape or is not finite, or if no feasible point is found.
    fn project(&self, x: &Self::Point) -> Result<Self::Point, Error> {
        point::check_input("the point", x, &self.zero_point())?;
        convenient::search(self, x, Search::Nearby, 0)
    }

    /// Writes c(x).
    fn constraint_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        hand_written::write_vector(self, workspace, [x], out, |[x]| self.constraint(x));
    }

    /// Writes J d.
    fn constraint_jvp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        d: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        hand_written::write_vector(self, workspace, [x, d], out, |[x, d]| {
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
        hand_written::write_point(self, workspace, [x], out, |[x]| self.constraint_vjp(x, &y));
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
        hand_written::write_point(self, workspace, [x, d], out, |[x, d]| {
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
        geometry::general::dissolve(self, workspace, x, out);
    }

    /// Writes the derivative of A along d.
    fn dissolve_jvp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        d: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        geometry::general::dissolve_jvp(self, workspace, x, d, out);
    }

    /// Writes the gradient of g · A.
    fn dissolve_vjp_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        g: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        geometry::general::dissolve_vjp(self, workspace, x, g, out);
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
        geometry::general::dissolve_hvp(self, workspace, x, g, d, out);
    }

    /// Writes the derivative of J d along e.
    #[doc(hidden)]
    fn constraint_second_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        d: &[RealOf<Self>],
        e: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        crate::differences::along(x, e, 2, out, |x, out| {
            self.constraint_jvp_into(workspace, x, d, out)
        });
    }

    /// Writes the derivative along e of the Hessian of y · c times d.
    #[doc(hidden)]
    fn constraint_third_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        y: &[RealOf<Self>],
        d: &[RealOf<Self>],
        e: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        crate::differences::along(x, e, 3, out, |x, out| {
            self.constraint_hvp_into(workspace, x, y, d, out);
        });
    }

    /// The length of each separately written constraint. Each gets a scale of its own.
    #[doc(hidden)]
    fn constraint_blocks(&self) -> Vec<usize> {
        vec![self.constraint_len()]
    }

    /// Whether J is the same everywhere, and A the projection.
    #[doc(hidden)]
    fn is_affine(&self) -> bool {
        false
    }

    /// Where the general map keeps its scales between workspaces.
    #[doc(hidden)]
    fn cache(&self) -> Option<&Cache> {
        None
    }

    /// Writes the gradient of f(A(x)) + β/2 ‖c(x)‖² and returns ‖c(x)‖². `gradient` is called
    /// once, to write ∇f at its first argument.
    #[doc(hidden)]
    fn penalised_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        beta: f64,
        out: &mut [RealOf<Self>],
        gradient: impl FnOnce(&[RealOf<Self>], &mut [RealOf<Self>]),
    ) -> f64 {
        geometry::general::penalised(self, workspace, x, beta, out, gradient)
    }

    /// Writes the feasible point that repeating A leads to. False if it leads to none.
    #[doc(hidden)]
    fn restore_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) -> bool {
        geometry::general::restore(self, workspace, x, out)
    }

    /// `dissolve_vjp_into` at a feasible point, where it is cheaper.
    #[doc(hidden)]
    fn tangent_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        g: &[RealOf<Self>],
        out: &mut [RealOf<Self>],
    ) {
        geometry::general::tangent(self, workspace, x, g, out);
    }

    /// Splits g into `tangent` + Jᵀ`multipliers`, orthogonally. Returns whether x is feasible.
    #[doc(hidden)]
    fn decompose_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        g: &[RealOf<Self>],
        tangent: &mut [RealOf<Self>],
        multipliers: &mut [RealOf<Self>],
    ) -> bool {
        geometry::general::decompose(self, workspace, x, g, tangent, multipliers)
    }

    /// Writes a feasible point found from x, however far x is from the set.
    #[doc(hidden)]
    fn search_into(
        &self,
        workspace: &mut Workspace,
        x: &[RealOf<Self>],
        search: Search,
        seed: u64,
        out: &mut [RealOf<Self>],
    ) -> Result<(), Error> {
        geometry::general::search(self, workspace, x, search, seed, out)
    }

    /// A(x) in another library's tensors, if there is one real variable and a formula for A.
    #[doc(hidden)]
    fn dissolve_tensor<A: Algebra<Scalar = f64>>(
        &self,
        _algebra: &A,
        _x: &A::Matrix,
    ) -> Option<A::Matrix> {
        None
    }

    /// ‖c(x)‖² likewise, as a 1×1 tensor.
    #[doc(hidden)]
    fn penalty_tensor<A: Algebra<Scalar = f64>>(
        &self,
        _algebra: &A,
        _x: &A::Matrix,
    ) -> Option<A::Matrix> {
        None
    }
}

/// What the start of a search for a feasible point means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// The result should be near it.
    Nearby,
    /// It is a random sample, whose scale means nothing.
    FromNoise,
}

/// The lengths of the flat point and of c, computed once for each workspace.
pub(crate) fn lengths<M: Manifold + ?Sized>(
    manifold: &M,
    workspace: &mut Workspace,
) -> (usize, usize) {
    let measure = || (manifold.zero_point().flat_len(), manifold.constraint_len());
    *workspace.storage().lengths.get_or_insert_with(measure)
}

pub(crate) fn squared_norm<R: Real>(entries: &[R]) -> f64 {
    entries.iter().map(|entry| entry.widen().powi(2)).sum()
}

pub(crate) fn zeros<R: Real>(len: usize) -> DVector<R> {
    DVector::from_element(len, <R as Scalar>::ZERO)
}
