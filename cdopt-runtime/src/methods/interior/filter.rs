//! The filter line search, with second-order corrections. The constants are Wächter and Biegler's.

use super::barrier::{Barrier, Iterate};
use super::kkt::Accuracy;
use super::newton::{Direction, Newton};
use super::prediction::Prediction;
use super::program::Point;
use crate::model::End;

/// γ_θ and γ_φ: the margins by which a trial must lower the violation or the barrier function.
const VIOLATION_MARGIN: f64 = 1e-5;
const VALUE_MARGIN: f64 = 1e-8;
/// η_φ, of Armijo's condition.
const ARMIJO: f64 = 1e-8;
/// s_φ and s_θ, of the switching condition.
const SLOPE_POWER: f64 = 2.3;
const VIOLATION_POWER: f64 = 1.1;
/// θ_min, beside the first violation.
const SMALL_VIOLATION: f64 = 1e-4;
/// θ_max is that of Fletcher and Leyffer (2002): the larger of a constant and a fraction of the first.
const MOST_VIOLATION: (f64, f64) = (100.0, 1.25);
/// γ_α.
const FRACTION_MARGIN: f64 = 0.05;
/// p_max and κ_soc.
const MOST_CORRECTIONS: usize = 4;
const CORRECTION_RATE: f64 = 0.99;
/// A step that is cut this often is of no use, whatever the formula for the least fraction says.
const MOST_HALVINGS: usize = 40;
/// A corrector that allows less than this fraction of the predictor's step has been misled by it.
const CORRECTOR_FRACTION: f64 = 0.9;
/// Where less of the predictor stays inside, its square would swamp the step that it corrects.
const LEAST_PREDICTOR: f64 = 1e-3;

/// Pairs of a violation θ and a barrier function φ that a trial must beat in one or the other.
pub(super) struct Filter {
    pairs: Vec<[f64; 2]>,
    first_violation: f64,
}

/// θ.
pub(super) fn violation(residuals: &[f64]) -> f64 {
    residuals.iter().map(|it| it.abs()).sum()
}

pub(super) enum Outcome {
    Moved,
    /// The step promises no more than rounding, so the barrier problem is solved.
    Negligible,
    Failed {
        is_finite: bool,
    },
}

/// The figures of the current point that trials are compared with.
struct Current {
    violation: f64,
    merit: f64,
    slope: f64,
    /// Of the merit, and of the violation.
    noise: [f64; 2],
}

impl Filter {
    pub fn new(first_violation: f64) -> Self {
        Self { pairs: Vec::new(), first_violation: first_violation.max(1.0) }
    }

    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    pub fn add(&mut self, violation: f64, merit: f64) {
        self.pairs.push([(1.0 - VIOLATION_MARGIN) * violation, merit - VALUE_MARGIN * violation]);
    }

    pub fn admits(&self, violation: f64, merit: f64) -> bool {
        violation < MOST_VIOLATION.0.max(MOST_VIOLATION.1 * self.first_violation)
            && self.pairs.iter().all(|pair| violation < pair[0] || merit < pair[1])
    }

    /// Whether a trial will do. If so, the current point joins the filter unless f has fallen enough.
    fn accepts(&mut self, from: &Current, fraction: f64, violation: f64, merit: f64) -> bool {
        let rise = merit - from.merit - from.noise[0];
        let is_descent = from.slope < 0.0
            && (from.violation <= from.noise[1]
                || fraction * (-from.slope).powf(SLOPE_POWER)
                    > from.violation.powf(VIOLATION_POWER));
        let has_fallen = is_descent && rise <= ARMIJO * fraction * from.slope;
        let is_better = match is_descent && from.violation <= SMALL_VIOLATION * self.first_violation
        {
            true => has_fallen,
            false => {
                violation <= (1.0 - VIOLATION_MARGIN) * from.violation
                    || rise <= -VALUE_MARGIN * from.violation
            }
        };
        let is_accepted =
            is_better && self.admits(violation - from.noise[1], merit - from.noise[0]);
        if is_accepted && !has_fallen {
            self.add(from.violation, from.merit);
        }
        is_accepted
    }

    /// α_min: no shorter fraction of the step could be accepted.
    fn least_fraction(&self, from: &Current) -> f64 {
        let (fall, mut least) = (-from.slope, VIOLATION_MARGIN);
        if fall > 0.0 {
            least = least.min(VALUE_MARGIN * from.violation / fall);
        }
        if fall > 0.0 && from.violation <= SMALL_VIOLATION * self.first_violation {
            least = least.min(from.violation.powf(VIOLATION_POWER) / fall.powf(SLOPE_POWER));
        }
        FRACTION_MARGIN * least
    }

    /// Moves the iterate along Newton's step, if some fraction of that is acceptable. With a prediction,
    /// all of the corrected step is tried first.
    pub fn search(
        &mut self,
        on: &mut Barrier<'_, '_>,
        (newton, barrier, prediction): (&Newton, f64, Option<&Prediction>),
        at: &mut Iterate,
        trial: &mut Point,
    ) -> Result<Outcome, End> {
        let (residuals, aim) = (on.residuals(&at.point), newton.aim(on, at, barrier));
        let mut from = Current {
            violation: violation(&residuals),
            merit: at.point.value + barrier * on.barrier_terms(&at.point).ok_or(End::Stalled)?,
            slope: 0.0,
            noise: on.noise(&at.point),
        };
        if let Some(prediction) = prediction.filter(|it| it.fraction() >= LEAST_PREDICTOR) {
            let corrected_aim = prediction.corrected(on, at, newton, newton.aim(on, at, barrier));
            let direction =
                newton.direction(on, at, (&corrected_aim, &residuals), Accuracy::STEP)?;
            let fraction = newton.longest_fraction(on, at, (&corrected_aim, &direction));
            from.slope = newton.slope(on, &aim, &direction);
            if fraction >= CORRECTOR_FRACTION * prediction.fraction()
                && let Some(terms) = Newton::place(on, at, (&direction, fraction), trial)
                && on.program.evaluate(trial)?
                && self.accepts(
                    &from,
                    fraction,
                    violation(&on.residuals(trial)),
                    trial.value + barrier * terms,
                )
            {
                newton.accept(on, at, (&corrected_aim, &direction, fraction), trial);
                return Ok(Outcome::Moved);
            }
        }
        let plain = newton.direction(on, at, (&aim, &residuals), Accuracy::STEP)?;
        from.slope = newton.slope(on, &aim, &plain);
        let is_negligible = from.slope.abs() <= from.noise[0] && from.violation <= from.noise[1];
        let (mut fraction, mut is_finite) = (newton.longest_fraction(on, at, (&aim, &plain)), true);
        for halvings in 0..MOST_HALVINGS {
            let mut corrected = None::<(Direction, f64)>;
            let (mut wanted, mut previous) = (residuals.clone(), f64::INFINITY);
            for corrections_left in (0..=if halvings == 0 { MOST_CORRECTIONS } else { 0 }).rev() {
                let step = corrected.as_ref().map_or((&plain, fraction), |it| (&it.0, it.1));
                let Some(terms) = Newton::place(on, at, step, trial) else { break };
                let (left, is_usable) = (on.residuals(trial), on.program.evaluate(trial)?);
                let (violation, merit) = (violation(&left), trial.value + barrier * terms);
                if is_usable && self.accepts(&from, fraction, violation, merit) {
                    newton.accept(on, at, (&aim, step.0, step.1), trial);
                    return Ok(if is_negligible { Outcome::Negligible } else { Outcome::Moved });
                }
                is_finite = is_usable;
                let bar = CORRECTION_RATE * std::mem::replace(&mut previous, violation);
                let is_curved =
                    corrected.is_some() || violation > from.violation.max(from.noise[1]);
                if corrections_left == 0 || !is_curved || violation > bar {
                    break;
                }
                // Aiming at what the rows' curvature has left is the second-order correction.
                wanted.iter_mut().zip(left).for_each(|(it, left)| *it = step.1 * *it + left);
                let direction = newton.direction(on, at, (&aim, &wanted), Accuracy::STEP)?;
                let fraction = newton.longest_fraction(on, at, (&aim, &direction));
                corrected = Some((direction, fraction));
            }
            fraction *= 0.5;
            if is_negligible {
                return Ok(Outcome::Negligible);
            } else if fraction < self.least_fraction(&from) {
                break;
            }
        }
        Ok(Outcome::Failed { is_finite })
    }
}
