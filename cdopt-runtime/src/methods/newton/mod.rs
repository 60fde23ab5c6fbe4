//! Newton's method, in a trust region or with conjugate gradients (Nocedal and Wright, algorithms 4.1
//! and 7.1). It takes over where another method has stalled, crawls, or stopped too early.
//!
//! - `plan`: the quadratic model at one point. `dense` and `iterative` step on it.
//! - `method`: the steps until the gradient is rounding noise.
//! - `small`: plain Newton steps that need no heap, for `ReusableSolver`.

mod dense;
mod iterative;
mod method;
mod plan;
mod small;
mod tolerances;

pub(crate) use method::Newton;
pub(crate) use small::{MOST_VARIABLES, NewtonStep, Small};
