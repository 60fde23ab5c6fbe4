//! Approximate inverses of the Hessian on the manifold (Nocedal and Wright, section 5.1).
//!
//! - `shared_rows`, `tangent_blocks` and `whole`: a shifted sparse Cholesky factor of a matrix for all
//!   columns, of one in tangent bases, and of the Lagrangian's Hessian. `border`, `columns` and
//!   `tangent_bases` serve them.
//! - `sweeps`: symmetric Gauss–Seidel, where a factor would fill in.
//! - `short_side` and `secant`: a scaling from the right, from differences of gradients.
//! - `given`: the user's.
//! - `costs`, `forecast` and `planner`: which of these pays, and when.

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
