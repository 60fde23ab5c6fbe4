//! Derivatives as graphs.
//!
//! Dual numbers, evaluated at compile time, give each node a tangent: that is the forward product.
//! Transposing that linear program gives the adjoint product in one pass, and dual numbers over
//! the adjoint give the Hessian product.

mod dual;
mod transpose;

pub use dual::tangents;
pub use transpose::transposed;

use crate::ir::{Graph, Id, Role};

/// The gradient of Σ Re ⟨weight, output⟩ with respect to each variable.
pub fn adjoints(graph: &mut Graph, variables: &[Id], outputs: &[Id], weights: &[Id]) -> Vec<Id> {
    let linear = tangents(graph, outputs, Role::Tangent);
    transposed(graph, variables, &linear, weights)
}
