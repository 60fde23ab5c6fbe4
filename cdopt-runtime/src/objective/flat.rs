//! An objective on flat `f64` vectors, which lets the numerical code be compiled once.

use super::definition::Objective;
use super::internals::{ObjectiveInternals, Restriction};
use crate::rows::{Derivative, Kink};
use crate::sparse::Sparsity;
use crate::{Point, Workspace};
use std::marker::PhantomData;

/// Each method is its namesake in [`ObjectiveInternals`].
#[cfg_attr(not(feature = "solvers"), allow(dead_code))]
pub(crate) trait Cost {
    fn value(&mut self, x: &[f64]) -> f64;
    fn value_and_gradient(&mut self, x: &[f64], out: &mut [f64]) -> f64;
    fn hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]);

    fn sparsity(&mut self) -> Option<Sparsity> {
        None
    }

    fn sparse_hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.hvp(x, d, out);
    }

    fn kinks(&mut self) -> Vec<Kink> {
        Vec::new()
    }

    fn kink_data(&mut self, _x: &[f64], _out: &mut [f64]) {}

    fn kink_arguments(
        &mut self,
        _: Derivative,
        _x: &[f64],
        _y: &[f64],
        _d: &[f64],
        _out: &mut [f64],
    ) {
    }

    fn smooth(&mut self, _x: &[f64], _out: &mut [f64]) -> f64 {
        f64::NAN
    }

    fn smooth_hvp(&mut self, _x: &[f64], _d: &[f64], _out: &mut [f64]) {}

    fn domain(&mut self) -> Vec<Vec<Restriction>> {
        Vec::new()
    }

    fn domain_arguments(&mut self, _level: usize, _x: &[f64], _out: &mut [f64]) {}

    fn domain_vjp(&mut self, _level: usize, _x: &[f64], _y: &[f64], _out: &mut [f64]) {}
}

pub(crate) struct BoundObjective<'a, P, O> {
    objective: &'a O,
    workspace: &'a mut Workspace,
    point: PhantomData<P>,
}

impl<'a, P: Point, O: Objective<P>> BoundObjective<'a, P, O> {
    /// `workspace` must have been prepared by the objective.
    pub fn new(objective: &'a O, workspace: &'a mut Workspace) -> Self {
        Self { objective, workspace, point: PhantomData }
    }
}

impl<P: Point, O: Objective<P>> Cost for BoundObjective<'_, P, O> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.workspace.converted([x], [], |workspace, [x], []| {
            self.objective.__internals().value_into(workspace, x)
        })
    }

    fn value_and_gradient(&mut self, x: &[f64], out: &mut [f64]) -> f64 {
        self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.objective.__internals().value_and_gradient_into(workspace, x, out)
        })
    }

    fn hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.workspace.converted([x, d], [out], |workspace, [x, d], [out]| {
            self.objective.__internals().hvp_into(workspace, x, d, out);
        });
    }

    fn sparsity(&mut self) -> Option<Sparsity> {
        self.objective.__internals().sparsity(self.workspace)
    }

    fn sparse_hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.workspace.converted([x, d], [out], |workspace, [x, d], [out]| {
            self.objective.__internals().sparse_hvp_into(workspace, x, d, out);
        });
    }

    fn kinks(&mut self) -> Vec<Kink> {
        self.objective.__internals().kinks(self.workspace)
    }

    fn kink_data(&mut self, x: &[f64], out: &mut [f64]) {
        self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.objective.__internals().kink_data_into(workspace, x, out);
        });
    }

    fn kink_arguments(
        &mut self,
        derivative: Derivative,
        x: &[f64],
        y: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        self.workspace.converted([x, y, d], [out], |workspace, [x, y, d], [out]| {
            self.objective.__internals().kink_arguments_into(workspace, derivative, x, y, d, out);
        });
    }

    fn smooth(&mut self, x: &[f64], out: &mut [f64]) -> f64 {
        self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.objective.__internals().smooth_into(workspace, x, out)
        })
    }

    fn smooth_hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.workspace.converted([x, d], [out], |workspace, [x, d], [out]| {
            self.objective.__internals().smooth_hvp_into(workspace, x, d, out);
        });
    }

    fn domain(&mut self) -> Vec<Vec<Restriction>> {
        self.objective.__internals().domain(self.workspace)
    }

    fn domain_arguments(&mut self, level: usize, x: &[f64], out: &mut [f64]) {
        self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.objective.__internals().domain_into(workspace, level, x, out);
        });
    }

    fn domain_vjp(&mut self, level: usize, x: &[f64], y: &[f64], out: &mut [f64]) {
        self.workspace.converted([x, y], [out], |workspace, [x, y], [out]| {
            self.objective.__internals().domain_vjp_into(workspace, level, x, y, out);
        });
    }
}
