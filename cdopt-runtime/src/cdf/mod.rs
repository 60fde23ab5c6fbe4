//! The constraint dissolving function h(x) = f(A(x)) + β/2 ‖c(x)‖².

#[cfg(feature = "solvers")]
mod argmin_traits;
pub(crate) mod beta;
mod function;
pub(crate) mod model;

#[cfg(feature = "solvers")]
pub use argmin_traits::HessianProduct;
pub use beta::{Beta, MonteCarlo};
pub use function::Cdf;
