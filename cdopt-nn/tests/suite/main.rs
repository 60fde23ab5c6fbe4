//! Every test of the crate, in one binary because linking burn is slow.

mod errors;
mod layers;
mod lifecycle;
mod manifolds;
mod parallel;
mod recurrent;
mod support;
mod training;
