//! The default method.

mod lbfgs;
mod memory;
mod preconditioner;

pub(crate) use lbfgs::FeasibleLbfgs;
