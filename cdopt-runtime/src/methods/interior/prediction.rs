//! Mehrotra's (1992) predictor: the step that aims straight for μ = 0, and what it tells.

use super::barrier::{Barrier, Iterate};
use super::kkt::Accuracy;
use super::newton::{Aim, Direction, DualDirection, Newton, cone_changes};
use crate::model::End;

/// A bound is in doubt while the step closes its gap by a fraction in this range. That fraction tends to
/// one for an active bound, and to zero for the others (El-Bakry, Tapia and Zhang, 1994).
const DOUBTFUL: std::ops::Range<f64> = 0.25..0.75;

pub(super) struct Prediction {
    direction: Direction,
    dual: DualDirection,
    fraction: f64,
}

/// The bounds that seem active.
pub(super) struct Guess {
    pub is_active: Vec<bool>,
    pub doubts: usize,
}

impl Prediction {
    pub fn new(on: &mut Barrier<'_, '_>, at: &Iterate, newton: &Newton) -> Result<Self, End> {
        let (aim, residuals) = (newton.aim(on, at, 0.0), on.residuals(&at.point));
        let direction = newton.direction(on, at, (&aim, &residuals), Accuracy::ESTIMATE)?;
        Ok(Self {
            fraction: newton.longest_fraction(on, at, (&aim, &direction)),
            dual: newton.dual_direction(on, at, (&aim, &direction)),
            direction,
        })
    }

    /// The mean product of a gap and its multiplier, after as much of the step as stays inside.
    pub fn complementarity(&self, on: &Barrier<'_, '_>, at: &Iterate) -> f64 {
        let (Self { direction, dual, fraction }, mut sum) = (self, 0.0);
        for ((bound, z), change) in on.bounds.iter().zip(&at.z).zip(&dual.z) {
            let gap = bound.gap(&at.point.v) + fraction * bound.side * direction.v[bound.at];
            sum += gap * (z + dual.fraction * change);
        }
        for (number, change) in cone_changes(on, &direction.v).into_iter().enumerate() {
            let matrix = on.program.layout.cones[number].read(&at.point.x) + change * *fraction;
            sum += matrix.dot(&(&at.duals[number] + &dual.duals[number] * dual.fraction));
        }
        sum / on.gap_count(at)
    }

    /// The corrector: an aim that allows for the product of the changes of each gap and its multiplier.
    pub fn corrected(
        &self,
        on: &Barrier<'_, '_>,
        at: &Iterate,
        newton: &Newton,
        mut aim: Aim,
    ) -> Aim {
        let Self { direction, dual, .. } = self;
        for ((bound, z), change) in on.bounds.iter().zip(&mut aim.z).zip(&dual.z) {
            *z -= change * bound.side * direction.v[bound.at] / bound.gap(&at.point.v);
        }
        for (number, change) in cone_changes(on, &direction.v).iter().enumerate() {
            aim.duals[number] -= newton.matrices[number].coupling(change, &dual.duals[number]);
        }
        aim
    }

    pub fn fraction(&self) -> f64 {
        self.fraction
    }

    pub fn guess(&self, on: &Barrier<'_, '_>, at: &Iterate) -> Guess {
        let closings = on.bounds.iter().map(|it| it.closing(&at.point.v, &self.direction.v));
        Guess {
            is_active: closings.clone().map(|it| it > 0.5).collect(),
            doubts: closings.filter(|it| DOUBTFUL.contains(it)).count(),
        }
    }
}
