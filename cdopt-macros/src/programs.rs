//! The functions that a declaration needs, each as a few nodes of the graph.

use crate::derivatives::{adapt_eigenvectors, adjoints, tangents, transposed};
use crate::dissolve::{Form, Map};
use crate::ir::{Graph, Id, Op, Role};
use crate::shapes::{Clause, Kinks, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Constraint,
    ConstraintJvp,
    ConstraintVjp,
    ConstraintHvp,
    ConstraintSecond,
    ConstraintThird,
    Dissolve,
    DissolveJvp,
    DissolveVjp,
    DissolveHvp,
    Penalised,
    Tangent,
    Restore,
    /// The values that a closed form's conditions examine.
    Conditions,
    /// ‖c‖², for tensors.
    Penalty,
    Value,
    ValueAndGradient,
    Hvp,
    /// The sparse part of `Hvp` or `ConstraintHvp`, where that is not all of it.
    SparseHvp,
    /// The arguments that must be positive, up to a level of nesting.
    Domain(usize),
    DomainVjp(usize),
    /// Of a manifold's inequalities, or of the arguments of an objective's kinks.
    Rows(Derivative),
    /// The weights of the kinks' heights in a weighted sum of a manifold's inequalities, and the kinks' masks.
    Coupling,
    /// The value and gradient of an objective without its kinks, and its Hessian product.
    Smooth,
    SmoothHvp,
    /// The kinks' weights, and then their masks.
    KinkData,
    /// One of the constraint's functions, for the variables that have no closed form.
    OfRemainder(&'static Self),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivative {
    Value,
    Forward,
    Adjoint,
    Hessian,
}

impl Derivative {
    pub const ALL: [Self; 4] = [Self::Value, Self::Forward, Self::Adjoint, Self::Hessian];
}

impl Method {
    pub fn of_remainder(self) -> Self {
        use Method::*;
        const ALL: &[Method] = &[
            Constraint,
            ConstraintJvp,
            ConstraintVjp,
            ConstraintHvp,
            ConstraintSecond,
            ConstraintThird,
            SparseHvp,
        ];
        OfRemainder(ALL.iter().find(|&&it| it == self).expect("it is a function of the constraint"))
    }

    /// Whether it evaluates the dissolving map, or a derivative of that.
    pub fn uses_map(self) -> bool {
        use Method::*;
        matches!(
            self,
            Dissolve | DissolveJvp | DissolveVjp | DissolveHvp | Penalised | Tangent | Restore
        )
    }
}

#[derive(Clone, Debug)]
pub struct Program {
    pub method: Method,
    /// A real scalar to return.
    pub returned: Option<Id>,
    /// The point at which the caller supplies the `Gradient` input, partway through.
    pub callback: Vec<Id>,
    /// Written one after another into the output.
    pub outputs: Vec<Id>,
}

impl Program {
    pub fn new(method: Method, outputs: Vec<Id>) -> Self {
        Self { method, returned: None, callback: Vec::new(), outputs }
    }

    fn returning(self, value: Id) -> Self {
        Self { returned: Some(value), ..self }
    }

    /// The same function of a remainder, whose points hold only the variables that `remain`.
    pub fn of_remainder(mut self, remain: &[bool]) -> Self {
        use Method::{Constraint, ConstraintJvp, ConstraintSecond};
        if !matches!(self.method, Constraint | ConstraintJvp | ConstraintSecond) {
            let mut remain = remain.iter();
            self.outputs.retain(|_| remain.next() == Some(&true));
        }
        Self { method: self.method.of_remainder(), ..self }
    }

    /// Makes a second derivative right where eigenvalues repeat.
    pub fn adapt_eigenvectors(&mut self, graph: &mut Graph) {
        use Method::*;
        match if let OfRemainder(&method) = self.method { method } else { self.method } {
            Hvp
            | SparseHvp
            | SmoothHvp
            | Rows(Derivative::Hessian)
            | ConstraintHvp
            | DissolveHvp => adapt_eigenvectors(graph, &mut self.outputs, Role::Direction),
            ConstraintSecond => adapt_eigenvectors(graph, &mut self.outputs, Role::SecondDirection),
            _ => {}
        }
    }

    pub fn roots(&self) -> Vec<Id> {
        self.returned.iter().chain(&self.callback).chain(&self.outputs).copied().collect()
    }
}

pub fn for_objective(graph: &mut Graph, variables: &[Id], value: Id) -> Vec<Program> {
    let one = graph.number(1.0);
    let gradient = adjoints(graph, variables, &[value], &[one]);
    let hvp = tangents(graph, &gradient, Role::Direction);
    vec![
        Program::new(Method::Value, Vec::new()).returning(value),
        Program::new(Method::ValueAndGradient, gradient).returning(value),
        Program::new(Method::Hvp, hvp),
    ]
}

pub fn for_domain(
    graph: &mut Graph,
    variables: &[Id],
    level: usize,
    arguments: Vec<Id>,
) -> [Program; 2] {
    let weights = graph.inputs(Role::Weights, &graph.shapes(&arguments));
    let vjp = adjoints(graph, variables, &arguments, &weights);
    [Program::new(Method::Domain(level), arguments), Program::new(Method::DomainVjp(level), vjp)]
}

/// The forward, adjoint and Hessian products of `outputs`.
fn products(graph: &mut Graph, variables: &[Id], outputs: &[Id], weights: Role) -> [Vec<Id>; 3] {
    let weights = graph.inputs(weights, &graph.shapes(outputs));
    let vjp = adjoints(graph, variables, outputs, &weights);
    [tangents(graph, outputs, Role::Direction), vjp.clone(), tangents(graph, &vjp, Role::Direction)]
}

pub fn for_rows(graph: &mut Graph, variables: &[Id], rows: Vec<Id>) -> Vec<Program> {
    let products = products(graph, variables, &rows, Role::Weights);
    let all = Derivative::ALL.into_iter().zip([rows].into_iter().chain(products));
    all.map(|(derivative, outputs)| Program::new(Method::Rows(derivative), outputs)).collect()
}

/// Its outputs lie as the inequalities' rows do. `None` if those have no kinks.
pub fn for_coupling(graph: &mut Graph, clauses: &[Clause], terms: &[Id]) -> Option<Program> {
    let rows = Vec::from_iter(clauses.iter().flat_map(|it| it.rows()).map(|term| terms[term]));
    let (inputs, mut at) = (graph.inputs(Role::Weights, &graph.shapes(&rows)), 0);
    let mut outputs = Vec::from_iter(rows.iter().map(|&row| graph.zero(graph.shape(row))));
    let height = |clause: &Clause| {
        if let Clause::Kink(kink, _) = clause { Some(terms[kink.height]) } else { None }
    };
    let (heights, mut slopes) = (Vec::from_iter(clauses.iter().filter_map(height)), Vec::new());
    let mut kinks = 0;
    for &clause in clauses {
        match clause {
            Clause::Smooth { weighted, .. } => {
                slopes = adjoints(graph, &heights, &[terms[weighted]], &[inputs[at]])
            }
            Clause::Kink(kink, _) => {
                outputs[at] = kink.mask.map_or(outputs[at], |mask| terms[mask]);
                (outputs[at + 1], kinks) = (slopes[kinks], kinks + 1);
            }
            _ => {}
        }
        at += clause.rows().len();
    }
    (kinks > 0).then(|| Program::new(Method::Coupling, outputs))
}

/// `terms` has the node of each checked term.
pub fn for_kinks(graph: &mut Graph, variables: &[Id], kinks: &Kinks, terms: &[Id]) -> Vec<Program> {
    let mut programs = for_objective(graph, variables, terms[kinks.smooth]).split_off(1);
    (programs[0].method, programs[1].method) = (Method::Smooth, Method::SmoothHvp);
    let (heights, one) =
        (Vec::from_iter(kinks.all.iter().map(|it| terms[it.height])), graph.number(1.0));
    let mut data = adjoints(graph, &heights, &[terms[kinks.weighted]], &[one]);
    data.extend(kinks.all.iter().filter_map(|it| Some(terms[it.mask?])));
    programs.push(Program::new(Method::KinkData, data));
    programs
}

pub fn for_constraints(graph: &mut Graph, variables: &[Id], constraints: &[Id]) -> Vec<Program> {
    let [jvp, vjp, hvp] = products(graph, variables, constraints, Role::Weights);
    vec![
        Program::new(Method::Constraint, constraints.to_vec()),
        Program::new(Method::ConstraintSecond, tangents(graph, &jvp, Role::SecondDirection)),
        Program::new(Method::ConstraintThird, tangents(graph, &hvp, Role::SecondDirection)),
        Program::new(Method::ConstraintJvp, jvp),
        Program::new(Method::ConstraintVjp, vjp),
        Program::new(Method::ConstraintHvp, hvp),
    ]
}

pub fn for_manifold(
    graph: &mut Graph,
    variables: &[Id],
    constraints: &[Id],
    map: &Map,
) -> Vec<Program> {
    let mut programs = for_constraints(graph, variables, constraints);
    let squares: Vec<_> =
        constraints.iter().map(|&constraint| (1.0, graph.squared_norm(constraint))).collect();
    let penalty = graph.sum(Shape::SCALAR, squares);
    programs.push(Program::new(Method::Penalty, vec![penalty]));
    let images: Vec<_> = match map {
        Map::Closed(forms, _) => forms.iter().map(|form| form.image).collect(),
        Map::Custom(images) => images.clone(),
        Map::Affine | Map::General => return programs,
    };
    let [jvp, vjp, hvp] = products(graph, variables, &images, Role::Gradient);
    programs.extend([
        Program::new(Method::Dissolve, images.clone()),
        Program::new(Method::DissolveJvp, jvp),
        Program::new(Method::DissolveVjp, vjp),
        Program::new(Method::DissolveHvp, hvp),
    ]);
    // The caller could not read the complex image of a real variable.
    if map.remainder().is_none() && !(graph.is_complex && graph.is_real(variables[0])) {
        programs.push(penalised(graph, variables, constraints, images).returning(penalty));
    }
    if let Map::Closed(forms, _) = map {
        programs.extend(for_closed_forms(graph, variables, forms));
    }
    programs
}

/// One adjoint pass through A and c together, so that they share their products.
fn penalised(graph: &mut Graph, variables: &[Id], constraints: &[Id], images: Vec<Id>) -> Program {
    let beta = graph.intern(Op::Input(Role::Beta, 0), Shape::SCALAR);
    let mut weights = graph.inputs(Role::Gradient, &graph.shapes(variables));
    weights.extend(constraints.iter().map(|&constraint| graph.scale(beta, constraint)));
    let gradient = adjoints(graph, variables, &[&images[..], constraints].concat(), &weights);
    Program { callback: images, ..Program::new(Method::Penalised, gradient) }
}

fn for_closed_forms(graph: &mut Graph, variables: &[Id], forms: &[Form]) -> Vec<Program> {
    let weights = graph.inputs(Role::Gradient, &graph.shapes(variables));
    let linear: Vec<_> = forms.iter().map(|form| form.feasible_tangent).collect();
    let examined =
        forms.iter().flat_map(|form| &form.conditions).flat_map(|condition| condition.nodes());
    let mut programs = vec![
        Program::new(Method::Tangent, transposed(graph, variables, &linear, &weights)),
        Program::new(Method::Conditions, examined.collect()),
    ];
    if let Some(limits) = forms.iter().map(|form| form.limit).collect::<Option<Vec<_>>>() {
        let doubt = graph.sum(Shape::SCALAR, limits.iter().map(|limit| (1.0, limit.doubt)));
        programs.push(
            Program::new(Method::Restore, limits.iter().map(|limit| limit.image).collect())
                .returning(doubt),
        );
    }
    programs
}
