//! Approximate inverses of the Hessian on the manifold.

mod border;
mod given;
mod planner;
mod shared_rows;
mod whole;

pub(super) use given::Given;
pub(super) use planner::Planner;
