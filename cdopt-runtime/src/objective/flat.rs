//! An objective on flat `f64` vectors, which lets the numerical code be compiled once.

use crate::{Objective, Point, Workspace};
use std::marker::PhantomData;

pub(crate) trait Cost {
    fn value(&mut self, x: &[f64]) -> f64;
    fn value_and_gradient(&mut self, x: &[f64], out: &mut [f64]) -> f64;
    fn hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]);
}

pub(crate) struct BoundObjective<'a, P, O: ?Sized> {
    objective: &'a O,
    workspace: &'a mut Workspace,
    point: PhantomData<P>,
}

impl<'a, P: Point, O: Objective<P> + ?Sized> BoundObjective<'a, P, O> {
    /// `workspace` must have been prepared by the objective.
    pub fn new(objective: &'a O, workspace: &'a mut Workspace) -> Self {
        Self { objective, workspace, point: PhantomData }
    }
}

impl<P: Point, O: Objective<P> + ?Sized> Cost for BoundObjective<'_, P, O> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.workspace
            .converted([x], [], |workspace, [x], []| self.objective.value_into(workspace, x))
    }

    fn value_and_gradient(&mut self, x: &[f64], out: &mut [f64]) -> f64 {
        self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.objective.value_and_gradient_into(workspace, x, out)
        })
    }

    fn hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.workspace.converted([x, d], [out], |workspace, [x, d], [out]| {
            self.objective.hvp_into(workspace, x, d, out);
        });
    }
}
