//! Newton–CG with a line search, for large problems (Nocedal and Wright, algorithm 7.1).
//!
//! The scaling or the preconditioner changes from step to step, so a radius would not carry over. A
//! direction of flat or negative curvature gets a line search of its own.

use super::plan::{Outcome, Plan, bias_along};
use super::tolerances::*;
use crate::line_search::{LineSearch, Sample};
use crate::methods::curvature::{Goal, Hessian, Solve, Unresolved, equilibrate};
use crate::methods::run::{Iterate, Noise, Run};
use crate::model::Status;
use crate::random::Random;
use cdopt_kernels::vector::{dot, norm};

pub(super) struct Iterative {
    solve: Solve,
    is_thorough: bool,
}

impl Iterative {
    pub fn at(
        run: &mut Run<'_, '_>,
        is_thorough: bool,
        random: &mut Random,
    ) -> Result<Self, Status> {
        run.revise_inverse(1.0);
        let hessian = &mut Hessian::at(run);
        let weights = equilibrate(run, hessian, random)?;
        let goal = Goal {
            residual: if is_thorough { run.epsilon().powf(LAST_FORCING_POWER) } else { FORCING },
            most_steps: (PRODUCTS_PER_VARIABLE * run.best.x.len()).min(MOST_PRODUCTS),
            flat: 0.0,
            weights: weights.as_deref(),
        };
        Ok(Self { solve: Solve::new(run, hessian, run.best.tangent.clone(), &goal)?, is_thorough })
    }

    /// What the model promises, and what a slope of more than `bias` that it left out could add.
    fn leaves(&self, run: &Run<'_, '_>, noise: &Noise, bias: f64) -> f64 {
        let hidden = match &self.solve.unresolved {
            Some(Unresolved { direction, .. }) => {
                dot(&run.best.tangent, direction).abs() - noise.slope_along(direction) - bias
            }
            None if self.solve.is_complete => 0.0,
            None => run.best.tangent_norm,
        };
        self.solve.decrease + hidden.max(0.0) * run.length()
    }
}

/// Moves the best point along `direction` if f then rises by less than `most_rise`. Returns the fraction taken.
fn search(
    run: &mut Run<'_, '_>,
    direction: &[f64],
    first: f64,
    noise: f64,
    most_rise: f64,
) -> Option<f64> {
    let mut trial = Iterate::empty(direction.len());
    let slope = dot(&run.best.tangent, direction);
    let (origin, sign) = (Sample { value: run.best.value, slope: -slope.abs() }, -slope.signum());
    let search = LineSearch { origin, curvature: Some(WOLFE_CURVATURE), noise, least_step: 0.0 };
    let fraction = search.run(first, |fraction| {
        run.visit_along(direction, sign * fraction, &mut trial)?;
        Ok(Sample { value: trial.value, slope: sign * dot(&trial.tangent, direction) })
    })?;
    (trial.value - origin.value <= most_rise && trial.x != run.best.x).then(|| {
        run.best = trial;
        fraction
    })
}

impl Plan for Iterative {
    fn promise(&self) -> (f64, f64) {
        (self.solve.decrease, norm(&self.solve.step))
    }

    fn step(&self, _: &Run<'_, '_>) -> Vec<f64> {
        self.solve.step.clone()
    }

    fn verdict(&self, run: &Run<'_, '_>, noise: &Noise) -> Option<Status> {
        let ((decrease, step), best, target) = (self.promise(), &run.best, &run.target);
        let is_level = best.tangent_norm <= target.gradient(best, run.length());
        let is_settled = target.given.is_none()
            && self.is_thorough
            && is_level
            && self.leaves(run, noise, 0.0) <= target.decrease(best)
            && (step <= target.step_beside_offset(best)
                || decrease <= target.invisible_decrease(best));
        let is_noise = self.is_thorough
            && noise.is_smooth
            && best.tangent_norm <= GRADIENT_NOISES * noise.gradient
            && step <= run.epsilon().powf(DERIVATIVE_POWER) * best.length
            && self.leaves(run, noise, 0.0) <= noise.value;
        (is_settled || is_noise || best.tangent_norm == 0.0).then_some(Status::Converged)
    }

    fn leaves_at_most(&self, decrease: f64, run: &Run<'_, '_>, noise: &Noise) -> bool {
        let flat = self.solve.unresolved.as_ref().filter(|it| it.curvature == 0.0);
        self.leaves(run, noise, flat.map_or(0.0, |flat| bias_along(&flat.direction, run)))
            <= decrease
    }

    fn advance(&self, run: &mut Run<'_, '_>, noise: f64, _: &mut f64) -> Outcome {
        let first = (run.length() / norm(&self.solve.step)).min(1.0);
        let fraction = search(run, &self.solve.step, first, noise, noise);
        // A flat direction may be a symmetry, so only a visible decrease counts along it.
        let further = self.solve.unresolved.as_ref().and_then(|unresolved| {
            search(run, &unresolved.direction, FIRST_FLAT_STEP * run.length(), noise, -noise)
        });
        match fraction.or(further) {
            Some(fraction) if fraction > FAR_BEYOND_MODEL => Outcome::Extended,
            Some(_) => Outcome::Taken,
            None => Outcome::Failed,
        }
    }

    fn unresolved(&self) -> Option<Vec<Unresolved>> {
        None
    }
}
