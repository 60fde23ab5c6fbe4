//! Runs a method from one point, and takes its proposals to the judge.
//!
//! This is the lower half of the driver. It stands apart since `Manifold::project` needs it too.
//!
//! - `course` and `task`: what every attempt offers, and what it is told.
//! - `on_manifold`: an attempt of a method that keeps to the manifold.
//! - `choice`: the interior method or projected steps, and why.
//! - `attempt`: one of those two, stepped until the judge accepts a proposal or it gives up.
//! - `starts` and `projection`: points inside the bounds, and feasible ones.
//! - `sequence`: the attempts of those two from one start.
//! - `restricted`: the same as an `Outcome`, for the problem as it is written.

mod attempt;
mod choice;
mod course;
#[cfg(feature = "solvers")]
pub(crate) mod on_manifold;
mod projection;
#[cfg(feature = "solvers")]
mod restricted;
#[cfg(feature = "solvers")]
mod sequence;
mod starts;
#[cfg(feature = "solvers")]
mod task;

pub(crate) use projection::{feasible_point, projection_multipliers};
#[cfg(feature = "solvers")]
pub(crate) use {
    choice::may_have_sparse_equations,
    course::{Course, Drive, Figures},
    restricted::{Restricted, Unfinished},
    starts::spread_inside,
    task::{Outcome, Task},
};
