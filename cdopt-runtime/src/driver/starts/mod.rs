//! Where runs begin.
//!
//! - `positivity`, `domain` and `fence`: the arguments of `log`, `logdet` and their kin.
//! - `finite` and `flips`: starts at which f has a value, and in the set's other components.
//! - `start` and `sequence`: one start, and all in turn.

mod domain;
mod fence;
mod finite;
mod flips;
mod positivity;
mod sequence;
mod start;

pub(super) use fence::with_fence;
pub(super) use sequence::Starts;
pub(super) use start::{Origin, Start, Stranded};
