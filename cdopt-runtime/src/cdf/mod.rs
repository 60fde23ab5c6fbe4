//! The constraint dissolving function h(x) = f(A(x)) + β/2 ‖c(x)‖², as users see it.

#[cfg(feature = "solvers")]
mod argmin_traits;
mod estimate;
mod function;
mod workspaces;

#[cfg(feature = "solvers")]
pub use argmin_traits::HessianProduct;
pub use function::Cdf;
pub(crate) use workspaces::Workspaces;
