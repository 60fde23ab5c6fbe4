//! Newton's equations on the manifold by conjugate gradients, and the directions that they leave open.

use super::hessian::Hessian;
use crate::linear::{ConjugateGradients, Ending, Flat, Lanczos, Operator, Stop};
use crate::methods::run::Run;
use crate::model::Status;
use cdopt_kernels::vector::{norm, normalise, scale};

pub(crate) struct Goal<'a> {
    /// The fraction of the residual that may be left.
    pub residual: f64,
    pub most_steps: usize,
    /// A second derivative up to this counts as none.
    pub flat: f64,
    /// A diagonal that approximates the inverse, for a run that has none.
    pub weights: Option<&'a [f64]>,
}

/// A unit direction whose curvature is negative, or too slight to trust.
pub(crate) struct Unresolved {
    pub direction: Vec<f64>,
    /// Zero unless it is clearly negative.
    pub curvature: f64,
}

/// An approximate solution of H d = −g.
pub(crate) struct Solve {
    pub step: Vec<f64>,
    /// What the step gains in the quadratic model. It never exceeds what the exact one gains.
    pub decrease: f64,
    /// Whether the residual met its goal.
    pub is_complete: bool,
    pub unresolved: Option<Unresolved>,
    /// For each entry, the most that it changed in a product with a direction of unit entries.
    pub row_sizes: Vec<f64>,
}

/// The Hessian at the run's best point, with its preconditioner.
struct Preconditioned<'p, 'r, 'm> {
    run: &'p mut Run<'r, 'm>,
    hessian: &'p mut Hessian,
    weights: Option<&'p [f64]>,
    /// Whether what is projected is known to be tangent already.
    is_tangent: bool,
    row_sizes: Vec<f64>,
}

impl Operator for Preconditioned<'_, '_, '_> {
    type Error = Status;

    fn apply(&mut self, d: &[f64], out: &mut Vec<f64>) -> Result<(), Status> {
        self.hessian.times(self.run, d, out)?;
        self.hessian.make_gradient(self.run, out);
        let to_unit_entries = (d.len() as f64).sqrt() / norm(d);
        for (size, entry) in self.row_sizes.iter_mut().zip(&*out) {
            *size = size.max(to_unit_entries * entry.abs());
        }
        Ok(())
    }

    fn precondition(&mut self, residual: &[f64], out: &mut Vec<f64>) {
        if !self.run.precondition(residual, out) {
            out.copy_from_slice(residual);
            out.iter_mut()
                .zip(self.weights.unwrap_or_default())
                .for_each(|(it, weight)| *it *= weight);
        }
    }

    fn project(&mut self, v: &mut Vec<f64>) {
        if !self.is_tangent {
            self.hessian.make_direction(self.run, v);
        }
    }
}

impl Solve {
    pub fn new(
        run: &mut Run<'_, '_>,
        hessian: &mut Hessian,
        mut gradient: Vec<f64>,
        goal: &Goal<'_>,
    ) -> Result<Self, Status> {
        hessian.make_gradient(run, &mut gradient);
        scale(&mut gradient, -1.0);
        let flat = Some(Flat { curvature: goal.flat, epsilon: run.epsilon() });
        let stop = Stop { relative: goal.residual, flat, ..Stop::after(goal.most_steps) };
        let is_tangent =
            run.inverse.is_none() && goal.weights.is_none() && !hessian.may_be_oblique();
        let (row_sizes, mut solver) = (vec![0.0; gradient.len()], ConjugateGradients::default());
        let mut operator =
            Preconditioned { run, hessian, weights: goal.weights, is_tangent, row_sizes };
        let ending = solver.solve(&mut operator, &gradient, &stop)?;
        let ConjugateGradients { step, decrease, mut direction, .. } = solver;
        let curvature = match ending {
            Ending::Negative(curvature) => Some(curvature),
            _ => (ending == Ending::Flat).then_some(0.0),
        };
        let unresolved = curvature.map(|curvature| {
            normalise(&mut direction);
            Unresolved { direction, curvature }
        });
        Ok(Self {
            step,
            decrease,
            is_complete: ending == Ending::Converged,
            unresolved,
            row_sizes: operator.row_sizes,
        })
    }
}

impl Unresolved {
    /// Conjugate gradients stop at the first negative curvature, which stiff directions mostly
    /// cancel. This turns the direction towards the least eigenvector.
    pub fn sharpen(&mut self, run: &mut Run<'_, '_>, hessian: &mut Hessian) -> Result<(), Status> {
        // A rough eigenvector will do, and few vectors keep the memory near that of L-BFGS.
        let lanczos =
            Lanczos { steps: 10, restarts: 4, accuracy: run.epsilon().sqrt(), relative: 0.3 };
        let mut operator = Preconditioned {
            run,
            hessian,
            weights: None,
            is_tangent: false,
            row_sizes: Vec::new(),
        };
        let found = lanczos.least_eigenpair(&mut operator, self.direction.clone())?;
        if let Some(pair) = found.filter(|it| it.value < self.curvature) {
            (self.direction, self.curvature) = (pair.vector, pair.value);
        }
        Ok(())
    }
}
