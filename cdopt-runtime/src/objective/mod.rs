//! The function to minimise.

mod by_points;
mod closures;
mod definition;
mod dual;
mod flat;
mod internals;

pub use closures::FnObjective;
pub use definition::Objective;
pub use dual::{DualFunction, DualObjective};
pub(crate) use flat::{BoundObjective, Cost};
pub use internals::{ObjectiveInternals, Restriction};
