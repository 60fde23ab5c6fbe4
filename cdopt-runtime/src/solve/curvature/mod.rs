//! The Hessian on the manifold, and solves with it.

mod conjugate;
mod equilibration;
mod hessian;
mod spectrum;

pub(super) use conjugate::{Goal, Solve, Unresolved};
pub(super) use equilibration::{equilibrate, has_unlike_units};
pub(super) use hessian::Hessian;
pub(super) use spectrum::{MOST_DENSE, Spectrum};
