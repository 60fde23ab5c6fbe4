//! First- and second-order optimality at a feasible point.

use super::face::Face;
use crate::attempts::projection_multipliers;
use crate::cdf::Workspaces;
use crate::deadline::Deadline;
use crate::geometry::{Geometry, length_of};
use crate::lifting::Lifting;
use crate::linear::{Eigenpair, Lanczos, Operator};
use crate::manifold::ManifoldInternals;
use crate::model::{Allowance, End, Functions, Layout, Model, Proposal};
use crate::point::unflatten;
use crate::random::Random;
use crate::verdict::{Conditions, Judge, violation};
use crate::{Error, Manifold, Objective, Point};
use cdopt_kernels::vector::{add_scaled, is_finite, norm, normalise, step};
use nalgebra::DVector;
use std::convert::Infallible;
use std::fmt;

/// The step down the gradient whose projection gives the multipliers, beside the point's length.
/// At a stationary point any short step gives the same, and a far shorter one would lose digits.
const PROBE_FRACTION: f64 = 1e-3;
/// A negative eigenvalue must exceed this power of the precision, beside the spread, and so many times what the
/// gradient explains.
const EIGENVALUE_POWER: f64 = 0.4;
const STATIONARITY_MARGIN: f64 = 10.0;

/// The Lagrange multipliers, the Riemannian gradient and the least curvature at a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OptimalityReport<P> {
    /// The λ that minimises ‖∇f − Jᵀλ‖, laid out like c. For redundant equations it is one of many.
    /// Those of the inequalities follow, as in a solution.
    pub multipliers: DVector<f64>,
    /// ∇f − Jᵀλ. That of a definite matrix is in steps of its factor.
    pub riemannian_gradient: P,
    /// Its norm.
    pub stationarity: f64,
    /// The least eigenvalue of the Riemannian Hessian. Infinite at an isolated point.
    /// Active inequalities count as equations, and a singular `posdef` matrix keeps its rank.
    pub least_eigenvalue: f64,
    /// Its unit eigenvector: at a saddle, a direction in which f falls.
    pub least_eigenvector: P,
    /// The residual of that eigenpair. An eigenvalue lies within this distance.
    pub eigenvalue_error: f64,
    /// Whether the least eigenvalue is negative by more than rounding and the stationarity can
    /// explain. If so, a stationary point here is no minimum.
    pub is_saddle: bool,
}

impl<P> fmt::Display for OptimalityReport<P> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = if self.is_saddle {
            "f curves downwards, so this is no minimum"
        } else {
            "no direction curves downwards"
        };
        write!(
            formatter,
            "stationarity {:.2e}, least eigenvalue {:.4e}: {verdict}",
            self.stationarity, self.least_eigenvalue
        )
    }
}

/// Examines a feasible point, such as a solution's. The eigenvalue comes from Lanczos iteration
/// on Hessian products, so no Hessian is formed.
///
/// # Errors
/// If the inputs do not fit together, x is not feasible, or f's derivatives are not finite there.
/// With inequalities or `posdef`, also if the active rows are too many and too dense to factorise.
/// It refuses `posdef` of an expression, and a point on a kink of an active inequality.
pub fn optimality<M: Manifold, O: Objective<M::Point>>(
    manifold: &M,
    objective: &O,
    x: &M::Point,
) -> Result<OptimalityReport<M::Point>, Error> {
    crate::point::check_input("the point", x, &manifold.zero_point())?;
    let mut workspaces = Workspaces::new(manifold, objective)?;
    let report = workspaces.with_model(manifold, objective, |model| {
        let flat = x.to_flat();
        let Findings { multipliers, residual, least } = match manifold.__internals().is_restricted()
        {
            true => on_face(model, &flat)?,
            false => on_manifold(model, &flat)?,
        };
        let stationarity = norm(&residual);
        let least = least.filter(|_| stationarity.is_finite()).ok_or_else(not_finite)?;
        let doubt = model.geometry.epsilon().powf(EIGENVALUE_POWER) * least.spread
            + STATIONARITY_MARGIN * stationarity / length_of(&flat);
        Ok(OptimalityReport {
            riemannian_gradient: unflatten(x, &residual),
            stationarity,
            least_eigenvalue: least.value,
            least_eigenvector: unflatten(x, &least.vector),
            eigenvalue_error: least.residual,
            is_saddle: least.value < -doubt,
            multipliers: DVector::from_vec(multipliers),
        })
    });
    workspaces.check_faults().and(report)
}

struct Findings {
    multipliers: Vec<f64>,
    residual: Vec<f64>,
    least: Option<Eigenpair>,
}

fn not_feasible(geometry: &mut dyn Geometry, x: &[f64]) -> Error {
    let left = violation(geometry, x);
    Error::setting("point", format!("it is not feasible (‖c‖ = {left:.1e}); project it first"))
}

fn not_finite() -> Error {
    Error::setting("point", "the derivatives of f are not finite there")
}

fn on_manifold(model: &mut Model<'_>, x: &[f64]) -> Result<Findings, Error> {
    let ((n, p), epsilon) = (model.geometry.lengths(), model.geometry.epsilon());
    let (mut gradient, mut residual, mut multipliers) = (vec![0.0; n], vec![0.0; n], vec![0.0; p]);
    model.value_and_gradient(x, &mut gradient);
    let is_feasible = model.geometry.decompose(x, &gradient, &mut residual, &mut multipliers);
    if !is_feasible {
        return Err(not_feasible(model.geometry, x));
    }
    let least =
        least_eigenpair(&mut Lagrangian { model, x, multipliers: &multipliers }, n, epsilon);
    Ok(Findings { multipliers, residual, least })
}

fn on_face(model: &mut Model<'_>, x: &[f64]) -> Result<Findings, Error> {
    if let Some(text) =
        Lifting::of(model.geometry).and_then(|it| it.rough_constraint(model.geometry, x))
    {
        return Err(Error::Unsupported {
            by: "`check::optimality`".to_owned(),
            constraint: text.to_owned(),
        });
    }
    // With no run to go by, an entry is taken to be of size one at least.
    let judge = Judge::new(&Vec::from_iter(x.iter().map(|it| it.abs().max(1.0))), None);
    if !judge.is_feasible(model.geometry, x) {
        return Err(not_feasible(model.geometry, x));
    }
    let (layout, mut slope) = (&Layout::new(model.geometry, None)?, x.to_vec());
    model.value_and_gradient(x, &mut slope);
    if !is_finite(&slope) {
        return Err(not_finite());
    }
    let (epsilon, deadline) = (model.geometry.epsilon(), Deadline::NEVER);
    let allowance = Allowance { most_evaluations: usize::MAX, deadline, is_hand_written: false };
    let functions = &mut Functions::new(model.geometry, model.cost, layout, allowance);
    let conditions = conditions_at(functions, layout, &judge, [x, &slope]).map_err(|end| {
        if end == End::NonFinite {
            return not_finite();
        }
        Error::setting("point", "no multipliers were found there; is it a cusp of the set?")
    })?;
    let mut face = Face::at(functions, layout, [x, &slope], &conditions).ok_or_else(|| {
        Error::setting("point", "its active constraints are too many and too dense to factorise")
    })?;
    let least = least_eigenpair(&mut face, x.len(), epsilon);
    Ok(Findings {
        multipliers: conditions.multipliers(layout),
        residual: conditions.residual,
        least,
    })
}

/// The judge's findings, for the multipliers that a projected step down the gradient meets.
fn conditions_at(
    functions: &mut Functions<'_>,
    layout: &Layout,
    judge: &Judge,
    [x, slope]: [&[f64]; 2],
) -> Result<Conditions, End> {
    let (length, mut rows) =
        (PROBE_FRACTION * length_of(x) / norm(slope), vec![0.0; layout.pieces.len()]);
    let mut proposal = Proposal { x: x.to_vec(), multipliers: rows.clone(), decrease: 0.0 };
    if length.is_finite() && !rows.is_empty() {
        let mut target = x.to_vec();
        step(&mut target, x, -length, slope);
        let found =
            projection_multipliers(functions.geometry, layout, &target).ok_or(End::Stalled)?;
        proposal.multipliers = found.iter().map(|it| it / length).collect();
    }
    let (_, conditions) = judge.examine(functions, layout, &proposal)?;
    // A row that only the step reaches holds nothing back at the point itself.
    functions.rows(x, None, &mut rows);
    let is_slack = |row: &usize| -rows[*row] * proposal.multipliers[*row] > conditions.negligible;
    let slack = Vec::from_iter(layout.pieces.inequalities.clone().filter(is_slack));
    if slack.is_empty() {
        return Ok(conditions);
    }
    slack.into_iter().for_each(|row| proposal.multipliers[row] = 0.0);
    Ok(judge.examine(functions, layout, &proposal)?.1)
}

/// The Hessian of f − λ · c on the tangent space, which is the Riemannian Hessian.
struct Lagrangian<'a, 'm> {
    model: &'a mut Model<'m>,
    x: &'a [f64],
    multipliers: &'a [f64],
}

impl Operator for Lagrangian<'_, '_> {
    type Error = Infallible;

    fn apply(&mut self, d: &[f64], out: &mut Vec<f64>) -> Result<(), Infallible> {
        let mut of_constraint = d.to_vec();
        self.model.objective_hvp(self.x, d, out);
        self.model.geometry.hvp(self.x, self.multipliers, d, &mut of_constraint);
        add_scaled(out, -1.0, &of_constraint);
        Ok(())
    }

    fn project(&mut self, v: &mut Vec<f64>) {
        self.model.geometry.decompose(self.x, &v.clone(), v, &mut self.multipliers.to_vec());
    }
}

/// `None` if a product is not finite.
fn least_eigenpair(
    hessian: &mut impl Operator<Error = Infallible>,
    len: usize,
    epsilon: f64,
) -> Option<Eigenpair> {
    // A check may take thousands of products, so that close eigenvalues come apart.
    let lanczos = Lanczos { steps: 80, restarts: 40, accuracy: epsilon.sqrt(), relative: 0.0 };
    let mut start = Random::for_probes().direction(len);
    hessian.project(&mut start);
    if normalise(&mut start) <= lanczos.accuracy {
        return Some(Eigenpair {
            value: f64::INFINITY,
            vector: vec![0.0; len],
            residual: 0.0,
            spread: 0.0,
        });
    }
    let Ok(pair) = lanczos.least_eigenpair(hessian, start);
    pair
}
