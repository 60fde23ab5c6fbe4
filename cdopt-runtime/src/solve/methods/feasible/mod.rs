//! The default method.

mod lbfgs;

pub(crate) use lbfgs::FeasibleLbfgs;
