//! Which rows of the variables meet in the Jacobian and the Hessian. The runtime turns this into
//! patterns, and finds the values from a few products.

use crate::declaration::Declaration;
use crate::ir::{Graph, Role};
use crate::locality::{Locality, Path};
use crate::programs::{Method, Program};
use crate::shapes::Shape;

#[derive(Clone, Debug)]
pub struct Sparsity {
    /// For each variable, what its rows of the Hessian depend on.
    pub curvature: Vec<Vec<Path>>,
    /// Whether that is all of the Hessian.
    pub is_whole: bool,
    pub is_constant: bool,
    /// For each constraint, its shape and what its rows depend on, if that is few rows.
    pub constraints: Vec<(Shape, Option<Vec<Path>>)>,
}

/// Also gives the program for the sparse part of the Hessian product.
pub fn find(
    graph: &mut Graph,
    declaration: &Declaration,
    programs: &[Program],
) -> (Sparsity, Program) {
    let outputs = |methods: &[Method]| {
        let program = programs.iter().find(|program| methods.contains(&program.method));
        program.map(|program| program.outputs.clone()).unwrap_or_default()
    };
    let constraints = outputs(&[Method::ConstraintJvp]).into_iter().map(|rate| {
        let shape = graph.shape(rate);
        let mut locality = Locality::new(graph, declaration);
        let paths = locality.by_rows(rate).paths;
        (shape, locality.is_whole.then(|| paths.into_iter().collect()))
    });
    let constraints = constraints.collect();
    let mut locality = Locality::new(graph, declaration);
    let products = outputs(&[Method::Hvp, Method::ConstraintHvp])
        .into_iter()
        .map(|product| locality.by_rows(product));
    let (nodes, curvature): (Vec<_>, _) =
        products.map(|local| (local.node, local.paths.into_iter().collect::<Vec<_>>())).unzip();
    let is_whole = locality.is_whole;
    let is_constant = nodes.iter().all(|&node| !graph.depends_on(node, Role::Point));
    (
        Sparsity { curvature, is_whole, is_constant, constraints },
        Program::new(Method::SparseHvp, nodes),
    )
}
