//! What all methods share in a run from one start.

mod algorithm;
mod inverse;
mod iterate;
mod line_search;
mod noise;
mod shared;
mod target;

pub(super) use algorithm::{Algorithm, SharedRun, Step};
pub(super) use inverse::{GivenInverse, Inverse, Revision};
pub(super) use iterate::{Iterate, Rejection};
pub(super) use line_search::{LineSearch, Sample};
pub(super) use noise::Noise;
pub(super) use shared::{NUDGE, Run, SMALL};
