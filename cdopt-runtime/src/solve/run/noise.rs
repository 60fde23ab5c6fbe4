//! The rounding noise of f and its gradient, measured by changing the last digits of x.

use super::iterate::Iterate;
use super::shared::Run;
use crate::random::Random;
use crate::solve::interface::Status;
use cdopt_kernels::vector::{add_scaled, dot, norm};

const SAMPLES: usize = 4;

pub(crate) struct Noise {
    /// Changes of f up to this may be rounding.
    pub value: f64,
    /// The largest change of the gradient.
    pub gradient: f64,
    /// False at a kink, where the gradient jumps however short the move, and that is no noise.
    pub is_smooth: bool,
    changes: Vec<Vec<f64>>,
}

impl Noise {
    pub fn measure(run: &mut Run<'_, '_>, random: &mut Random) -> Result<Self, Status> {
        let (epsilon, mut trial) = (run.epsilon(), Iterate::empty(run.best.x.len()));
        let mut sample = |run: &mut Run<'_, '_>, share: f64| {
            let mut direction = random.normal(trial.x.len());
            direction.iter_mut().zip(&run.best.x).for_each(|(entry, x)| *entry *= x);
            let is_usable = run.probe(&direction, share, &mut trial)?;
            add_scaled(&mut trial.tangent, -1.0, &run.best.tangent);
            Ok(is_usable.then(|| ((trial.value - run.best.value).abs(), trial.tangent.clone())))
        };
        let (mut value, mut changes) = (epsilon * run.best.value.abs(), Vec::new());
        for _ in 0..SAMPLES {
            if let Some((rise, change)) = sample(run, 2.0 * epsilon)? {
                value = value.max(rise);
                changes.push(change);
            }
        }
        let gradient = changes.iter().map(|change| norm(change)).fold(0.0, f64::max);
        let mut is_smooth = gradient <= epsilon.sqrt() * run.best.gradient_norm;
        for power in [0.4, 0.7] {
            is_smooth = is_smooth
                || sample(run, epsilon.powf(power))?
                    .is_some_and(|(_, change)| norm(&change) > 30.0 * gradient);
        }
        is_smooth &= changes.len() == SAMPLES;
        Ok(Self { value: 4.0 * value, gradient, is_smooth, changes })
    }

    /// A slope along `direction` up to this may be rounding.
    pub fn slope_along(&self, direction: &[f64]) -> f64 {
        if !self.is_smooth {
            return 0.0;
        }
        let slopes: Vec<_> = self.changes.iter().map(|change| dot(change, direction)).collect();
        5.0 * norm(&slopes) / (SAMPLES as f64).sqrt()
    }
}
