//! The judge of every result: whether a point is feasible, whether it is a minimum, and the status.
//!
//! Each test goes row by row or entry by entry, so that no unit hides another. The sizes that
//! tolerances rest on come from the data and the start, and a run cannot inflate them.
//!
//! - `sizes`: the sizes of entries, and of the terms that rows add up.
//! - `feasibility` and `optimality`: the tests of a point.
//! - `gradient`: the check of a hand-written one.
//! - `judge`: from those to a status.
//! - `on_manifold`: the same for methods that keep to the manifold.
//! - `runaway`: its last word on a run that has gone far.

mod feasibility;
mod gradient;
mod judge;
#[cfg(feature = "solvers")]
mod on_manifold;
mod optimality;
#[cfg(feature = "solvers")]
mod runaway;
mod sizes;

pub(crate) use feasibility::{violation, violations};
pub(crate) use gradient::is_gradient_wrong;
pub(crate) use judge::Judge;
#[cfg(feature = "solvers")]
pub(crate) use on_manifold::{OnManifold, shows_minimum};
pub(crate) use optimality::Conditions;
