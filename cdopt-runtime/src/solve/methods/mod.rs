//! The algorithms: the default one, those on h, and Newton's, which finishes for them all.

mod feasible;
mod memory;
mod newton;
mod penalised;

pub(super) use feasible::FeasibleLbfgs;
pub(super) use newton::Newton;
pub(super) use penalised::Penalised;
