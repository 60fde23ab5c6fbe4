//! Other libraries' solvers on h.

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
