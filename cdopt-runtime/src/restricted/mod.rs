//! Runs on problems with inequalities, `posdef`, kinks or sparse equations.
//!
//! - `starts`: points to begin at.
//! - `choice`: the interior method or the augmented Lagrangian, and why.
//! - `attempt`: one of them, stepped until the judge accepts a proposal or it gives up.
//! - `search`: feasible points.
//! - `run`: the attempts on one start.

mod attempt;
mod choice;
#[cfg(feature = "solvers")]
mod run;
mod search;
mod starts;

pub(crate) use search::{feasible_point, projection_multipliers};
#[cfg(feature = "solvers")]
pub(crate) use {
    attempt::{Session, Steps},
    choice::may_have_sparse_equations,
    run::Outcome,
    starts::spread_inside,
};
