//! An approximate inverse P of the Hessian of h.
//!
//! With D the derivative of A and M the default method's preconditioner, P is D M Dᵀ along the
//! manifold. Across it, the penalty gives every direction about the same curvature.

use crate::methods::preconditioning::{Secant, ShortSide};
use crate::methods::run::{Iterate, Run};
use crate::model::Model;
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, dot, norm, scale, step};
use std::cell::RefCell;
use std::rc::Rc;

/// P is scaled to keep the length of the gradient at which it was measured, as I would.
#[derive(Clone)]
pub(super) struct Metric {
    /// M, unless the run has an inverse.
    short_side: Option<Rc<RefCell<ShortSide>>>,
    /// The multiples of M, and of I across the manifold.
    along: f64,
    across: f64,
    /// The second derivative along the preconditioned gradient.
    pub curvature: f64,
}

impl Metric {
    /// `None` if there is no M, or f shows no curvature at the best point.
    pub fn measure(
        run: &mut Run<'_, '_>,
        short_side: Option<&Rc<RefCell<ShortSide>>>,
    ) -> Option<Self> {
        let short_side =
            short_side.filter(|it| run.inverse.is_none() && !it.borrow().is_identity());
        (run.inverse.is_some() || short_side.is_some()).then_some(())?;
        let mut metric =
            Self { short_side: short_side.cloned(), along: 1.0, across: 0.0, curvature: 0.0 };
        let (x, gradient) = (run.best.x.clone(), run.best.tangent.clone());
        let (mut s, mut y, mut trial) = (x.clone(), x.clone(), Iterate::empty(x.len()));
        let random = &mut Random::for_probes();
        let steepness =
            Secant { random, trial: &mut trial, step: &mut s, change: &mut y }.take(run)?;
        let mut scaled = trial.x;
        metric.apply(run, &x, &y, &mut scaled);
        let true_scale = dot(&s, &y).abs() / (steepness * dot(&y, &scaled));
        metric.apply(run, &x, &gradient, &mut scaled);
        metric.along = dot(&gradient, &scaled) / norm(&scaled).powi(2);
        metric.curvature = metric.along / true_scale;
        (metric.curvature.is_normal() && metric.along > 0.0 && true_scale > 0.0).then(|| {
            run.target.curvature =
                dot(&gradient, &gradient) / (true_scale * dot(&gradient, &scaled));
            metric
        })
    }

    /// `curvature` is that of h across the manifold.
    pub fn with_penalty(self, curvature: f64) -> Self {
        Self { across: if curvature > 0.0 { self.curvature / curvature } else { 1.0 }, ..self }
    }

    /// `out` = P `gradient`, at a point near the manifold.
    pub fn apply(&self, run: &mut Run<'_, '_>, x: &[f64], gradient: &[f64], out: &mut [f64]) {
        run.model.geometry.dissolve_vjp(x, gradient, out);
        self.finish(run, x, gradient, out);
    }

    /// The same where `out` holds Dᵀ `gradient`.
    pub fn finish(&self, run: &mut Run<'_, '_>, x: &[f64], gradient: &[f64], out: &mut [f64]) {
        let model: &mut Model<'_> = run.model;
        let [mut along, mut across] = model.pool.take([x.len(); 2]);
        along.copy_from_slice(out);
        step(&mut across, gradient, -1.0, &along);
        match (&self.short_side, &mut run.inverse) {
            (Some(short_side), _) => short_side.borrow_mut().apply(&along, out),
            (None, Some(inverse)) => inverse.apply(model, x, &along, out),
            (None, None) => {}
        }
        scale(out, self.along);
        step(&mut along, out, -self.across, &across);
        model.geometry.dissolve_jvp(x, &along, out);
        add_scaled(out, self.across, &across);
        model.pool.give([along, across]);
    }
}
