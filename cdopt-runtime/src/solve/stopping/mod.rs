//! When a run on the manifold stops and proposes its point, and why it has failed if it cannot.

mod confirm;
mod diagnosis;
mod escape;
mod gradient_check;
mod origin;
mod record;
mod saddle;
mod supervisor;

pub(super) use diagnosis::conclude;
pub(super) use gradient_check::is_gradient_wrong;
pub(super) use supervisor::Supervisor;
