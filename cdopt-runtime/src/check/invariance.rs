//! Whether an objective is a function of a subspace.

use crate::objective::ObjectiveInternals;
use crate::random::Random;
use crate::{Error, Objective, Real, Scalar, Workspace};
use nalgebra::DMatrix;
use std::fmt;

/// The power of the precision that cancellation inside f may leave.
const INVARIANCE_POWER: f64 = 0.6;

/// How much f(X Q) differs from f(X) over a few random orthogonal or unitary Q.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InvarianceReport {
    /// The largest difference, relative to |f| + ‖∇f‖ ‖X‖.
    pub relative_change: f64,
    /// Whether that is rounding error.
    pub passed: bool,
}

impl fmt::Display for InvarianceReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = super::taylor::verdict(self.passed);
        write!(
            formatter,
            "{verdict}: a change of basis changes f by {:.1e}, relatively",
            self.relative_change
        )
    }
}

/// Checks f(X Q) = f(X), which an objective on a Grassmann manifold must satisfy.
///
/// # Errors
/// If x does not fit the objective or is not finite.
pub fn orthogonal_invariance<T: Scalar, O: Objective<DMatrix<T>>>(
    objective: &O,
    x: &DMatrix<T>,
) -> Result<InvarianceReport, Error> {
    crate::point::check_input("the point", x, x)?;
    objective.__internals().prepare(x, &mut Workspace::new())?;
    let (value, gradient) = objective.value_and_gradient(x);
    let size = value.abs() + gradient.norm().widen() * x.norm().widen();
    let (order, random) = (x.ncols(), &mut Random::for_probes());
    let mut relative_change = 0.0;
    for _ in 0..2 {
        let entry = |_, _| T::from_parts(random.uniform() - 0.5, random.uniform() - 0.5);
        let mut basis = DMatrix::from_fn(order, order, entry).qr().q();
        // Both signs of the determinant.
        for _ in 0..2 {
            basis.column_mut(0).neg_mut();
            let change =
                (objective.value(&(x * &basis)) - value).abs() / size.max(f64::MIN_POSITIVE);
            if change.is_nan() || change > relative_change {
                relative_change = change;
            }
        }
    }
    Ok(InvarianceReport {
        relative_change,
        passed: relative_change <= T::Precision::EPSILON.powf(INVARIANCE_POWER),
    })
}
