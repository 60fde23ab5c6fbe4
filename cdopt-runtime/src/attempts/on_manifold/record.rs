//! Tells when a method has stopped making progress.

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
        if value < self.value - 10.0 * run.noise() {
            (self.value, self.stationarity, self.idle) = (value, stationarity, 0);
            run.met_non_finite = false;
        }
        if stationarity < 0.9 * self.stationarity {
            (self.stationarity, self.idle) = (stationarity, 0);
        }
        let is_at_floor = stationarity <= 25.0 * run.target.floor(&run.best);
        let patience = match (is_at_floor, run.settings.method.is_derivative_free()) {
            (true, _) => 10,
            (false, true) => 200 * run.best.x.len(),
            (false, false) => 100 + self.iterations / 2,
        };
        self.idle > patience
    }
}
