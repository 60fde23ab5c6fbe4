//! What the user gets back.

#[cfg(feature = "progress")]
mod progress_line;
mod solution;
mod state;
#[cfg(feature = "serde")]
mod stored;

#[cfg(feature = "progress")]
pub(super) use progress_line::ProgressLine;
pub use solution::{Progress, Solution};
pub use state::SolverState;
