//! A whole declaration.

use super::constants::{Table, TensorBody};
use super::setup::{Check, Choice, Verdict};
use super::statements::Body;
use crate::declaration::ScalarType;
use crate::diagnostic::Diagnostic;
use crate::dissolve::Remainder;
use crate::domain::Restriction;
use crate::programs::Method;
use crate::rows::Rows;
use crate::shapes::{self, Checked, Dim, Gauge, Range, Shape};
use crate::sparsity::Sparsity;

#[derive(Debug)]
pub struct Schedule {
    pub arithmetic: ScalarType,
    /// That of each index.
    pub ranges: Vec<Range>,
    pub run_size_count: usize,
    /// Whether its functions are so small that they belong inside their callers.
    pub is_always_inlined: bool,
    pub checks: Vec<Check>,
    pub choice: Choice,
    pub table: ByVariant<Table>,
    pub item: Item,
    pub sparsity: Option<Sparsity>,
    /// Rustdoc for the user's struct.
    pub docs: String,
    /// For a declaration that works, but could work better or may not say what was meant.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
pub enum Item {
    Manifold(Box<Manifold>),
    Objective(Box<Objective>),
}

/// One thing in each variant, with equal ones shared.
#[derive(Clone, Debug, PartialEq)]
pub struct ByVariant<T> {
    pub plain: T,
    /// The variants that differ from it, as set-up numbers them.
    pub others: Vec<(Vec<u8>, T)>,
}

#[derive(Debug)]
pub struct Objective {
    pub variable_names: Vec<String>,
    /// Whether each variable is a family.
    pub families: Vec<bool>,
    pub value: ByVariant<Body>,
    pub value_and_gradient: ByVariant<Body>,
    pub hvp: ByVariant<Body>,
    pub sparse_hvp: Option<ByVariant<Body>>,
    /// By level of nesting.
    pub domain: Vec<DomainLevel>,
    pub kinked: Option<Kinked>,
    /// Whether it has a kink that was not taken out.
    pub has_other_kinks: bool,
}

/// Norms or maxima of groups of an argument's entries.
#[derive(Debug)]
pub struct Kink {
    pub written: shapes::Kink,
    pub argument: Rows,
    pub heights: Shape,
    /// The rows of a group, if that is a matrix.
    pub rows: Option<Dim>,
}

impl Kink {
    pub fn new(checked: &Checked, written: shapes::Kink, argument: Rows) -> Self {
        let rows = if let Gauge::Nuclear(matrix) = written.gauge {
            Some(checked.terms[matrix].shape.rows)
        } else {
            None
        };
        Self { written, argument, heights: checked.terms[written.height].shape, rows }
    }
}

/// An objective's parts.
#[derive(Debug)]
pub struct Kinked {
    pub kinks: Vec<Kink>,
    pub smooth: ByVariant<Body>,
    pub smooth_hvp: ByVariant<Body>,
    pub data: ByVariant<Body>,
    pub rows: [ByVariant<Body>; 4],
}

/// One constraint as it is written.
#[derive(Debug)]
pub enum Clause {
    Equations(Shape),
    Inequalities(Rows),
    /// A variable, and the order of its members.
    Definite(usize, Dim),
    /// With the order of its matrices.
    Semidefinite(Rows, Dim),
    /// The inequality before it, less the kinks that follow.
    Smooth(Rows),
    Kink(Kink),
}

#[derive(Debug)]
pub struct DomainLevel {
    pub restrictions: Vec<Restriction>,
    pub values: ByVariant<Body>,
    pub vjp: ByVariant<Body>,
}

#[derive(Debug)]
pub struct Manifold {
    /// The sizes that `new` takes.
    pub size_names: Vec<String>,
    /// With the number of members, for a family.
    pub points: Vec<(PointType, Option<Dim>)>,
    pub variables: Vec<Shape>,
    pub constraints: Vec<Shape>,
    /// Empty if there are only equations.
    pub clauses: Vec<(Clause, String)>,
    pub inequalities: Option<[ByVariant<Body>; 4]>,
    pub coupling: Option<ByVariant<Body>>,
    pub map: MapKind,
    pub remainder: Option<(Remainder, Option<Sparsity>)>,
    /// A `Copy` manifold keeps its table in each workspace instead.
    pub owns_table: bool,
    pub conditions: ByVariant<Verdict>,
    /// Under a closed form, the first size of each pair cannot exceed the second.
    pub fits: Vec<[(String, Dim); 2]>,
    pub functions: Vec<Routine<ByVariant<Body>>>,
    pub tensor_functions: Vec<Routine<TensorBody>>,
}

/// One of a manifold's functions.
#[derive(Debug)]
pub struct Routine<B> {
    pub method: Method,
    /// Whether it holds only where the closed form's conditions do.
    pub is_conditional: bool,
    pub body: B,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MapKind {
    ClosedForm,
    /// A closed form if its conditions hold, and else the general map.
    Conditional,
    Affine,
    General,
    Custom,
}

/// The type of one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointType {
    StaticVector(Dim),
    StaticMatrix(Shape),
    Vector(Dim),
    Matrix(Shape),
}
