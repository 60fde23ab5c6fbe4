//! Minimising f on a manifold. Each module uses only those above it in this list.
//!
//! - `interface`: what the user sets and gets back.
//! - `run`: what all methods share in a run from one start.
//! - `curvature`: the Hessian on the manifold, and solves with it.
//! - `preconditioning`: approximate inverses of it, from the structure that the compiler knows.
//! - `methods`: the algorithms.
//! - `stopping`: whether a run is over, and why.
//! - `starts`: where runs begin.
//! - `executor`: one run, with its listeners.
//! - `restricted`: a run with inequalities or kinks.
//! - `parallel`, `driver` and `problem`: all runs, and the builder.
//! - `small` and `reusable`: repeated solves that keep their memory.

mod curvature;
mod driver;
mod executor;
mod interface;
mod methods;
mod parallel;
mod preconditioning;
mod problem;
mod restricted;
mod reusable;
mod run;
mod small;
mod starts;
mod stopping;

pub use interface::{Method, Progress, Solution, SolverState, Status};
pub use problem::Problem;
pub use reusable::ReusableSolver;
