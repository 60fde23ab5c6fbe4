//! A problem as its methods and its judge see it.
//!
//! - `evaluator`: f and h on flat vectors, with counts of the work.
//! - `beta`: the rules for the weight of h's penalty.
//! - `pieces`, `entries` and `cones`: the three kinds of restriction. `nuclear` serves the first.
//! - `probe` and `layout`: which rows of a problem are of which kind.
//! - `functions`: their values and derivatives, within the limits of a run.
//! - `method`: what a method offers to whoever runs it.
//! - `status`: the ways in which a run can end.

mod beta;
mod cones;
mod entries;
mod evaluator;
mod functions;
mod layout;
mod method;
mod nuclear;
mod pieces;
mod probe;
mod status;

pub(crate) use beta::Stiffness;
pub use beta::{Beta, MonteCarlo};
pub(crate) use cones::{Cone, Factored, Matrix};
pub(crate) use entries::{Entries, Face};
#[cfg(feature = "solvers")]
pub(crate) use evaluator::Penalised;
pub(crate) use evaluator::{Curvature, Model};
pub(crate) use functions::{Allowance, Functions, Limit};
pub(crate) use layout::{Home, Layout};
pub(crate) use method::{End, Proposal, Stepper};
pub(crate) use pieces::Pieces;
#[cfg(feature = "solvers")]
pub(crate) use probe::{Row, probe};
pub use status::Status;
