//! Where runs begin.

mod domain;
mod fence;
mod finite;
mod flips;
mod positivity;

pub(super) use domain::enter_domain;
pub(super) use fence::with_fence;
pub(super) use finite::{evaluate_start, find_finite_start, find_scale};
pub(super) use flips::Flips;
