//! First- and second-order optimality at a feasible point.

use crate::cdf::model::{Model, Workspaces};
use crate::point::unflatten;
use crate::random::Random;
use crate::{Error, Manifold, Objective, Point};
use cdopt_kernels::vector::{add_scaled, dot, normalise};
use nalgebra::{DMatrix, DVector};
use std::fmt;

/// The Lagrange multipliers, the Riemannian gradient and the least curvature at a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OptimalityReport<P> {
    /// The λ that minimises ‖∇f − Jᵀλ‖, laid out like c. For redundant equations it is one of many.
    pub multipliers: DVector<f64>,
    /// ∇f − Jᵀλ.
    pub riemannian_gradient: P,
    /// Its norm.
    pub stationarity: f64,
    /// The least eigenvalue of the Riemannian Hessian. Infinite at an isolated point.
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
/// on Hessian products, so no matrix is formed.
///
/// # Errors
/// If the inputs do not fit together, x is not feasible, or f's derivatives are not finite there.
pub fn optimality<M: Manifold, O: Objective<M::Point>>(
    manifold: &M,
    objective: &O,
    x: &M::Point,
) -> Result<OptimalityReport<M::Point>, Error> {
    crate::manifold::ManifoldInternals::check_unrestricted(
        manifold.__internals(),
        "`check::optimality`",
    )?;
    crate::point::check_input("the point", x, &manifold.zero_point())?;
    let mut workspaces = Workspaces::new(manifold, objective)?;
    let report = workspaces.with_model(manifold, objective, |model| {
        let (flat, (n, p)) = (x.to_flat(), model.geometry.lengths());
        let (mut gradient, mut riemannian, mut multipliers) =
            (vec![0.0; n], vec![0.0; n], vec![0.0; p]);
        model.value_and_gradient(&flat, &mut gradient);
        let (stationarity, is_feasible) =
            model.riemannian_gradient(&flat, &gradient, &mut riemannian, &mut multipliers);
        if !is_feasible {
            let reason = format!(
                "it is not feasible (‖c‖ = {:.1e}); project it first",
                model.geometry.feasibility(&flat)
            );
            return Err(Error::setting("point", reason));
        }
        let epsilon = model.geometry.epsilon();
        let least = Lagrangian { model, x: &flat, multipliers: &multipliers }.least_eigenpair();
        let least = least.filter(|_| stationarity.is_finite());
        let least = least
            .ok_or_else(|| Error::setting("point", "the derivatives of f are not finite there"))?;
        let doubt = epsilon.powf(0.4) * least.spread
            + 10.0 * stationarity / crate::geometry::length_of(&flat);
        Ok(OptimalityReport {
            riemannian_gradient: unflatten(x, &riemannian),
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

struct Eigenpair {
    value: f64,
    vector: Vec<f64>,
    residual: f64,
    /// The largest magnitude of an eigenvalue seen.
    spread: f64,
}

/// The Hessian of f − λ · c on the tangent space, which is the Riemannian Hessian.
struct Lagrangian<'a, 'm> {
    model: &'a mut Model<'m>,
    x: &'a [f64],
    multipliers: &'a [f64],
}

impl Lagrangian<'_, '_> {
    fn project(&mut self, v: &[f64]) -> Vec<f64> {
        let mut tangent = v.to_vec();
        self.model.geometry.decompose(self.x, v, &mut tangent, &mut self.multipliers.to_vec());
        tangent
    }

    fn apply(&mut self, d: &[f64]) -> Vec<f64> {
        let (mut product, mut bending) = (d.to_vec(), d.to_vec());
        self.model.objective_hvp(self.x, d, &mut product);
        self.model.geometry.hvp(self.x, self.multipliers, d, &mut bending);
        add_scaled(&mut product, -1.0, &bending);
        product
    }

    fn least_eigenpair(&mut self) -> Option<Eigenpair> {
        const RESTARTS: usize = 40;
        let accuracy = self.model.geometry.epsilon().sqrt();
        let mut vector = self.project(&Random::for_probes().direction(self.x.len()));
        if normalise(&mut vector) <= accuracy {
            return Some(Eigenpair {
                value: f64::INFINITY,
                vector: vec![0.0; vector.len()],
                residual: 0.0,
                spread: 0.0,
            });
        }
        let mut pair = self.lanczos(vector, 0.0)?;
        for _ in 0..RESTARTS {
            if pair.residual <= accuracy * pair.spread {
                break;
            }
            pair = self.lanczos(pair.vector, pair.spread)?;
        }
        Some(pair)
    }

    fn lanczos(&mut self, start: Vec<f64>, mut spread: f64) -> Option<Eigenpair> {
        const STEPS: usize = 80;
        let mut basis = vec![start];
        let mut tridiagonal = DMatrix::zeros(STEPS, STEPS);
        let coupling = loop {
            let last = basis.len() - 1;
            let mut next = self.apply(&basis[last]);
            tridiagonal[(last, last)] = dot(&next, &basis[last]);
            // Twice, since one pass leaves rounding that the next products would amplify.
            for _ in 0..2 {
                next = self.project(&next);
                for known in &basis {
                    let overlap = dot(&next, known);
                    add_scaled(&mut next, -overlap, known);
                }
            }
            let coupling = Some(normalise(&mut next)).filter(|coupling| coupling.is_finite())?;
            spread = spread.max(coupling).max(tridiagonal[(last, last)].abs());
            if basis.len() == STEPS || coupling <= self.model.geometry.epsilon().sqrt() * spread {
                break coupling;
            }
            (tridiagonal[(last + 1, last)], tridiagonal[(last, last + 1)]) = (coupling, coupling);
            basis.push(next);
        };
        let eigen =
            tridiagonal.view((0, 0), (basis.len(), basis.len())).into_owned().symmetric_eigen();
        let (index, value) = eigen.eigenvalues.argmin();
        let weights = eigen.eigenvectors.column(index);
        let mut vector = vec![0.0; self.x.len()];
        basis
            .iter()
            .zip(&weights)
            .for_each(|(known, &weight)| add_scaled(&mut vector, weight, known));
        Some(Eigenpair {
            value,
            vector,
            residual: (coupling * weights[basis.len() - 1]).abs(),
            spread,
        })
    }
}
