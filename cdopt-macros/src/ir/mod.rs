//! The matrix IR: one graph for c, A, f and all their derivatives.
//!
//! Nodes are made by constructors that simplify as they go and share equal nodes, so the graph is
//! always in a normal form:
//! - literal factors live only in sums, and zero is the empty sum;
//! - products are flat chains, with scalings pulled out and transposes pushed to the leaves.
//!
//! Two ways of writing a constraint therefore meet as one node, and a matrix is known to be
//! symmetric when transposing it gives the same node.
//!
//! A node inside a loop stands for one value for each choice of the indices that it holds. Those of
//! outer loops have smaller numbers.

mod build;
mod elementwise;
mod graph;
mod indexed;
mod linear;
mod op;
mod patterns;
mod reshaping;
mod routines;

pub use crate::syntax::Function;
pub use build::{Built, build};
pub use graph::{Graph, TooComplex};
pub use linear::Scaling;
pub use op::{Fold, Id, Number, Op, Role, Routine};
