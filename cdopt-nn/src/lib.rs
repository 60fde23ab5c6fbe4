#![cfg_attr(feature = "flex", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "flex"), doc = "Manifold-constrained weights for burn.")]

mod attachment;
mod bilinear;
mod constrained;
mod constraint;
mod error;
mod formula;
mod host;
mod layout;
mod pullback;
mod report;
mod traversal;
mod weight_map;

pub use bilinear::{Bilinear, BilinearConfig};
pub use constrained::Constrained;
pub use constraint::{Constraint, Orientation};
pub use error::{Error, ErrorKind};
pub use report::{Report, WeightReport};
