//! Tells when a method has stopped making progress.

use super::tolerances::*;
use crate::methods::run::{Run, Step};

/// The lowest figures so far, and the iterations since either fell.
pub(super) struct Record {
    value: f64,
    stationarity: f64,
    pub iterations: usize,
    idle: usize,
    /// By how many the iterations that met the edge have lately outnumbered the others.
    hemmed_in: usize,
}

impl Record {
    pub fn new() -> Self {
        Self {
            value: f64::INFINITY,
            stationarity: f64::INFINITY,
            iterations: 0,
            idle: 0,
            hemmed_in: 0,
        }
    }

    /// Whether most iterations have long been cut short by the edge of the map's reach.
    pub fn is_crawling(&mut self, run: &mut Run<'_, '_>) -> bool {
        const PATIENCE: usize = 20;
        let count = &mut self.hemmed_in;
        *count =
            if std::mem::take(&mut run.met_edge) { *count + 1 } else { count.saturating_sub(1) };
        let is_crawling = *count == PATIENCE;
        if is_crawling {
            *count = 0;
        }
        is_crawling
    }

    /// Notes one iteration's figures, and tells whether they have long stopped improving.
    pub fn has_stalled(
        &mut self,
        run: &mut Run<'_, '_>,
        &Step { value, stationarity, .. }: &Step,
    ) -> bool {
        self.iterations += 1;
        self.idle += 1;
        if value < self.value - PROGRESS_NOISES * run.noise() {
            (self.value, self.stationarity, self.idle) = (value, stationarity, 0);
            run.met_non_finite = false;
        }
        if stationarity < PROGRESS_RATE * self.stationarity {
            (self.stationarity, self.idle) = (stationarity, 0);
        }
        let is_at_floor = stationarity <= FLOOR_MARGIN * run.target.floor(&run.best);
        let patience = match (is_at_floor, run.settings.method.is_derivative_free()) {
            (true, _) => PATIENCE_AT_FLOOR,
            (false, true) => PATIENCE_PER_VARIABLE * run.best.x.len(),
            (false, false) => LEAST_PATIENCE + self.iterations / 2,
        };
        self.idle > patience
    }
}
