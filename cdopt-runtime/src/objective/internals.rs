//! What the runtime asks of an objective beyond its public methods.

use crate::rows::{Derivative, Kink};
use crate::sparse::Sparsity;
use crate::{Error, Point, Workspace};

/// An argument of `log`, `sqrt`, a fractional power or `logdet`.
#[derive(Clone, Copy, Debug)]
pub struct Restriction {
    /// Its rows and columns.
    pub shape: (usize, usize),
    /// Whether it should be positive definite, and not positive in each entry.
    pub is_definite: bool,
    /// Whether f is finite again beyond the boundary, as `logdet` is.
    pub is_fenced: bool,
    /// Whether each entry is stored as two numbers.
    pub is_complex: bool,
}

/// The hidden side of an objective, implemented on a reference to it.
pub trait ObjectiveInternals<P: Point>: Copy {
    /// Checks the objective against points like `like`, and does its one-off work. The other
    /// methods need a workspace prepared by this.
    fn prepare(self, like: &P, workspace: &mut Workspace) -> Result<(), Error>;

    /// f(x).
    fn value_into(self, workspace: &mut Workspace, x: &[P::Real]) -> f64;

    /// Writes ∇f(x), and returns f(x).
    fn value_and_gradient_into(
        self,
        workspace: &mut Workspace,
        x: &[P::Real],
        out: &mut [P::Real],
    ) -> f64;

    /// Writes the Hessian of f times d.
    fn hvp_into(self, workspace: &mut Workspace, x: &[P::Real], d: &[P::Real], out: &mut [P::Real]);

    /// The pattern of the Hessian's sparse part, if that is known.
    fn sparsity(self, _workspace: &mut Workspace) -> Option<Sparsity> {
        None
    }

    /// Writes that part times d.
    fn sparse_hvp_into(
        self,
        workspace: &mut Workspace,
        x: &[P::Real],
        d: &[P::Real],
        out: &mut [P::Real],
    ) {
        self.hvp_into(workspace, x, d, out);
    }

    /// The norms and maxima that f adds to a smooth part. Only then do the next four methods work.
    fn kinks(self, _workspace: &mut Workspace) -> Vec<Kink> {
        Vec::new()
    }

    /// Writes their weights, and then their masks.
    fn kink_data_into(self, _workspace: &mut Workspace, _x: &[P::Real], _out: &mut [P::Real]) {}

    /// Writes their arguments, or a derivative. An input that this does not need may be empty.
    fn kink_arguments_into(
        self,
        _workspace: &mut Workspace,
        _derivative: Derivative,
        _x: &[P::Real],
        _y: &[P::Real],
        _d: &[P::Real],
        _out: &mut [P::Real],
    ) {
    }

    /// Writes the gradient of the smooth part, and returns its value.
    fn smooth_into(self, _workspace: &mut Workspace, _x: &[P::Real], _out: &mut [P::Real]) -> f64 {
        f64::NAN
    }

    /// Writes its Hessian times d.
    fn smooth_hvp_into(
        self,
        _workspace: &mut Workspace,
        _x: &[P::Real],
        _d: &[P::Real],
        _out: &mut [P::Real],
    ) {
    }

    /// Whether it has a kink that is not among those.
    fn has_other_kinks(self) -> bool {
        false
    }

    /// Whether the gradient is derived from the value, and so needs no check.
    fn has_derived_gradient(self) -> bool {
        true
    }

    /// The arguments that must be positive, as a list for each level of nesting. A level has those
    /// of the levels before it too, and is finite wherever they are positive.
    fn domain(self, _workspace: &mut Workspace) -> Vec<Vec<Restriction>> {
        Vec::new()
    }

    /// Writes the arguments of a level one after another.
    fn domain_into(
        self,
        _workspace: &mut Workspace,
        _level: usize,
        _x: &[P::Real],
        _out: &mut [P::Real],
    ) {
    }

    /// Writes the gradient of y · those arguments.
    fn domain_vjp_into(
        self,
        _workspace: &mut Workspace,
        _level: usize,
        _x: &[P::Real],
        _y: &[P::Real],
        _out: &mut [P::Real],
    ) {
    }
}

/// An objective that is known by its methods on points alone.
#[derive(Clone, Copy)]
pub(super) struct ByPoints<O> {
    pub objective: O,
    pub has_derived_gradient: bool,
}
