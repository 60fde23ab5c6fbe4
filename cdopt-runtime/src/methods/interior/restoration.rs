//! The restoration phase: Levenberg–Marquardt steps on ½ ‖rows‖² under a barrier of its own.
//!
//! Where those gain little, the rows' curvature is added, as Fletcher and Xu (1987) switch.

use super::barrier::{Barrier, Iterate, largest};
use super::filter::{Filter, violation};
use super::kkt::Accuracy;
use super::newton::{Goal, Newton};
use super::program::Point;
use crate::model::End;
use cdopt_kernels::vector::dot;

/// Wächter and Biegler's ρ: how much more the violation weighs than the barrier and the damping.
const PENALTY: f64 = 1e3;
/// Their κ_resto: the fraction of the violation at which the phase may end.
const REDUCTION: f64 = 0.9;
const ARMIJO: f64 = 1e-4;
/// Fletcher and Xu's bound on a step's gain, beside ‖rows‖².
const SLOW_GAIN: f64 = 0.2;
/// The violation is at a minimum once neither a step nor the barrier holds this fraction of it.
const SETTLED: f64 = 1e-6;
/// What the damping and the barrier are multiplied by when they fall.
const DECAY: f64 = 0.1;
const MOST_HALVINGS: usize = 30;
const MOST_STEPS: usize = 300;

pub(super) struct Restoration {
    barrier: f64,
    damping: f64,
    has_curvature: bool,
    first_violation: f64,
    steps: usize,
}

impl Restoration {
    /// `barrier` is that of the main phase.
    pub fn begin(on: &Barrier<'_, '_>, at: &mut Iterate, barrier: f64) -> Self {
        let residuals = on.residuals(&at.point);
        let size = largest(&residuals);
        let own = size * barrier.max(size.min(1.0)) / PENALTY;
        on.centre_multipliers(at, own);
        Self {
            barrier: own,
            damping: size.min(1.0) * barrier.sqrt() / PENALTY,
            has_curvature: false,
            first_violation: violation(&residuals),
            steps: 0,
        }
    }

    /// Takes one step. Returns whether the main phase, with this filter and barrier, can go on.
    pub fn step(
        &mut self,
        on: &mut Barrier<'_, '_>,
        (filter, main_barrier): (&Filter, f64),
        at: &mut Iterate,
        trial: &mut Point,
    ) -> Result<bool, End> {
        self.steps += 1;
        on.matrices.update_jacobian(&mut on.program, &at.point)?;
        let goal = Goal::Violation { has_curvature: self.has_curvature, damping: self.damping };
        let (newton, residuals) = (Newton::at(on, at, goal)?, on.residuals(&at.point));
        let aim = newton.aim(on, at, self.barrier);
        let direction = newton.direction(on, at, (&aim, &residuals), Accuracy::STEP)?;
        let squares = 0.5 * dot(&residuals, &residuals);
        // The solution's second part is what the linearised rows become.
        let slope =
            newton.slope(on, &aim, &direction) + dot(&residuals, &direction.y) - 2.0 * squares;
        let terms = on.barrier_terms(&at.point).ok_or(End::Stalled)?;
        let (longest, mut taken) = (newton.longest_fraction(on, at, (&aim, &direction)), None);
        for fraction in (0..MOST_HALVINGS).map(|halvings| longest * 0.5_f64.powi(halvings as i32)) {
            let Some(new_terms) = Newton::place(on, at, (&direction, fraction), trial) else {
                continue;
            };
            let left = on.residuals(trial);
            let gain = squares - 0.5 * dot(&left, &left);
            let rise = self.barrier * (new_terms - terms) - gain;
            if rise <= ARMIJO * fraction * slope && on.program.evaluate(trial)? {
                newton.accept(on, at, (&aim, &direction, fraction), trial);
                taken = Some((fraction, gain, violation(&left), new_terms));
                break;
            }
        }
        let held_by_barrier = self.barrier * on.gap_count(at);
        let Some((fraction, gain, violation, terms)) = taken else {
            self.barrier *= DECAY;
            return if held_by_barrier > SETTLED * squares {
                Ok(false)
            } else {
                Err(End::Infeasible)
            };
        };
        if violation <= REDUCTION * self.first_violation
            && filter.admits(violation, at.point.value + main_barrier * terms)
        {
            return Ok(true);
        }
        let is_settled = self.has_curvature && held_by_barrier.max(-slope) <= SETTLED * squares;
        if is_settled || self.steps > MOST_STEPS {
            return Err(End::Infeasible);
        }
        if -slope <= held_by_barrier {
            self.barrier *= DECAY;
        }
        self.damping *= if fraction == longest { DECAY } else { longest / fraction };
        self.has_curvature = gain < SLOW_GAIN * squares;
        Ok(violation <= on.noise(&at.point)[1])
    }
}
