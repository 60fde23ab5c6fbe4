//! The primal–dual interior method with a filter line search of Wächter and Biegler (2006).
//!
//! It departs from theirs in five ways. Entries are scaled as well as rows. The barrier parameter
//! follows Mehrotra's predictor. Restoration minimises ‖c‖². Definite matrices get a log-determinant
//! barrier. And it finishes on the active set, so that bounds hold exactly. Each file uses only
//! those above it in this list.
//!
//! - `form` and `program`: the problem as min f(v) with c(v) = 0, g(v) ≤ 0 and bounds.
//! - `kkt` and `structure`: its sparse matrices, and solves with them.
//! - `scaling`: its units.
//! - `semidefinite`, `barrier` and `newton`: the barrier problem, and Newton's step on it.
//! - `prediction` and `schedule`: the barrier parameter.
//! - `start`, `filter`, `restoration`, `saddle` and `finish`: the phases.
//! - `exact`: the zeros that rounding would hide.
//! - `method`: the run.

mod barrier;
mod compiled;
mod exact;
mod filter;
mod finish;
mod form;
mod kkt;
mod method;
mod newton;
mod prediction;
mod program;
mod restoration;
mod saddle;
mod scaling;
mod schedule;
mod semidefinite;
mod start;
mod structure;

pub(crate) use method::Interior;
pub(crate) use structure::Structure;
