//! A one-line progress display.

use super::state::SolverState;
use argmin::core::observers::Observe;
use argmin::core::{Error, KV};
use indicatif::{ProgressBar, ProgressFinish};

pub(crate) struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn new() -> Self {
        Self(ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear))
    }
}

impl Observe<SolverState> for ProgressLine {
    fn observe_iter(&mut self, state: &SolverState, _: &KV) -> Result<(), Error> {
        if let Some(progress) = state.progress() {
            self.0.set_message(format!(
                "iteration {}  value {:.6e}  stationarity {:.2e}  {:.1?}",
                progress.iteration, progress.value, progress.stationarity, progress.elapsed
            ));
            self.0.tick();
        }
        Ok(())
    }
}
