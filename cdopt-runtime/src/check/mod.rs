//! Checks of derivatives, manifolds and solutions. Each returns a report that prints readably.

mod face;
mod invariance;
mod manifold;
mod null_space;
mod optimality;
mod taylor;

pub use invariance::{InvarianceReport, orthogonal_invariance};
pub use manifold::{ManifoldReport, manifold};
pub(crate) use manifold::{dissolving_fault, dissolving_properties};
pub use optimality::{OptimalityReport, optimality};
pub use taylor::{TaylorReport, gradient, hessian};
