//! Approximate inverses of the Hessian on the manifold.

mod border;
mod columns;
mod forecast;
mod given;
mod planner;
mod secant;
mod shared_rows;
mod short_side;
mod sweeps;
mod tangent_bases;
mod tangent_blocks;
mod whole;

pub(super) use given::Given;
pub(super) use planner::Planner;
pub(super) use secant::Secant;
pub(super) use short_side::ShortSide;
