//! The runtime of cdopt. Depend on `cdopt`, which re-exports everything here that is stable.

mod attempts;
mod cdf;
pub mod check;
mod deadline;
mod differences;
#[cfg(feature = "solvers")]
mod driver;
mod error;
mod forward_mode;
#[doc(hidden)]
pub mod generated;
mod geometry;
mod inputs;
mod lifting;
mod line_search;
mod linear;
mod manifold;
mod methods;
mod model;
mod objective;
mod point;
mod pool;
mod precision;
mod random;
mod rows;
mod sparse;
mod stack;
mod verdict;
mod workspace;

pub use cdf::Cdf;
#[cfg(feature = "solvers")]
pub use cdf::HessianProduct;
pub use cdopt_kernels::{LinearOperator, Real, Scalar, set_threads, threads};
pub use error::Error;
pub use geometry::MapKind;
pub use manifold::{
    Copies, DualConstraint, DualManifold, GeneralMap, Manifold, RealOf, Unconstrained,
};
pub use model::{Beta, MonteCarlo};
pub use objective::{DualFunction, DualObjective, FnObjective, Objective};
pub use point::Point;
pub use workspace::Workspace;
#[cfg(feature = "solvers")]
pub use {
    driver::{Problem, Progress, ReusableSolver, Solution, SolverState},
    methods::Method,
    model::Status,
};

#[cfg(feature = "solvers")]
pub use argmin;
pub use {nalgebra, nalgebra_sparse, num_dual};
