//! The flat methods of an objective that is written in Rust.

use super::definition::Objective;
use super::internals::{ByPoints, ObjectiveInternals};
use crate::point::{self, Point};
use crate::{Error, Workspace, stack};

impl<P: Point, O: Objective<P>> ObjectiveInternals<P> for ByPoints<&O> {
    fn prepare(self, like: &P, workspace: &mut Workspace) -> Result<(), Error> {
        workspace.storage().prepared = Some(stack::boxed(|| like.clone()));
        Ok(())
    }

    fn value_into(self, workspace: &mut Workspace, x: &[P::Real]) -> f64 {
        self.objective.value(load(workspace, x))
    }

    fn value_and_gradient_into(
        self,
        workspace: &mut Workspace,
        x: &[P::Real],
        out: &mut [P::Real],
    ) -> f64 {
        let both = self.objective.value_and_gradient(load(workspace, x));
        store("the hand-written gradient", &both.1, workspace, out);
        both.0
    }

    fn hvp_into(
        self,
        workspace: &mut Workspace,
        x: &[P::Real],
        d: &[P::Real],
        out: &mut [P::Real],
    ) {
        let x: &P = load(workspace, x);
        let product = self.objective.hvp(x, &stack::boxed(|| point::unflatten(x, d)));
        store("the hand-written Hessian product", &product, workspace, out);
    }

    fn has_derived_gradient(self) -> bool {
        self.has_derived_gradient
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
