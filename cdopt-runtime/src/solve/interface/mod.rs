//! What the user sets and gets back.

mod account;
#[cfg(feature = "progress")]
mod progress_line;
mod settings;
mod solution;
mod state;
#[cfg(feature = "serde")]
mod stored;

pub use crate::verdict::Status;
pub(super) use account::Account;
#[cfg(feature = "progress")]
pub(super) use progress_line::ProgressLine;
pub use settings::Method;
pub(super) use settings::Settings;
pub use solution::{Progress, Solution};
pub use state::SolverState;
