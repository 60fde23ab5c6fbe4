//! What the methods on the manifold share in a run from one start.

mod algorithm;
mod inverse;
mod iterate;
mod noise;
mod shared;
mod target;
mod tolerances;

pub(crate) use algorithm::{Algorithm, SharedRun, Step};
pub(crate) use inverse::{GivenInverse, Inverse, Revision};
pub(crate) use iterate::Iterate;
pub(crate) use noise::Noise;
pub(crate) use shared::{NUDGE, Run, SMALL};
