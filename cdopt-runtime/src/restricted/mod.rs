//! Inequalities, `posdef` and kinks: an augmented Lagrangian, minimised by Newton's method.
//!
//! Bounds and ℓ1 terms on single entries are kept exactly, by projection. Every other row gets a
//! multiplier and a penalty. Each file uses only those above it in this list.
//!
//! - `pieces`, `entries` and `cones`: the three kinds of restriction.
//! - `layout`: which rows of a problem are of which kind.
//! - `functions`, `lagrangian`, `scales`: their values, derivatives and sizes.
//! - `factor`, `linear`, `direction`, `line`, `saddle`: one step.
//! - `interior`: the first steps on a small problem.
//! - `descent`: the run.
//! - `starts`, `search`: points to begin at, and feasible ones.

mod cones;
mod descent;
mod direction;
mod entries;
mod factor;
mod functions;
mod interior;
mod lagrangian;
mod layout;
mod line;
mod linear;
mod pieces;
mod saddle;
mod scales;
mod search;
mod starts;

pub(crate) use search::{feasible_point, violation};
#[cfg(feature = "solvers")]
pub(crate) use {
    descent::{Descent, Options},
    lagrangian::End,
    layout::Layout,
    search::has_shrunk,
    starts::spread_inside,
};
