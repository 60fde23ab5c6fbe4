//! The algorithms. Each proposes points, and `verdict` judges them.
//!
//! - `lbfgs`: the default for equations.
//! - `newton`: Newton's method in a trust region, which finishes for it and for the next.
//! - `penalised`: argmin's and basin's solvers on h.
//! - `interior`: the primal–dual interior method, for many inequalities or sparse equations.
//! - `lagrangian`: projected Newton steps on an augmented Lagrangian, for bounds and kinks.
//!
//! The first three keep to the manifold, and share these:
//!
//! - `settings` and `account`: what the user chose, and what ran.
//! - `run`: the best point, the budget and the noise in f.
//! - `curvature`: the Hessian on the manifold.
//! - `preconditioning`: approximate inverses of it.

#[cfg(feature = "solvers")]
mod account;
#[cfg(feature = "solvers")]
pub(crate) mod curvature;
pub(crate) mod interior;
pub(crate) mod lagrangian;
#[cfg(feature = "solvers")]
mod lbfgs;
#[cfg(feature = "solvers")]
mod newton;
#[cfg(feature = "solvers")]
mod penalised;
#[cfg(feature = "solvers")]
pub(crate) mod preconditioning;
#[cfg(feature = "solvers")]
pub(crate) mod run;
#[cfg(feature = "solvers")]
mod settings;

#[cfg(feature = "solvers")]
pub use settings::Method;
#[cfg(feature = "solvers")]
pub(crate) use {
    account::Account,
    lbfgs::FeasibleLbfgs,
    newton::{MOST_VARIABLES, Newton, NewtonStep, Small},
    penalised::Penalised,
    settings::Settings,
};
