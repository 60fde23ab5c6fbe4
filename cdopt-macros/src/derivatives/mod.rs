//! Derivatives as graphs.
//!
//! Dual numbers, evaluated at compile time, give each node a tangent: that is the forward product.
//! Transposing that linear program gives the adjoint product in one pass, and dual numbers over
//! the adjoint give the Hessian product.

mod dual;
mod routines;
mod transpose;

pub use dual::{tangent, tangents};
pub use transpose::transposed;

use crate::ir::{Graph, Id, Role};

/// The gradient of Σ Re ⟨weight, output⟩ with respect to each variable.
pub fn adjoints(graph: &mut Graph, variables: &[Id], outputs: &[Id], weights: &[Id]) -> Vec<Id> {
    let linear = tangents(graph, outputs, Role::Tangent);
    transposed(graph, variables, &linear, weights)
}

/// Mends second derivatives along `direction` at repeated eigenvalues. They cannot be differentiated again.
pub fn adapt_eigenvectors(graph: &mut Graph, outputs: &mut [Id], direction: Role) {
    routines::adapt_eigenvectors(graph, outputs, &|graph, node| {
        tangents(graph, &[node], direction)[0]
    });
}
