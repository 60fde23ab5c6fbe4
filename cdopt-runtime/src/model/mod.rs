//! A problem with inequalities, `posdef` or kinks, as its methods and its judge see it.
//!
//! - `pieces`, `entries` and `cones`: the three kinds of restriction. `nuclear` serves the first.
//! - `probe` and `layout`: which rows of a problem are of which kind.
//! - `functions`: their values and derivatives, within the limits of a run.
//! - `method`: what a method offers to whoever runs it.

mod cones;
mod entries;
mod functions;
mod layout;
mod method;
mod nuclear;
mod pieces;
mod probe;

pub(crate) use cones::{Cone, Factored, Matrix};
pub(crate) use entries::{Entries, Face};
pub(crate) use functions::{Allowance, Functions, Limit};
pub(crate) use layout::{Home, Layout};
pub(crate) use method::{End, Proposal, Stepper};
pub(crate) use pieces::Pieces;
#[cfg(feature = "solvers")]
pub(crate) use probe::{Row, probe};
