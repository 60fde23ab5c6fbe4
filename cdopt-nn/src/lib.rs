#![cfg_attr(feature = "flex", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "flex"), doc = "Manifold-constrained weights for burn.")]

mod attachment;
mod bilinear;
mod constrained;
mod constraint;
mod error;
mod evaluation;
mod formula;
mod graph;
mod layout;
#[cfg(feature = "train")]
mod learner;
mod marker;
mod memo;
mod report;
mod sets;
mod traversal;
mod version;
mod weight_map;

pub use bilinear::{Bilinear, BilinearConfig};
pub use constrained::Constrained;
pub use constraint::{Constraint, Orientation};
pub use error::{Error, ErrorKind};
#[doc(hidden)]
pub use layout::numbers_read as __numbers_read;
#[cfg(feature = "train")]
pub use learner::{FeasibilityInput, FeasibilityMetric, WithFeasibility};
pub use report::{Report, WeightReport};
pub use traversal::map_stored;
