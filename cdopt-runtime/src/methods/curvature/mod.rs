//! The Hessian on the manifold, and solves with it.

mod conjugate;
mod equilibration;
mod hessian;
mod spectrum;

pub(crate) use conjugate::{Goal, Solve, Unresolved};
pub(crate) use equilibration::{equilibrate, has_unlike_units};
pub(crate) use hessian::Hessian;
pub(crate) use spectrum::{MOST_DENSE, Spectrum};
