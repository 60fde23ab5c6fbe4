//! From `Problem` to its `Solution`. Each module uses only those above it in this list.
//!
//! - `interface`: what the user gets back.
//! - `log` and `monitor`: the loop over the steps, and those who watch it.
//! - `starts`: where runs begin.
//! - `route`: which method runs from a start.
//! - `tally` and `parallel`: the best of the results, on one thread and on several.
//! - `solve`: start, method, verdict, result.
//! - `problem` and `reusable`: the builder, and repeated solves that keep their memory.

mod interface;
mod log;
mod monitor;
mod parallel;
mod problem;
mod reusable;
mod route;
mod solve;
mod starts;
mod tally;

pub use interface::{Progress, Solution, SolverState};
pub use problem::Problem;
pub use reusable::ReusableSolver;
