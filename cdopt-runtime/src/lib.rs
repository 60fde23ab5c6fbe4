//! The runtime of cdopt. Depend on `cdopt`, which re-exports everything here that is stable.

mod cdf;
pub mod check;
mod deadline;
mod differences;
mod error;
mod forward_mode;
#[doc(hidden)]
pub mod generated;
mod geometry;
mod inputs;
mod interior;
mod lagrangian;
mod lifting;
mod manifold;
mod model;
mod objective;
mod point;
mod pool;
mod random;
mod restricted;
mod rows;
#[cfg(feature = "solvers")]
mod solve;
mod sparse;
mod stack;
mod verdict;
mod workspace;

#[cfg(feature = "solvers")]
pub use cdf::HessianProduct;
pub use cdf::{Beta, Cdf, MonteCarlo};
pub use cdopt_kernels::{LinearOperator, Real, Scalar, set_threads, threads};
pub use error::Error;
pub use geometry::MapKind;
pub use manifold::{
    Copies, DualConstraint, DualManifold, GeneralMap, Manifold, RealOf, Unconstrained,
};
pub use objective::{DualFunction, DualObjective, FnObjective, Objective};
pub use point::Point;
#[cfg(feature = "solvers")]
pub use solve::{Method, Problem, Progress, ReusableSolver, Solution, SolverState, Status};
pub use workspace::Workspace;

#[cfg(feature = "solvers")]
pub use argmin;
pub use {nalgebra, nalgebra_sparse, num_dual};
