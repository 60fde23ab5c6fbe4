//! Which rows and members of the variables meet in the Jacobian and the Hessian. The runtime turns
//! this into patterns, and finds the values from a few products.

use crate::declaration::{Declaration, Kind};
use crate::ir::{Graph, Role};
use crate::locality::{Locality, Path};
use crate::meetings::{Meeting, Meetings};
use crate::programs::{Derivative, Method, Program};
use crate::shapes::{Position, Shape};

/// How many matrices of a point a variable is.
#[derive(Clone, Debug)]
pub struct Members {
    pub count: Position,
    pub is_family: bool,
}

#[derive(Clone, Debug)]
pub struct Sparsity {
    /// How many matrices of a point each variable is.
    pub members: Vec<Position>,
    /// For each variable, what its rows of the Hessian depend on.
    pub curvature: Vec<Vec<Path>>,
    pub meetings: Vec<Meeting>,
    /// Whether that is all of the Hessian.
    pub is_whole: bool,
    pub is_constant: bool,
    /// For each constraint, its shape and what it depends on, if that is few rows and members.
    pub constraints: Vec<(Shape, Option<Dependence>)>,
    /// The same account of a manifold's inequalities.
    pub inequalities: Option<Box<Self>>,
}

pub type Dependence = (Vec<Path>, Vec<Meeting>);

/// Also gives the program for the sparse part of the Hessian product.
pub fn find(
    graph: &mut Graph,
    declaration: &Declaration,
    members: &[Members],
    programs: &[Program],
) -> (Sparsity, Program) {
    let own = (Method::ConstraintJvp, &[Method::Hvp, Method::ConstraintHvp][..]);
    let (mut sparsity, program) = account(graph, declaration, members, programs, own);
    let rows = (Method::Rows(Derivative::Forward), &[Method::Rows(Derivative::Hessian)][..]);
    if declaration.kind == Kind::Manifold && programs.iter().any(|it| it.method == rows.0) {
        sparsity.inequalities = Some(account(graph, declaration, members, programs, rows).0.into());
    }
    (sparsity, program)
}

/// That of the functions with these products.
fn account(
    graph: &mut Graph,
    declaration: &Declaration,
    members: &[Members],
    programs: &[Program],
    (forward, hessian): (Method, &[Method]),
) -> (Sparsity, Program) {
    let families: Vec<_> = members.iter().map(|it| it.is_family).collect();
    let outputs = |methods: &[Method]| {
        let program = programs.iter().find(|program| methods.contains(&program.method));
        program.map(|program| program.outputs.clone()).unwrap_or_default()
    };
    let constraints = outputs(&[forward]).into_iter().map(|rate| {
        let shape = graph.shape(rate);
        let mut meetings = Meetings::new(graph, &families);
        let ([_, rest], Meetings { found, is_whole, .. }) =
            (meetings.split(rate, 0, true), meetings);
        let mut locality = Locality::new(graph, declaration);
        let paths = locality.by_rows(rest).paths;
        (shape, (is_whole && locality.is_whole).then(|| (paths.into_iter().collect(), found)))
    });
    let constraints = constraints.collect();
    let mut meetings = Meetings::new(graph, &families);
    let products = outputs(hessian).into_iter().enumerate();
    let parts: Vec<_> =
        products.map(|(variable, product)| meetings.split(product, variable, false)).collect();
    let Meetings { found: meetings, is_whole, .. } = meetings;
    let mut locality = Locality::new(graph, declaration);
    let locals: Vec<_> = parts.iter().map(|&[_, rest]| locality.by_rows(rest)).collect();
    let is_whole = is_whole && locality.is_whole;
    let nodes: Vec<_> =
        parts.iter().zip(&locals).map(|(&[own, _], local)| graph.add(own, local.node)).collect();
    let is_constant = nodes.iter().all(|&node| !graph.depends_on(node, Role::Point));
    let curvature = locals.into_iter().map(|local| local.paths.into_iter().collect()).collect();
    let members = members.iter().map(|it| it.count.clone()).collect();
    (
        Sparsity {
            members,
            curvature,
            meetings,
            is_whole,
            is_constant,
            constraints,
            inequalities: None,
        },
        Program::new(Method::SparseHvp, nodes),
    )
}
