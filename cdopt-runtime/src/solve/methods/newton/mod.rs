//! Newton's method, which takes over where another has stalled, crawls, or stopped too early.

mod dense;
mod iterative;
mod method;
mod plan;

pub(crate) use method::Newton;
