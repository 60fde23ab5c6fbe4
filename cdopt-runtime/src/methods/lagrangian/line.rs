//! The search along a step, with second-order corrections for the rows that hold.

use super::direction::Direction;
use super::function::{Iterate, Lagrangian};
use super::linear::Linear;
use super::scales::Scales;
use super::tolerances::*;
use crate::line_search::{LineSearch, Rejection, Sample};
use crate::model::{End, Face};
use cdopt_kernels::vector::{add_scaled, dot, norm, scale, set_scaled};

/// Enough to exhaust the digits of a step.
const MOST_BISECTIONS: usize = 60;
/// A long step may overshoot a bound that never binds, so shorter ones are tried first.
const MOST_OVERSHOOTS: usize = 3;

/// Once so many steps have failed, and the last could gain only rounding, shorter ones are futile.
const TRIALS_IN_NOISE: usize = 3;

/// Why a trial has no merit.
#[derive(Clone, Copy)]
enum Setback {
    TooFar,
    NonFinite,
    Unmoved,
    MetBound,
}

pub(super) enum Outcome {
    /// The fraction of the step that was taken, and whether a longer one failed.
    Moved(f64, bool),
    /// The manifold's map leads out of bounds, or f is not finite on one. The step must be planned anew.
    MetBound,
    Failed {
        is_finite: bool,
    },
}

pub(super) struct Line<'l, 'p, 'a, 'g> {
    pub lagrangian: &'l mut Lagrangian<'p, 'a>,
    pub linear: &'l mut Linear<'g>,
    pub at: &'l Iterate,
    pub face: &'l Face,
    pub scales: &'l Scales,
    /// No trial may be further than this from the feasible set.
    pub most_distance: f64,
    /// Changes of the merit up to this may be rounding.
    pub noise: f64,
}

impl Line<'_, '_, '_, '_> {
    /// Sets the point and rows of `trial`, and corrects for the rows' curvature where that costs more
    /// than `harmless`. False if the step is too long.
    pub fn place(
        &mut self,
        step: &[f64],
        free: &[f64],
        harmless: f64,
        trial: &mut Iterate,
    ) -> Result<bool, End> {
        let Self { lagrangian, linear, at, face, .. } = self;
        let (mut corrected, mut planned, mut previous) = (Vec::new(), Vec::new(), f64::INFINITY);
        for round in 0.. {
            if !lagrangian.walk(at, face, if round == 0 { step } else { &corrected }, trial) {
                return Ok(false);
            }
            if round == 0 {
                planned = lagrangian.rates(at, step);
                add_scaled(&mut planned, 1.0, &at.rows);
            }
            let error = Vec::from_iter(
                planned.iter().zip(&trial.rows).map(|(planned, found)| planned - found),
            );
            let mut estimates = error.clone();
            lagrangian.pieces.times_hessian(&at.rows, &at.estimates, &mut estimates);
            let cost = 0.5 * dot(&error, &estimates);
            if cost <= harmless
                || cost > CORRECTION_RATE * std::mem::replace(&mut previous, cost)
                || round == MOST_CORRECTIONS
            {
                break;
            }
            let mut side = lagrangian.force_of(at, &estimates);
            side.iter_mut().zip(free).for_each(|(side, free)| *side *= free);
            if let Linear::Conjugate(conjugate) = linear {
                conjugate.enough = CORRECTION_FORCING * norm(&side);
            }
            if round == 0 {
                corrected.extend(step);
            }
            add_scaled(
                &mut corrected,
                1.0,
                &linear.solve(lagrangian, at, free, side, 0.5 * norm(step))?.step,
            );
        }
        Ok(self.scales.distance(self.lagrangian, &trial.rows) <= self.most_distance)
    }

    pub fn is_out_of_bounds(&self, trial: &Iterate) -> bool {
        self.lagrangian.functions.is_on_manifold
            && trial.x.iter().enumerate().any(|(at, &x)| !self.lagrangian.entries.is_inside(at, x))
    }

    /// Where the model is least, if it also knows of the rows that the step turns on or off.
    fn first_fraction(&mut self, direction: &Direction, slope: f64) -> f64 {
        if self.lagrangian.pieces.is_quadratic() {
            return 1.0;
        }
        let (at, rates) = (self.at, self.lagrangian.rates(self.at, &direction.step));
        let (pieces, mut moved, mut estimates) =
            (&self.lagrangian.pieces, rates.clone(), rates.clone());
        pieces.times_hessian(&at.rows, &at.estimates, &mut estimates);
        let curvature = (-2.0 * (direction.decrease + slope) - dot(&rates, &estimates)).max(0.0);
        let mut slope_at = |fraction: f64| {
            cdopt_kernels::vector::step(&mut moved, &at.rows, fraction, &rates);
            pieces.estimate_multipliers(&moved, &mut estimates);
            add_scaled(&mut estimates, -1.0, &at.estimates);
            slope + fraction * curvature + dot(&estimates, &rates)
        };
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..MOST_BISECTIONS {
            let fraction = if low == 0.0 { high * MODEL_BACKTRACKING } else { 0.5 * (low + high) };
            match slope_at(high) {
                rise if rise <= -MODEL_CURVATURE * slope => break,
                _ if slope_at(fraction) > 0.0 => high = fraction,
                _ => low = fraction,
            }
        }
        high
    }

    /// The slope of the merit at `trial`, along the way there.
    fn end_slope(&self, trial: &Iterate, slope: f64) -> f64 {
        let change =
            |at: usize| (trial.gradient[at] - self.at.gradient[at]) * (trial.x[at] - self.at.x[at]);
        slope + (0..trial.x.len()).map(change).sum::<f64>()
    }

    /// Leaves the accepted point in `trial`.
    pub fn search(&mut self, direction: &Direction, trial: &mut Iterate) -> Result<Outcome, End> {
        let slope = dot(&self.face.gradient, &direction.step);
        let (first, mut step) = (self.first_fraction(direction, slope), direction.step.clone());
        let (origin, noise) = (Sample { value: self.at.merit, slope }, self.noise);
        let search = LineSearch { origin, curvature: None, noise, least_step: 0.0 };
        let (mut trials, mut is_in_noise, mut end) =
            (0, false, Ok(Outcome::Failed { is_finite: true }));
        let accepted = search.run(first, |length| {
            if is_in_noise {
                return Err(Rejection::Stop);
            }
            set_scaled(&mut step, length, &direction.step);
            let harmless =
                (HARMLESS_CURVATURE * length * direction.decrease).max(NEGLIGIBLE_ROUNDING * noise);
            trials += 1;
            let sample =
                self.try_step(&step, &direction.free, harmless, trials > MOST_OVERSHOOTS, trial);
            match sample {
                Ok(None) => {
                    is_in_noise = -length * slope <= noise && trials >= TRIALS_IN_NOISE;
                    Ok(Sample {
                        value: trial.merit,
                        slope: self.end_slope(trial, length * slope) / length,
                    })
                }
                Ok(Some(Setback::TooFar)) => Err(Rejection::TooFar),
                Ok(Some(Setback::NonFinite)) => {
                    end = Ok(Outcome::Failed { is_finite: false });
                    Err(Rejection::NonFinite)
                }
                Ok(Some(Setback::Unmoved)) => Err(Rejection::Stop),
                Ok(Some(Setback::MetBound)) | Err(_) => {
                    end = sample.map(|_| Outcome::MetBound);
                    Err(Rejection::Stop)
                }
            }
        });
        let Some(length) = accepted else { return end };
        let is_steep = length == 1.0
            && trial.merit < self.at.merit - noise
            && self.end_slope(trial, slope) < STEEP_END * slope;
        let length = if is_steep && !direction.is_damped {
            self.extend(step, &direction.free, trial)?
        } else {
            length
        };
        Ok(Outcome::Moved(length, trials > 1))
    }

    /// Places and evaluates the trial. `is_short` says whether a bound that it crosses is in the way.
    fn try_step(
        &mut self,
        step: &[f64],
        free: &[f64],
        harmless: f64,
        is_short: bool,
        trial: &mut Iterate,
    ) -> Result<Option<Setback>, End> {
        let is_placed = self.place(step, free, harmless, trial)?;
        Ok(if is_placed && self.is_out_of_bounds(trial) {
            Some(if is_short { Setback::MetBound } else { Setback::TooFar })
        } else if trial.x == self.at.x {
            Some(Setback::Unmoved)
        } else if !is_placed {
            Some(Setback::TooFar)
        } else if self.lagrangian.evaluate(trial)? {
            None
        } else if self.lagrangian.entries.make_strict(&trial.x, &trial.gradient) {
            Some(Setback::MetBound)
        } else {
            Some(Setback::NonFinite)
        })
    }

    /// On a power or an exponential, Newton's step is a fixed fraction of the way.
    fn extend(
        &mut self,
        mut step: Vec<f64>,
        free: &[f64],
        trial: &mut Iterate,
    ) -> Result<f64, End> {
        let (mut further, mut fraction) = (trial.clone(), 1.0);
        while fraction < MOST_EXTENSION {
            scale(&mut step, 2.0);
            let is_placed = self.place(
                &step,
                free,
                HARMLESS_EXTENSION * (self.at.merit - trial.merit),
                &mut further,
            )?;
            let is_usable = is_placed
                && !self.is_out_of_bounds(&further)
                && self.lagrangian.evaluate(&mut further) == Ok(true);
            if !(is_usable && further.merit < trial.merit - self.noise) {
                break;
            }
            std::mem::swap(trial, &mut further);
            fraction *= 2.0;
            if self.end_slope(trial, dot(&self.face.gradient, &step)) >= 0.0 {
                break;
            }
        }
        Ok(fraction)
    }
}
