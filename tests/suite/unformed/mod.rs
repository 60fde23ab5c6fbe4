//! Large matrices that stay sparse, diagonal or in factors.

mod constants;
mod data;
mod large;
mod values;
