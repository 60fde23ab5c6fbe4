//! The rounding noise of f and its gradient, measured by changing the last digits of x.

use super::iterate::Iterate;
use super::shared::Run;
use super::tolerances::*;
use crate::model::Status;
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, distance, dot, norm};

const SAMPLES: usize = 4;

pub(crate) struct Noise {
    /// Changes of f up to this may be rounding.
    pub value: f64,
    /// The largest change of the gradient.
    pub gradient: f64,
    /// What the curvature alone adds to f over such a move.
    pub second_order: f64,
    /// False at a kink, where the gradient jumps however short the move, and that is no noise.
    pub is_smooth: bool,
    changes: Vec<Vec<f64>>,
}

impl Noise {
    /// Each entry moves by its own rounding error, and by about `least_fraction` of ‖x‖ at least.
    pub fn measure(
        run: &mut Run<'_, '_>,
        least_fraction: f64,
        random: &mut Random,
    ) -> Result<Self, Status> {
        let (epsilon, mut trial) = (run.epsilon(), Iterate::empty(run.best.x.len()));
        let mut sample = |run: &mut Run<'_, '_>, roundings: f64| {
            let least = least_fraction * run.best.length / (trial.x.len() as f64).sqrt();
            let mut direction = random.normal(trial.x.len());
            direction
                .iter_mut()
                .zip(&run.best.x)
                .for_each(|(entry, x)| *entry *= least.max(2.0 * epsilon * x.abs()));
            let is_usable = run.probe(&direction, roundings, &mut trial)?;
            // Where c itself is mostly rounding, the way back to the set is a leap, and the derivative
            // of A magnifies ∇f beyond all meaning.
            let leap = roundings * norm(&direction) / epsilon.sqrt();
            let is_usable = is_usable
                && distance(&trial.x, &run.best.x) <= leap
                && epsilon.sqrt() * trial.tangent_norm <= trial.gradient_norm;
            add_scaled(&mut trial.tangent, -1.0, &run.best.tangent);
            Ok(is_usable.then(|| {
                (
                    (trial.value - run.best.value).abs(),
                    dot(&direction, &trial.tangent),
                    trial.tangent.clone(),
                )
            }))
        };
        let terms: f64 =
            run.best.x.iter().zip(&run.best.gradient).map(|(x, slope)| (x * slope).abs()).sum();
        let (mut value, mut second_order, mut changes) =
            (epsilon * (run.best.value.abs() + terms), 0.0, Vec::new());
        for _ in 0..SAMPLES {
            if let Some((rise, second, change)) = sample(run, 1.0)? {
                (value, second_order) =
                    (value.max(rise), second_order + 0.5 * second / SAMPLES as f64);
                changes.push(change);
            }
        }
        let gradient = changes.iter().map(|change| norm(change)).fold(0.0, f64::max);
        let mut is_smooth = gradient <= epsilon.sqrt() * run.best.gradient_norm;
        for further in [epsilon.powf(-LONG_MOVE_POWER), SHORT_MOVE] {
            is_smooth = is_smooth
                || sample(run, further)?
                    .is_some_and(|(.., change)| norm(&change) > SMOOTH_GROWTH * gradient);
        }
        is_smooth &= changes.len() == SAMPLES;
        Ok(Self { value: VALUE_SAFETY * value, gradient, second_order, is_smooth, changes })
    }

    /// A slope along `direction` up to this may be rounding.
    pub fn slope_along(&self, direction: &[f64]) -> f64 {
        if !self.is_smooth {
            return 0.0;
        }
        let slopes: Vec<_> = self.changes.iter().map(|change| dot(change, direction)).collect();
        SLOPE_SAFETY * norm(&slopes) / (SAMPLES as f64).sqrt()
    }
}
