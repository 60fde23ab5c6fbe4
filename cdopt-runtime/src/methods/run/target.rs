//! How near the minimum a run must come.
//!
//! With no tolerance given, three things must be small: the decrease that is left beside f, the
//! Newton step beside x, and the gradient times the length of x, which bounds what directions not yet
//! explored can hide. An offset in f or in x weakens only some of them.

use super::iterate::Iterate;
use super::tolerances::*;
use crate::methods::Settings;
use crate::precision::is_single;

pub(crate) struct Target {
    pub given: Option<f64>,
    epsilon: f64,
    /// The relative accuracy that is worth having in x. That in f is its square.
    accuracy: f64,
    /// f at the start.
    pub first_value: f64,
    /// The method's estimate of the second derivative along the gradient, or zero.
    pub curvature: f64,
    /// What the gradient to aim for is multiplied by. It falls when true curvature shows that the
    /// estimate was too hopeful.
    pub leniency: f64,
}

impl Target {
    pub fn new(settings: &Settings, epsilon: f64) -> Self {
        Self {
            given: settings.tolerance,
            epsilon,
            accuracy: if is_single(epsilon) { SINGLE_ACCURACY } else { ACCURACY },
            first_value: f64::NAN,
            curvature: 0.0,
            // Differences of f hold half the digits, so Newton's method takes over earlier.
            leniency: if settings.method.is_derivative_free() {
                DERIVATIVE_FREE_SLACK
            } else {
                1.0
            },
        }
    }

    /// An f that has hardly fallen may be mostly a constant, and then asks for more digits. A
    /// start gets some slack, so that a result passes again.
    fn relative_accuracy(&self, at: &Iterate) -> f64 {
        let fall = self.first_value - at.value;
        if fall == 0.0 {
            return START_SLACK * self.accuracy;
        }
        let most_digits = TIGHTEST_FACTOR * self.epsilon.powf(TIGHTEST_POWER);
        self.accuracy
            * (MOST_OFFSET * fall / at.value.abs())
                .max(0.0)
                .sqrt()
                .clamp(most_digits.min(LEAST_TIGHTENING), 1.0)
    }

    /// A decrease up to this is not worth having.
    pub fn decrease(&self, at: &Iterate) -> f64 {
        self.relative_accuracy(at).powi(2) * at.value.abs()
    }

    /// A decrease up to this is far below the last digit of f, whatever step it takes.
    pub fn invisible_decrease(&self, at: &Iterate) -> f64 {
        INVISIBLE * self.epsilon.powi(2) * at.value.abs()
    }

    /// A step up to this is not worth taking.
    pub fn step(&self, at: &Iterate) -> f64 {
        STEP_SLACK * self.accuracy * at.length
    }

    /// The same, but less if the entries of x are mostly one offset. It takes a pass over x.
    pub fn step_beside_offset(&self, at: &Iterate) -> f64 {
        let mean = at.x.iter().sum::<f64>() / at.x.len() as f64;
        let spread = at.x.iter().map(|x| ((x - mean) / at.length).powi(2)).sum::<f64>().sqrt();
        self.step(at) * (SPREAD_SLACK * spread).max(self.epsilon.powf(LEAST_SPREAD_POWER)).min(1.0)
    }

    /// A gradient up to this hides little within the distance `length`.
    pub fn gradient(&self, at: &Iterate, length: f64) -> f64 {
        self.relative_accuracy(at) * at.value.abs() / length
    }

    /// The stationarity that rounding alone can cause.
    pub fn floor(&self, at: &Iterate) -> f64 {
        GRADIENT_ROUNDINGS * self.epsilon * (at.gradient_norm + self.curvature * at.length)
    }

    /// The stationarity at which a method should stop, to have its point examined.
    pub fn stationarity(&self, at: &Iterate, length: f64) -> f64 {
        self.given.unwrap_or_else(|| {
            let for_decrease = |decrease: f64| (self.curvature * decrease).sqrt();
            let for_step = (0.5 * self.curvature * self.step(at))
                .max(for_decrease(self.invisible_decrease(at)));
            let least =
                for_decrease(self.decrease(at)).min(for_step).min(self.gradient(at, length));
            (self.leniency * least).max(self.floor(at))
        })
    }
}
