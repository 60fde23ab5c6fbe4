//! The line search that every method here uses.
//!
//! argmin's own cannot step back from a rejected point, and fail once differences of the value
//! drown in rounding. This one then trusts the slope instead (the approximate Wolfe conditions).

use super::iterate::Rejection;

/// The value and the derivative along the line at one step length.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub value: f64,
    pub slope: f64,
}

pub(crate) struct LineSearch {
    pub origin: Sample,
    /// A step is long enough once the slope is down to this share of the origin's.
    pub flatness: f64,
    /// Changes of the value up to this may be rounding.
    pub noise: f64,
    /// Shorter steps do not move the point.
    pub least_step: f64,
}

const MAX_TRIALS: usize = 40;
/// After this many trials, any step that lowers the value will do.
const FUSSY_TRIALS: usize = 12;

impl LineSearch {
    /// Returns the accepted step, which is always the last one tried.
    pub fn run(
        &self,
        first: f64,
        mut try_step: impl FnMut(f64) -> Result<Sample, Rejection>,
    ) -> Option<f64> {
        let origin = self.origin;
        let (mut step, mut low) = (first, (0.0, origin));
        let mut high: Option<(f64, Option<Sample>)> = None;
        for trial in 0..MAX_TRIALS {
            if !(origin.slope < 0.0 && step > self.least_step && step.is_finite()) {
                break;
            }
            match try_step(step) {
                Err(Rejection::OutOfBudget) => break,
                Err(_) => high = Some((step, None)),
                Ok(sample) if !self.is_lower(step, sample) => high = Some((step, Some(sample))),
                Ok(sample) => {
                    let is_flat = sample.slope.abs() <= -self.flatness * origin.slope;
                    let has_fallen = sample.value < origin.value - self.noise;
                    // Quasi-Newton methods, which ask for little flatness, do not mind overshooting.
                    let may_overshoot = self.flatness > 0.5 && sample.slope > 0.0;
                    let is_hemmed_in = matches!(high, Some((_, None))) || trial >= FUSSY_TRIALS;
                    if is_flat || (has_fallen && (may_overshoot || is_hemmed_in)) {
                        return Some(step);
                    }
                    if sample.slope > 0.0 {
                        high = Some((step, Some(sample)));
                    } else {
                        low = (step, sample);
                    }
                }
            }
            step = match high {
                None => {
                    let to_zero_slope = origin.slope / (origin.slope - low.1.slope);
                    step * if to_zero_slope > 1.0 { to_zero_slope.clamp(1.1, 30.0) } else { 10.0 }
                }
                Some((end, None)) => low.0 + 0.25 * (end - low.0),
                // A hump lies ahead, and a cubic would creep up to it.
                Some((end, Some(sample))) if low.0 > 0.0 && sample.slope < 0.0 => {
                    low.0 + 0.3 * (end - low.0)
                }
                Some((end, Some(sample))) => {
                    low.0 + (end - low.0) * self.interpolate(low.1, sample, end - low.0)
                }
            };
        }
        None
    }

    fn is_lower(&self, step: f64, sample: Sample) -> bool {
        let origin = self.origin;
        let is_armijo = sample.value <= origin.value + 1e-4 * step * origin.slope - self.noise;
        let is_level = sample.value <= origin.value + self.noise;
        is_armijo || (is_level && sample.slope <= -0.9 * origin.slope)
    }

    /// Where between two samples the minimum seems to lie, as a share of their distance.
    fn interpolate(&self, low: Sample, high: Sample, width: f64) -> f64 {
        let (rise, slopes) = (high.value - low.value, (low.slope * width, high.slope * width));
        let share = if rise.abs().max(-slopes.0) <= 10.0 * self.noise {
            slopes.0 / (slopes.0 - slopes.1)
        } else {
            let theta = slopes.0 + slopes.1 - 3.0 * rise;
            let root = (theta * theta - slopes.0 * slopes.1).sqrt();
            let cubic = 1.0 - (slopes.1 + root - theta) / (slopes.1 - slopes.0 + 2.0 * root);
            let quadratic = -0.5 * slopes.0 / (rise - slopes.0);
            if (0.0..1.0).contains(&cubic) { cubic } else { quadratic }
        };
        if (0.0..1.0).contains(&share) { share.clamp(0.01, 0.9) } else { 0.3 }
    }
}
