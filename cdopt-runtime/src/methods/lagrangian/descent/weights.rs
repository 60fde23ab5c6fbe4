//! The multipliers and the stiffness of the penalty.

use super::state::{Descent, MOST_FUTILE, Residual};
use crate::methods::lagrangian::scales::Scales;
use crate::methods::lagrangian::tolerances::*;
use crate::model::End;

impl Descent<'_, '_> {
    pub(super) fn measure(&mut self) {
        let (before, length) = (self.penalty * self.scales.stiffness(), self.scales.length);
        self.scales = Scales::at(
            &mut self.lagrangian,
            &self.at,
            &self.layout.blocks,
            LEAST_LENGTH * self.first.0,
            &mut self.random,
        );
        self.travelled = 0.0;
        // A stiffness that proved needed stays, or the run could swing between two places. So does
        // one that would fade as the point runs away from the set.
        if self.futile > 0 || (length > 0.0 && self.scales.length > length && self.is_lost()) {
            self.penalty = self
                .penalty
                .max(before / self.scales.stiffness())
                .min(self.lagrangian.epsilon.powf(-MOST_PENALTY_POWER));
        }
        self.reweigh();
    }

    /// After a change of the multipliers or the stiffness.
    pub(super) fn reweigh(&mut self) {
        let stiffness = self.penalty * self.scales.stiffness();
        let own = self.lagrangian.pieces.stiffness.iter_mut();
        own.zip(&self.scales.slopes).for_each(|(own, slope)| *own = stiffness / slope / slope);
        self.lagrangian.weigh(&mut self.at);
        self.find_face(0.0);
    }

    pub(super) fn find_face(&mut self, slack: f64) {
        let negligible = NEGLIGIBLE_ROUNDING * self.lagrangian.epsilon * self.at.merit.abs()
            / self.at.x.len() as f64;
        let mut pulled = Vec::new();
        if !self.lagrangian.is_flat() {
            pulled.extend(&self.at.gradient);
            self.lagrangian.pull_back(&self.at, &mut pulled);
        }
        let gradient = if pulled.is_empty() { &self.at.gradient } else { &pulled };
        self.lagrangian.entries.face(self.at.origin(), gradient, slack, negligible, &mut self.face);
    }

    pub(super) fn update_multipliers(&mut self, residual: &Residual) -> Result<(), End> {
        let distance = self.scales.distance(&self.lagrangian, &self.at.rows);
        let rate = residual.distance / self.last_residual;
        let (penalty, most_penalty) =
            (self.penalty, self.lagrangian.epsilon.powf(-MOST_PENALTY_POWER));
        self.futile =
            if rate > FUTILE_RATE { self.futile + 1 } else { self.futile.saturating_sub(1) };
        if self.futile >= MOST_FUTILE
            && (self.penalty >= most_penalty || self.futile >= 2 * MOST_FUTILE)
        {
            return Err(if self.is_feasible(true) { End::Stalled } else { End::Infeasible });
        }
        // Stiffness costs a dense solve nothing, and conjugate gradients much.
        let is_cheap = self.effort.0 <= CHEAP_PRODUCTS && self.inner_steps <= 2;
        if rate > if is_cheap { CHEAP_RATE } else { WANTED_RATE } {
            self.penalty = (self.penalty
                * if is_cheap || rate > POOR_RATE { FAST_PENALTY_GROWTH } else { PENALTY_GROWTH })
            .min(most_penalty);
        }
        // Far from the set y + ρ r is no estimate of the multipliers.
        let is_wild = (rate > FUTILE_RATE || distance > FAR_FROM_SET * self.scales.length)
            && penalty < most_penalty;
        self.penalty = if is_wild {
            self.penalty.max(FAST_PENALTY_GROWTH * penalty).min(most_penalty)
        } else {
            self.penalty
        };
        let first = if is_wild { self.lagrangian.pieces.inequalities.end } else { 0 };
        for row in self.lagrangian.pieces.convex_rows().skip(first).collect::<Vec<_>>() {
            self.lagrangian.pieces.multipliers[row] = self.at.estimates[row];
        }
        (self.last_residual, self.last_distance, self.inner_steps) =
            (residual.distance, distance, 0);
        (self.is_exhausted, self.idle, self.least_decrease) = (false, 0, f64::INFINITY);
        if self.travelled > REMEASURE_DISTANCE * self.scales.length {
            self.measure()
        } else {
            self.reweigh()
        }
        Ok(())
    }

    /// From here on the equations have multipliers like any other rows.
    pub(super) fn leave_manifold(&mut self) {
        if self.lagrangian.functions.is_on_manifold {
            let (equations, y) = (self.lagrangian.pieces.equations.clone(), self.multipliers());
            self.lagrangian.pieces.multipliers[equations.clone()].copy_from_slice(&y[equations]);
            self.lagrangian.functions.is_on_manifold = false;
            self.lagrangian.complete(&mut self.at);
        }
        self.measure();
    }
}
