//! Newton's method in a trust region, on the whole spectrum of a small problem (Nocedal and Wright,
//! algorithm 4.1 and section 4.3).
//!
//! It departs from theirs in three ways. Negative curvature counts by its size. A step that gains more
//! than the model promised is lengthened. And a second-order correction follows a curved valley.

use super::plan::{Outcome, Plan, bias_along};
use super::tolerances::*;
use crate::line_search::Rejection;
use crate::methods::curvature::{Spectrum, Unresolved};
use crate::methods::run::{Iterate, Noise, Run};
use crate::model::Status;
use cdopt_kernels::vector::{add_scaled, dot, norm};

const MOST_TRIALS: usize = 40;

pub(super) struct Dense {
    spectrum: Spectrum,
    /// The slope along each mode, or zero where that is noise.
    slopes: Vec<f64>,
}

impl Dense {
    pub fn at(run: &mut Run<'_, '_>, noise: &Noise) -> Result<Self, Status> {
        let spectrum = Spectrum::at(run)?;
        let slopes = spectrum.modes.iter().map(|mode| {
            let slope = dot(&mode.direction, &run.best.tangent);
            if slope.abs() <= noise.slope_along(&mode.direction) { 0.0 } else { slope }
        });
        Ok(Self { slopes: slopes.collect(), spectrum })
    }

    /// Negative curvature counts by its size, so that a step goes downhill along it.
    fn curvatures(&self) -> impl Iterator<Item = f64> {
        let least = (f64::EPSILON.powi(2) * self.spectrum.stiffest).max(LEAST_CURVATURE);
        self.spectrum.modes.iter().map(move |mode| mode.curvature.abs().max(least))
    }

    /// How far the step goes along each mode.
    fn damped(&self, damping: f64) -> Vec<f64> {
        self.slopes
            .iter()
            .zip(self.curvatures())
            .map(|(slope, curvature)| -slope / (curvature + damping))
            .collect()
    }

    fn within(&self, radius: f64) -> Vec<f64> {
        let (mut amounts, mut damping) = (self.damped(0.0), norm(&self.slopes) / radius);
        if norm(&amounts) <= radius {
            return amounts;
        }
        loop {
            amounts = self.damped(damping);
            damping *= 0.5;
            if norm(&amounts) >= 0.5 * radius || !damping.is_normal() {
                return amounts;
            }
        }
    }

    fn decrease(&self, amounts: &[f64]) -> f64 {
        let modes = self.slopes.iter().zip(self.curvatures()).zip(amounts);
        modes.map(|((slope, curvature), amount)| -amount * (slope + 0.5 * curvature * amount)).sum()
    }

    fn combine(&self, amounts: &[f64]) -> Vec<f64> {
        let modes = &self.spectrum.modes;
        let mut step = vec![0.0; modes.first().map_or(0, |mode| mode.direction.len())];
        modes
            .iter()
            .zip(amounts)
            .for_each(|(mode, &amount)| add_scaled(&mut step, amount, &mode.direction));
        step
    }

    /// A step along a curved valley climbs its side. This goes back down along the stiff modes
    /// alone, which lets the steps be thousands of times as long.
    fn return_to_valley(&self, run: &mut Run<'_, '_>, trial: &mut Iterate, noise: f64) {
        let slopes_at = |at: &Iterate| -> Vec<f64> {
            self.spectrum.modes.iter().map(|mode| dot(&mode.direction, &at.tangent)).collect()
        };
        let (mut slopes, mut next) = (slopes_at(trial), trial.clone());
        for _ in 0..MOST_TRIALS {
            let steepness = norm(&slopes);
            let modes = || slopes.iter().zip(self.curvatures());
            let cut_off = STIFF_MODE
                * modes()
                    .map(|(slope, curvature)| (slope / steepness).powi(2) * curvature)
                    .sum::<f64>();
            let amounts: Vec<_> = modes()
                .map(|(slope, curvature)| -slope / (curvature + cut_off * cut_off / curvature))
                .collect();
            let mut near = self.combine(&amounts);
            add_scaled(&mut near, 1.0, &trial.x);
            if !(steepness > 0.0
                && run.limit_on(1).is_none()
                && run.visit(&near, &mut next).is_ok())
            {
                return;
            }
            slopes = slopes_at(&next);
            if next.value > trial.value + noise || norm(&slopes) > CORRECTION_RATE * steepness {
                return;
            }
            std::mem::swap(trial, &mut next);
        }
    }
}

/// Lengthens the step to `trial` while f still falls steeply, as it does on an exponential or
/// beside a logarithm's pole. Returns how many times it did.
fn extend(run: &mut Run<'_, '_>, step: &[f64], trial: &mut Iterate, noise: f64) -> usize {
    let (first_slope, mut next, mut fraction) = (dot(&run.best.tangent, step), trial.clone(), 1.0);
    for count in 0..MOST_TRIALS {
        fraction *= EXTENSION;
        let is_better = dot(&trial.tangent, step) < STEEP_END * first_slope
            && fraction * norm(step) <= LONGEST_STEP * run.length()
            && run.probe(step, fraction, &mut next) == Ok(true)
            && trial.rise_to(&next, noise) < 0.0;
        if !is_better {
            return count;
        }
        std::mem::swap(trial, &mut next);
    }
    MOST_TRIALS
}

impl Plan for Dense {
    fn promise(&self) -> (f64, f64) {
        let mut amounts = self.damped(0.0);
        let decrease = self.decrease(&amounts);
        // A step along a symmetry of f can have any length.
        let flat = amounts
            .iter_mut()
            .zip(&self.spectrum.modes)
            .filter(|(_, mode)| self.spectrum.is_flat(mode));
        flat.for_each(|(amount, _)| *amount = 0.0);
        (decrease, norm(&self.combine(&amounts)))
    }

    fn step(&self, run: &Run<'_, '_>) -> Vec<f64> {
        let modes = self.spectrum.modes.iter().zip(self.curvatures());
        self.combine(
            &modes
                .map(|(mode, curvature)| -dot(&mode.direction, &run.best.tangent) / curvature)
                .collect::<Vec<_>>(),
        )
    }

    fn verdict(&self, run: &Run<'_, '_>, noise: &Noise) -> Option<Status> {
        let ((decrease, step), best) = (self.promise(), &run.best);
        if self.slopes.iter().all(|&slope| slope == 0.0) {
            if !noise.is_smooth && best.tangent_norm > run.epsilon().sqrt() * best.gradient_norm {
                return Some(Status::Stalled);
            }
            // With no curvature above the noise, f is constant. With little, the minimum is blurred.
            let blur = noise.gradient / (self.spectrum.norm * run.length());
            let is_blurred = (run.epsilon().powf(BLUR_POWER)..CONSTANT_BLUR).contains(&blur);
            return Some(if is_blurred { Status::ToleranceTooSmall } else { Status::Converged });
        }
        let is_invisible = decrease <= run.target.invisible_decrease(best)
            && best.tangent_norm <= run.target.gradient(best, run.length());
        // An entry on its way to a degenerate minimum at zero never meets its own rounding.
        let is_vanishing = step.max(best.tangent_norm / self.spectrum.norm)
            <= f64::EPSILON.powi(2) * best.length
            && decrease >= VANISHING_DECREASE * best.value.abs();
        (is_invisible || is_vanishing).then_some(Status::Converged)
    }

    fn leaves_at_most(&self, decrease: f64, run: &Run<'_, '_>, _: &Noise) -> bool {
        let modes = self.spectrum.modes.iter().zip(&self.slopes).zip(self.curvatures());
        let gains = modes.map(|((mode, slope), curvature)| {
            let is_flat = self.spectrum.is_flat(mode);
            if is_flat && slope.abs() <= bias_along(&mode.direction, run) {
                return 0.0;
            }
            let furthest =
                if is_flat { run.length() / norm(&mode.direction) } else { f64::INFINITY };
            slope.abs() * (0.5 * slope.abs() / curvature).min(furthest)
        });
        gains.sum::<f64>() <= decrease
    }

    fn advance(&self, run: &mut Run<'_, '_>, noise: f64, radius: &mut f64) -> Outcome {
        let mut trial = Iterate::empty(run.best.x.len());
        let is_stiff =
            self.curvatures().any(|curvature| curvature < SOFT_MODE * self.spectrum.stiffest);
        for _ in 0..MOST_TRIALS {
            let amounts = self.within(*radius);
            let (step, promised, reach) =
                (self.combine(&amounts), self.decrease(&amounts), norm(&amounts));
            let excess = norm(&step) / (LONGEST_STEP * run.length());
            if excess > 1.0 {
                *radius = 0.5 * reach / excess;
                continue;
            }
            let outcome = run.visit_along(&step, 1.0, &mut trial);
            if outcome == Err(Rejection::Stop) || (outcome.is_ok() && trial.x == run.best.x) {
                break;
            }
            let fraction_gained =
                |trial: &Iterate, best: &Iterate| -best.rise_to(trial, noise) / promised;
            let mut extensions = 0;
            if outcome.is_ok() && fraction_gained(&trial, &run.best) > 1.0 {
                extensions = extend(run, &step, &mut trial, noise);
            }
            if outcome.is_ok() && is_stiff {
                self.return_to_valley(run, &mut trial, noise);
            }
            let gained = if outcome.is_ok() { fraction_gained(&trial, &run.best) } else { 0.0 };
            if gained > ACCEPTED_RATIO {
                let was_whole = amounts == self.damped(0.0);
                *radius = if gained > 0.5 { radius.max(GROWTH * reach) } else { reach };
                run.best = trial;
                return if was_whole && extensions > 2 {
                    Outcome::Extended
                } else {
                    Outcome::Taken
                };
            }
            *radius = SHRINKAGE * reach;
        }
        Outcome::Failed
    }

    fn unresolved(&self) -> Option<Vec<Unresolved>> {
        Some(self.spectrum.unresolved())
    }
}
