//! The function to minimise.

mod closures;
mod dual;
mod flat;

pub use closures::FnObjective;
pub use dual::{DualFunction, DualObjective};
pub(crate) use flat::{BoundObjective, Cost};

use crate::point::{self, Point, fill_flat, flatten};
use crate::{Error, Workspace, differences};

/// A real function of points `P`.
///
/// `#[objective]` implements this trait. By hand, give the value and the gradient, here or as
/// closures in a [`FnObjective`]. A complex gradient is ∂/∂Re + i ∂/∂Im.
pub trait Objective<P: Point> {
    /// f(x).
    fn value(&self, x: &P) -> f64;

    /// ∇f(x), taking no account of the constraint.
    fn gradient(&self, x: &P) -> P;

    /// Both at once. Override it where they share work: solvers call this one.
    fn value_and_gradient(&self, x: &P) -> (f64, P) {
        (self.value(x), self.gradient(x))
    }

    /// The Hessian of f, times d. Unless overridden, it is the central difference of two
    /// gradients, which keeps about two thirds of the digits.
    fn hvp(&self, x: &P, d: &P) -> P {
        differenced_hvp(self, x, d)
    }

    /// Checks the objective against points like `like`, and does its one-off work. The `_into`
    /// methods need a workspace prepared by this.
    #[doc(hidden)]
    fn prepare(&self, like: &P, workspace: &mut Workspace) -> Result<(), Error> {
        workspace.storage().prepared = Some(Box::new(like.clone()));
        Ok(())
    }

    #[doc(hidden)]
    fn value_into(&self, workspace: &mut Workspace, x: &[P::Real]) -> f64 {
        self.value(load(workspace, x))
    }

    #[doc(hidden)]
    fn value_and_gradient_into(
        &self,
        workspace: &mut Workspace,
        x: &[P::Real],
        out: &mut [P::Real],
    ) -> f64 {
        let (value, gradient) = self.value_and_gradient(load(workspace, x));
        store("the hand-written gradient", &gradient, workspace, out);
        value
    }

    #[doc(hidden)]
    fn hvp_into(
        &self,
        workspace: &mut Workspace,
        x: &[P::Real],
        d: &[P::Real],
        out: &mut [P::Real],
    ) {
        let x: &P = load(workspace, x);
        let product = self.hvp(x, &point::unflatten(x, d));
        store("the hand-written Hessian product", &product, workspace, out);
    }

    /// Whether the gradient is derived from the value, and so needs no check.
    #[doc(hidden)]
    fn has_derived_gradient(&self) -> bool {
        false
    }
}

fn prepared_point<P: Point>(workspace: &mut Workspace) -> &mut P {
    let prepared = workspace.storage().prepared.as_mut();
    prepared.and_then(|point| point.downcast_mut()).expect("the workspace was prepared")
}

fn load<'w, P: Point>(workspace: &'w mut Workspace, x: &[P::Real]) -> &'w P {
    let point = prepared_point(workspace);
    point::read_flat(point, x);
    point
}

fn store<P: Point>(item: &str, result: &P, workspace: &mut Workspace, out: &mut [P::Real]) {
    match point::check_shape(item, result, prepared_point(workspace)) {
        Ok(()) => point::write_flat(result, out),
        Err(error) => workspace.report(error, out),
    }
}

fn differenced_hvp<P: Point, O: Objective<P> + ?Sized>(objective: &O, x: &P, d: &P) -> P {
    let mut product = x.clone();
    fill_flat(&mut product, |out| {
        differences::along(&flatten(x), &flatten(d), 1, out, |moved, out| {
            let gradient = objective.gradient(&point::unflatten(x, moved));
            match point::check_shape("the gradient", &gradient, x) {
                Ok(()) => point::write_flat(&gradient, out),
                Err(_) => out.fill(crate::Scalar::of(f64::NAN)),
            }
        });
    });
    product
}
