//! Every test of the crate, in one binary because linking burn is slow.

mod backends;
mod errors;
mod layers;
mod lifecycle;
mod manifolds;
mod parallel;
mod rebuilding;
mod recurrent;
mod spectral;
mod stability;
mod support;
mod training;
