//! A run of Newton steps, with the updates of the multipliers and the test of convergence.

mod accuracy;
mod opening;
mod outcome;
mod state;
mod stepping;
mod weights;

pub(crate) use state::{Descent, Options};
