//! How much longer a run will take at its recent rate.

/// No goal is taken to be further below the gradient than this.
const MOST_FALL: f64 = 1e10;

pub(super) struct Forecast {
    iterations: usize,
    least_slope: f64,
    /// Those two when the iterations last doubled and the time before, the older first.
    marks: [(usize, f64); 2],
}

impl Forecast {
    pub fn new() -> Self {
        Self { iterations: 0, least_slope: f64::INFINITY, marks: [(0, f64::INFINITY); 2] }
    }

    pub fn record(&mut self, iterations: usize, slope: f64) {
        (self.iterations, self.least_slope) = (iterations, self.least_slope.min(slope));
        if iterations >= 2 * self.marks[1].0 {
            self.marks = [self.marks[1], (iterations, self.least_slope)];
        }
    }

    /// The iterations until the norm of the gradient is `goal`. Infinite if it has not been falling.
    pub fn remaining(&self, goal: f64) -> f64 {
        let (then, earlier_slope) = self.marks[0];
        let rate = (earlier_slope / self.least_slope).ln() / (self.iterations - then) as f64;
        (self.least_slope / goal).min(MOST_FALL).ln() / rate
    }
}
