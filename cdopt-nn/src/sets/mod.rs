//! The sets that a weight can be kept on.

mod definite;
mod definition;
mod eigen;
mod equations;
mod host;
mod low_rank;
mod selection;

pub use definition::{Gradients, Scales, Set, Site};
pub use host::HostManifold;
pub use selection::select;
