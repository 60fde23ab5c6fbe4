//! Conjugate gradients on the Hessian, which also watch for flat and negative curvature.

use super::hessian::Hessian;
use crate::solve::interface::Status;
use crate::solve::run::Run;
use cdopt_kernels::vector::{add_scaled, dot, norm, normalise, scale};

pub(crate) struct Goal<'a> {
    /// The share of the residual that may be left.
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
    pub response: Vec<f64>,
}

impl Solve {
    pub fn new(
        run: &mut Run<'_, '_>,
        hessian: &mut Hessian,
        mut residual: Vec<f64>,
        goal: &Goal<'_>,
    ) -> Result<Self, Status> {
        let zeros = vec![0.0; residual.len()];
        hessian.make_gradient(run, &mut residual);
        // A unit gradient keeps the squares in range.
        let size = normalise(&mut residual);
        let mut best = Self {
            step: zeros.clone(),
            decrease: 0.0,
            is_complete: false,
            unresolved: None,
            response: zeros.clone(),
        };
        let (mut step, mut direction, mut product) = (zeros.clone(), zeros.clone(), zeros);
        // Squared norms of the residual and of the direction, in the metric of the weights.
        let (mut first, mut previous, mut least, mut extent) =
            (0.0, f64::INFINITY, f64::INFINITY, 0.0);
        let (mut decrease, mut stiffest) = (0.0, 0.0_f64);
        for count in 0.. {
            let has_inverse = run.precondition(&residual, &mut product);
            if !has_inverse {
                product.copy_from_slice(&residual);
                let weights = goal.weights.unwrap_or_default();
                product.iter_mut().zip(weights).for_each(|(entry, weight)| *entry *= weight);
            }
            let squared = dot(&product, &residual);
            if count == 0 {
                first = squared;
            } else if squared < least {
                least = squared;
                best.step.copy_from_slice(&step);
                best.decrease = decrease;
            }
            best.is_complete = (0.0..=goal.residual.powi(2) * first).contains(&squared);
            if best.is_complete || squared.is_nan() || squared < 0.0 || count == goal.most_steps {
                break;
            }
            if has_inverse || goal.weights.is_some() || hessian.may_be_oblique() {
                hessian.make_direction(run, &mut product);
            }
            let kept = squared / std::mem::replace(&mut previous, squared);
            scale(&mut direction, kept);
            add_scaled(&mut direction, -1.0, &product);
            extent = squared + kept * kept * extent;

            hessian.times(run, &direction, &mut product)?;
            hessian.make_gradient(run, &mut product);
            let (bend, length) = (dot(&direction, &product), norm(&direction));
            let to_unit_entries = (direction.len() as f64).sqrt() / length;
            for (response, entry) in best.response.iter_mut().zip(&product) {
                *response = response.max(to_unit_entries * entry.abs());
            }
            stiffest = stiffest.max(bend / extent);
            let flat = (goal.flat * length * length).max(30.0 * run.epsilon() * stiffest * extent);
            if bend <= flat {
                normalise(&mut direction);
                let curvature = if bend < -flat { bend / (length * length) } else { 0.0 };
                best.unresolved = Some(Unresolved { direction, curvature });
                break;
            }
            add_scaled(&mut step, squared / bend, &direction);
            add_scaled(&mut residual, squared / bend, &product);
            decrease += 0.5 * squared * squared / bend;
        }
        // Along a flat direction the iterates diverge, and the least residual marks the last sound one.
        if best.unresolved.as_ref().is_none_or(|it| it.curvature < 0.0) {
            (best.step, best.decrease) = (step, decrease);
        }
        scale(&mut best.step, size);
        best.decrease = best.decrease * size * size;
        Ok(best)
    }
}
