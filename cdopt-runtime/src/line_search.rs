//! The line search of every method but the interior one, whose filter takes its place.
//!
//! It brackets and interpolates for the strong Wolfe conditions, or backtracks for Armijo's (Nocedal
//! and Wright, sections 3.1 and 3.5). Once differences of the value drown in rounding it goes by the
//! slope, as Hager and Zhang's approximate Wolfe conditions (2005) do. Unlike argmin's line searches,
//! it can also step back from a point that has no value.

use std::ops::RangeInclusive;

/// Armijo's c₁.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// Where the value is level, the slope may have risen to this fraction of the origin's, uphill.
const APPROXIMATE_DECREASE: f64 = 0.9;
/// Wolfe's c₂ for a direction that knows its own length.
#[cfg(feature = "solvers")]
pub(crate) const QUASI_NEWTON: f64 = 0.9;
/// With a larger c₂ than this a step need not be exact, and so may overshoot.
pub(crate) const MOST_EXACT: f64 = 0.5;
/// A step that moves the point by less than this fraction of a rounding changes nothing.
#[cfg(feature = "solvers")]
pub(crate) const LEAST_MOVE: f64 = 0.1;
const MOST_TRIALS: usize = 40;
/// After this many trials, any step that lowers the value will do.
const FUSSY_TRIALS: usize = 12;
/// What a step that is too short grows by: within this range by the secant, or else blindly.
const EXTRAPOLATION: RangeInclusive<f64> = 1.1..=30.0;
const BLIND_EXTRAPOLATION: f64 = 10.0;
/// The next step, as a fraction of the bracket. Interpolation is kept off its ends.
const INTERPOLATION: RangeInclusive<f64> = 0.01..=0.9;
const BACKTRACKING: RangeInclusive<f64> = 0.1..=0.5;
const AFTER_REJECTION: f64 = 0.25;
const WITHOUT_MODEL: f64 = 0.3;
/// Values within so many times the noise are too rough to fit a cubic to.
const ROUGH_VALUES: f64 = 10.0;

/// The value and the derivative along the line at one step length.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub value: f64,
    /// Backtracking can do without it, as NaN, but not at the origin.
    pub slope: f64,
}

/// Why a step length has no sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rejection {
    TooFar,
    NonFinite,
    /// A limit, or the caller, ends the search.
    Stop,
}

pub(crate) struct LineSearch {
    pub origin: Sample,
    /// Wolfe's c₂. With none, the first step that lowers the value enough is taken.
    pub curvature: Option<f64>,
    /// Changes of the value up to this may be rounding.
    pub noise: f64,
    /// Shorter steps do not move the point.
    pub least_step: f64,
}

fn clamped(value: f64, range: RangeInclusive<f64>) -> f64 {
    value.clamp(*range.start(), *range.end())
}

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
        for trial in 0..MOST_TRIALS {
            if !(origin.slope < 0.0 && step > self.least_step && step.is_finite()) {
                break;
            }
            match try_step(step) {
                Err(Rejection::Stop) => break,
                Err(_) => high = Some((step, None)),
                Ok(sample) if !self.is_lower(step, sample) => high = Some((step, Some(sample))),
                Ok(sample) => {
                    let is_hemmed_in = matches!(high, Some((_, None))) || trial >= FUSSY_TRIALS;
                    if self.is_long_enough(sample, is_hemmed_in) {
                        return Some(step);
                    } else if sample.slope > 0.0 {
                        high = Some((step, Some(sample)));
                    } else {
                        low = (step, sample);
                    }
                }
            }
            step = match high {
                None => match origin.slope / (origin.slope - low.1.slope) {
                    secant if secant > 1.0 => step * clamped(secant, EXTRAPOLATION),
                    _ => step * BLIND_EXTRAPOLATION,
                },
                Some((end, None)) => low.0 + AFTER_REJECTION * (end - low.0),
                // A hump lies ahead, and a cubic would creep up to it.
                Some((end, Some(sample))) if low.0 > 0.0 && sample.slope < 0.0 => {
                    low.0 + WITHOUT_MODEL * (end - low.0)
                }
                Some((end, Some(sample))) => {
                    low.0 + (end - low.0) * self.interpolate(low.1, sample, end - low.0)
                }
            };
        }
        None
    }

    fn is_lower(&self, step: f64, sample: Sample) -> bool {
        let (rise, slope) = (sample.value - self.origin.value, self.origin.slope);
        let is_gentle = sample.slope.is_nan() || sample.slope <= -APPROXIMATE_DECREASE * slope;
        rise <= SUFFICIENT_DECREASE * step * slope - self.noise || (rise <= self.noise && is_gentle)
    }

    fn is_long_enough(&self, sample: Sample, is_hemmed_in: bool) -> bool {
        self.curvature.is_none_or(|curvature| {
            let has_fallen = sample.value < self.origin.value - self.noise;
            let may_overshoot = curvature > MOST_EXACT && sample.slope > 0.0;
            sample.slope.abs() <= -curvature * self.origin.slope
                || (has_fallen && (may_overshoot || is_hemmed_in))
        })
    }

    /// Where between two samples the minimum seems to lie, as a fraction of their distance.
    fn interpolate(&self, low: Sample, high: Sample, width: f64) -> f64 {
        let (rise, slopes) = (high.value - low.value, (low.slope * width, high.slope * width));
        let quadratic = -0.5 * slopes.0 / (rise - slopes.0);
        if self.curvature.is_none() {
            return clamped(quadratic.max(0.0), BACKTRACKING);
        }
        let fraction = if rise.abs().max(-slopes.0) <= ROUGH_VALUES * self.noise {
            slopes.0 / (slopes.0 - slopes.1)
        } else {
            let theta = slopes.0 + slopes.1 - 3.0 * rise;
            let root = (theta * theta - slopes.0 * slopes.1).sqrt();
            let cubic = 1.0 - (slopes.1 + root - theta) / (slopes.1 - slopes.0 + 2.0 * root);
            if (0.0..1.0).contains(&cubic) { cubic } else { quadratic }
        };
        if (0.0..1.0).contains(&fraction) {
            clamped(fraction, INTERPOLATION)
        } else {
            WITHOUT_MODEL
        }
    }
}

#[test]
fn wolfe_goes_on_to_the_minimum_and_armijo_does_not() {
    // (t − 3)², which has no value beyond 4.
    let parabola = |t: f64| match t {
        ..=4.0 => Ok(Sample { value: (t - 3.0).powi(2), slope: 2.0 * (t - 3.0) }),
        _ => Err(Rejection::NonFinite),
    };
    let search = |curvature| LineSearch {
        origin: parabola(0.0).unwrap(),
        curvature,
        noise: 0.0,
        least_step: 0.0,
    };
    assert!((search(Some(0.01)).run(0.5, parabola).unwrap() - 3.0).abs() < 1e-12);
    assert_eq!(search(None).run(0.5, parabola), Some(0.5));
    assert_eq!(search(None).run(32.0, parabola), Some(2.0));
    assert_eq!(search(None).run(1.0, |_| Err(Rejection::Stop)), None);
}
