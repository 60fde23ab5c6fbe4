//! Other libraries' solvers on h.

#[cfg(feature = "basin")]
mod basin_methods;
mod controller;
mod stage;
mod stepper;
mod steppers;
mod trust_region;

pub(crate) use controller::Penalised;
