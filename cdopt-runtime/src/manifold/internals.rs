//! What the runtime asks of a manifold beyond its public methods.

use super::erased::{Bind, Erased};
use super::{defaults, general};
use crate::geometry::{Cache, Search};
use crate::rows::{Clause, ClauseKind, Derivative};
use crate::sparse::Sparsity;
use crate::{Error, Workspace};
use cdopt_kernels::Algebra;

type Flat<I> = [<I as Bind>::Real];

/// The hidden side of a manifold, implemented on a reference to it. Each default follows from the
/// public methods, and the compiler overrides those for which it knows better.
pub trait ManifoldInternals: Bind {
    /// Whether a user may have overridden `project` and `random_point`.
    const IS_HAND_WRITTEN: bool = false;

    /// Whether random points are drawn by cdopt, and so have no symmetry.
    fn has_generic_points(self) -> bool {
        !Self::IS_HAND_WRITTEN
    }

    /// Writes the derivative of J d along e.
    fn constraint_second_into(
        self,
        workspace: &mut Workspace,
        x: &Flat<Self>,
        d: &Flat<Self>,
        e: &Flat<Self>,
        out: &mut Flat<Self>,
    ) {
        defaults::second(self.erased(), workspace, [x, d, e], out);
    }

    /// Writes the derivative along e of the Hessian of y · c times d.
    fn constraint_third_into(
        self,
        workspace: &mut Workspace,
        x: &Flat<Self>,
        y: &Flat<Self>,
        d: &Flat<Self>,
        e: &Flat<Self>,
        out: &mut Flat<Self>,
    ) {
        defaults::third(self.erased(), workspace, [x, y, d, e], out);
    }

    /// The length of each separately written constraint. Each gets a scale of its own.
    fn constraint_blocks(self) -> Vec<usize> {
        vec![self.erased().lengths(&mut Workspace::new()).1]
    }

    /// Whether it has an inequality or `posdef`. Only the next three methods know of those.
    #[inline(always)]
    fn is_restricted(self) -> bool {
        false
    }

    /// The constraints in the order written.
    fn clauses(self) -> Vec<Clause> {
        let equations =
            |len| Clause { text: "c(x) = 0", len, is_complex: false, kind: ClauseKind::Equations };
        self.constraint_blocks().into_iter().map(equations).collect()
    }

    /// The length of g, where the inequalities are g(x) ≤ 0.
    fn inequality_len(self) -> usize {
        0
    }

    /// Writes g or a derivative. An input that this does not need may be empty.
    fn inequalities_into(
        self,
        _workspace: &mut Workspace,
        _derivative: Derivative,
        _x: &Flat<Self>,
        _y: &Flat<Self>,
        _d: &Flat<Self>,
        out: &mut Flat<Self>,
    ) {
        out.fill(crate::Scalar::ZERO);
    }

    /// Refuses a restricted manifold in the name of something that cannot honour it.
    ///
    /// # Errors
    /// If it is restricted.
    fn check_unrestricted(self, by: &str) -> Result<(), Error> {
        let clauses = if self.is_restricted() { self.clauses() } else { Vec::new() };
        let first = clauses.iter().find(|clause| !matches!(clause.kind, ClauseKind::Equations));
        first.map_or(Ok(()), |it| {
            Err(Error::Unsupported { by: by.to_owned(), constraint: it.text.to_owned() })
        })
    }

    /// The patterns of J and of the sparse part of the Hessian of y · c, if they are known.
    fn sparsity(self) -> Option<Sparsity> {
        None
    }

    /// Writes that part times d.
    fn constraint_sparse_hvp_into(
        self,
        workspace: &mut Workspace,
        x: &Flat<Self>,
        y: &Flat<Self>,
        d: &Flat<Self>,
        out: &mut Flat<Self>,
    ) {
        self.erased().hvp(workspace, x, y, d, out);
    }

    /// Whether J is the same everywhere, and A the projection.
    fn is_affine(self) -> bool {
        false
    }

    /// Where the general map keeps its scales between workspaces.
    fn cache(self) -> Option<Cache> {
        None
    }

    /// Writes the gradient of f(A(x)) + β/2 ‖c(x)‖² and returns ‖c(x)‖². `gradient` is called
    /// once, to write ∇f at its first argument.
    fn penalised_into(
        self,
        workspace: &mut Workspace,
        x: &Flat<Self>,
        beta: f64,
        out: &mut Flat<Self>,
        gradient: impl FnOnce(&Flat<Self>, &mut Flat<Self>),
    ) -> f64 {
        general::penalised(self, workspace, x, beta, out, gradient)
    }

    /// Writes the feasible point that repeating A leads to. False if it leads to none.
    fn restore_into(self, workspace: &mut Workspace, x: &Flat<Self>, out: &mut Flat<Self>) -> bool {
        if self.is_affine() {
            return defaults::restore_affine(self.erased(), workspace, x, out);
        }
        general::restore(self, workspace, x, out)
    }

    /// `dissolve_vjp_into` at a feasible point, where it is cheaper.
    fn tangent_into(
        self,
        workspace: &mut Workspace,
        x: &Flat<Self>,
        g: &Flat<Self>,
        out: &mut Flat<Self>,
    ) {
        general::tangent(self, workspace, x, g, out);
    }

    /// Splits g into `tangent` + Jᵀ`multipliers`, orthogonally. Returns whether x is feasible.
    fn decompose_into(
        self,
        workspace: &mut Workspace,
        x: &Flat<Self>,
        g: &Flat<Self>,
        tangent: &mut Flat<Self>,
        multipliers: &mut Flat<Self>,
    ) -> bool {
        defaults::decompose(self.erased(), workspace, x, g, tangent, multipliers)
    }

    /// Writes a feasible point found from x, however far x is from the set.
    fn search_into(
        self,
        workspace: &mut Workspace,
        x: &Flat<Self>,
        search: Search,
        seed: u64,
        out: &mut Flat<Self>,
    ) -> Result<(), Error> {
        defaults::search(self.erased(), workspace, x, search, seed, out)
    }

    /// A(x) in another library's tensors, if there is one real variable and a formula for A.
    fn dissolve_tensor<A: Algebra<Scalar = f64>>(
        self,
        _algebra: &A,
        _x: &A::Matrix,
    ) -> Option<A::Matrix> {
        None
    }

    /// ‖c(x)‖² likewise, as a 1×1 tensor.
    fn penalty_tensor<A: Algebra<Scalar = f64>>(
        self,
        _algebra: &A,
        _x: &A::Matrix,
    ) -> Option<A::Matrix> {
        None
    }
}

/// A manifold that is known by its public methods alone.
#[derive(Clone, Copy)]
pub(super) struct HandWritten<B>(pub B);

impl<B: Bind> Bind for HandWritten<B> {
    type Real = B::Real;

    fn erased(&self) -> &dyn Erased<B::Real> {
        self.0.erased()
    }
}

impl<B: Bind> ManifoldInternals for HandWritten<B> {
    const IS_HAND_WRITTEN: bool = true;
}
