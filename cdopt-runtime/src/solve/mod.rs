//! Minimising f on a manifold.

#[cfg(feature = "basin")]
mod basin_methods;
mod diagnosis;
mod driver;
mod feasible_lbfgs;
mod line_search;
mod memory;
mod penalised;
mod preconditioner;
mod problem;
#[cfg(feature = "progress")]
mod progress_line;
mod run;
mod settings;
mod solution;
mod stage;
mod state;
mod status;
mod steppers;
#[cfg(feature = "serde")]
mod stored;
mod tolerance;
mod trust_region;

pub use problem::Problem;
pub use settings::Method;
pub use solution::{Progress, Solution};
pub use state::SolverState;
pub use status::Status;
