//! The default method: L-BFGS on the manifold (Nocedal and Wright, algorithm 7.5).
//!
//! It minimises f ∘ A, and applies A to each trial point until that is feasible. So it needs no β, and
//! no transport of the stored vectors. A preconditioner, if there is one, is its initial matrix.

mod memory;
mod method;

pub(super) use memory::{End, Memory};
pub(crate) use method::FeasibleLbfgs;
