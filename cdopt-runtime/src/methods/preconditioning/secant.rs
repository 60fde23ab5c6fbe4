//! How the gradient changes over a short random step.

use super::tolerances::*;
use crate::methods::run::{Iterate, Run};
use crate::random::Random;
use cdopt_kernels::vector::{normalise, step};

pub(crate) struct Secant<'a> {
    pub random: &'a mut Random,
    /// Where the step ends.
    pub trial: &'a mut Iterate,
    /// The directions of the step and of the gradient's change.
    pub step: &'a mut [f64],
    pub change: &'a mut [f64],
}

impl Secant<'_> {
    /// Steps from the best point, and returns the length of the change over that of the step.
    pub fn take(&mut self, run: &mut Run<'_, '_>) -> Option<f64> {
        // One evaluation is kept for the step that follows.
        run.limit_on(2).is_none().then_some(())?;
        self.random.fill_direction(self.change);
        let reach = run.epsilon().powf(SECANT_POWER) * run.length();
        run.probe(self.change, reach, self.trial).ok()?.then_some(())?;
        step(self.step, &self.trial.x, -1.0, &run.best.x);
        step(self.change, &self.trial.tangent, -1.0, &run.best.tangent);
        let (moved, changed) = (normalise(self.step), normalise(self.change));
        (moved > 0.0 && changed > 0.0).then_some(changed / moved)
    }
}
