//! What is left of the conditions for a minimum, and how much of that may be rounding.

use super::state::{Descent, Residual};
use crate::methods::lagrangian::direction::Direction;
use crate::methods::lagrangian::scales::Scales;
use crate::methods::lagrangian::tolerances::*;
use crate::precision::half_digits;
use cdopt_kernels::vector::norm;

impl Descent<'_, '_> {
    pub(super) fn residual(&self) -> Residual {
        let (pieces, scales) = (&self.lagrangian.pieces, &self.scales);
        let (mut squares, mut excess) = (0.0, 0.0_f64);
        for row in pieces.convex_rows() {
            let left = (self.at.estimates[row] - pieces.multipliers[row]) / pieces.stiffness[row];
            squares += (left / scales.slopes[row]).powi(2);
            excess = excess.max(left.abs() / (self.lagrangian.epsilon * scales.magnitudes[row]));
        }
        let distance = f64::sqrt(squares);
        Residual { distance, force: distance * self.penalty * scales.stiffness(), excess }
    }

    /// The roundings by which a row may fail: few, or if no better can be had, many.
    pub(super) fn most_excess(&self, is_lenient: bool) -> f64 {
        let epsilon = self.lagrangian.epsilon;
        if is_lenient { epsilon.powf(-LENIENT_EXCESS_POWER) } else { epsilon.powf(-EXCESS_POWER) }
    }

    pub(super) fn is_feasible(&self, is_lenient: bool) -> bool {
        let most = self.most_excess(is_lenient) * self.lagrangian.epsilon;
        let mut violations =
            self.lagrangian.pieces.violations(&self.at.rows).zip(&self.scales.magnitudes);
        self.scales.length > 0.0
            && violations.all(|(violation, magnitude)| violation <= most * magnitude)
    }

    /// Whether some row fails by a good part of its terms, however small that is beside the point.
    pub(super) fn is_lost(&self) -> bool {
        let violations = self.lagrangian.pieces.violations(&self.at.rows);
        violations
            .zip(&self.scales.magnitudes)
            .any(|(violation, magnitude)| violation > LOST_FRACTION * magnitude)
    }

    /// What rounding can add to the merit: at the least, and with cancellation inside f.
    pub(super) fn noise(&self) -> (f64, f64) {
        let (Scales { force, curvature, length, magnitudes, .. }, epsilon) =
            (&self.scales, self.lagrangian.epsilon);
        let loads: f64 =
            self.at.estimates.iter().zip(magnitudes).map(|(y, size)| y.abs() * size).sum();
        let terms = self.at.merit.abs()
            + self.at.smooth.abs()
            + loads
            + force * length
            + (self.lagrangian.coarseness - 1.0) * curvature * length * length
            + epsilon * self.first.0 * self.first.1;
        (epsilon * terms, epsilon.powf(CANCELLATION_POWER) * (terms + curvature * length * length))
    }

    /// The same for the gradient.
    pub(super) fn gradient_noise(&self) -> f64 {
        let (scales, pieces) = (&self.scales, &self.lagrangian.pieces);
        let active = (0..pieces.len()).filter(|&row| self.at.estimates[row] != 0.0);
        let penalty: f64 = active
            .map(|row| {
                (pieces.stiffness[row] * scales.slopes[row] * scales.magnitudes[row]).powi(2)
            })
            .sum();
        self.lagrangian.epsilon
            * (scales.force + self.lagrangian.coarseness * scales.sensitivity + penalty.sqrt())
    }

    /// The norm of the Lagrangian's gradient, less what bounds and kinks can balance.
    pub fn stationarity(&self) -> f64 {
        if self.face.gradient.is_empty() { f64::NAN } else { norm(&self.face.gradient) }
    }

    /// The stationarity to aim for.
    pub fn goal(&self) -> f64 {
        let accuracy = half_digits(self.lagrangian.epsilon);
        self.options.tolerance.unwrap_or_else(|| {
            (accuracy * self.scales.force).max(GOAL_NOISES * self.gradient_noise())
        })
    }

    pub(super) fn is_settled(&self, direction: &Direction) -> bool {
        let (epsilon, step) = (self.lagrangian.epsilon, norm(&direction.step) / self.scales.length);
        let is_invisible =
            direction.decrease <= epsilon * self.noise().0 || step <= SETTLED_ROUNDINGS * epsilon;
        let is_small = direction.decrease <= SETTLED_ROUNDINGS * self.noise().0
            && step <= epsilon.powf(SETTLED_STEP_POWER);
        (is_invisible || is_small)
            && !self.lagrangian.entries.is_leaving(self.at.origin(), &direction.step)
    }
}
