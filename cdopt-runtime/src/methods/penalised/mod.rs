//! The constraint-dissolving method of Xiao, Hu, Liu and Toh: argmin's and basin's solvers on h.
//!
//! It departs from theirs in three ways. β is raised or lowered while the run goes on, the solver
//! works in scaled or preconditioned variables, and its iterates are mapped to the manifold to be judged.
//!
//! - `paired`, `metric`, `stage` and `handle`: h for one β, as a solver sees it.
//! - `line` and `trust_region`: the parts that argmin's solvers are built with.
//! - `stepper`, `steppers` and `basin_methods`: each `Method`, one step at a time.
//! - `controller`: β, and when a stage ends.

#[cfg(feature = "basin")]
mod basin_methods;
mod controller;
mod handle;
mod line;
mod metric;
mod paired;
mod stage;
mod stepper;
mod steppers;
mod tolerances;
mod trust_region;

pub(crate) use controller::Penalised;
