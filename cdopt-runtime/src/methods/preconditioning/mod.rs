//! Approximate inverses of the Hessian on the manifold.

mod border;
mod columns;
mod costs;
mod forecast;
mod given;
mod planner;
mod secant;
mod shared_rows;
mod short_side;
mod sweeps;
mod tangent_bases;
mod tangent_blocks;
mod tolerances;
mod whole;

pub(crate) use given::Given;
pub(crate) use planner::Planner;
pub(crate) use secant::Secant;
pub(crate) use short_side::ShortSide;
