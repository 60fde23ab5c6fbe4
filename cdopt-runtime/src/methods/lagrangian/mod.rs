//! An augmented Lagrangian, minimised by projected Newton steps that need only products.
//!
//! Bounds and ℓ1 terms on single entries are kept exactly, by projection. Every other row gets a
//! multiplier and a penalty. Each file uses only those above it in this list.
//!
//! - `function` and `scales`: its value, derivatives and sizes.
//! - `factor`, `linear`, `direction`, `line`, `saddle`: one step.
//! - `descent`: the run.

mod descent;
mod direction;
mod factor;
mod function;
mod line;
mod linear;
mod saddle;
mod scales;
mod tolerances;

pub(crate) use descent::{Descent, Options};
pub(crate) use linear::Given;
