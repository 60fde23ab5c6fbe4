//! When a method on the manifold stops and proposes its point, and why it has failed if it cannot.
//!
//! - `record`: whether it still makes progress.
//! - `confirm` and `origin`: whether it has stopped too early.
//! - `saddle` and `escape`: the search for negative curvature, and the way down along it.
//! - `gradient_check` and `diagnosis`: the causes of a failure, and the call of the judge.
//! - `supervisor`: the steps, with those tests between them.
//! - `attempt`: all of it, from the start to the verdict.

mod attempt;
mod confirm;
mod diagnosis;
mod escape;
mod gradient_check;
mod origin;
mod record;
mod saddle;
mod supervisor;
mod tolerances;

pub(crate) use attempt::OnManifold;
