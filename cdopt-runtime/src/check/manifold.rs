//! Whether a manifold's map dissolves its constraint, and the manifold's dimension.

use super::taylor::slope_above;
use crate::geometry::{Constraints, Geometry, length_of};
use crate::manifold::{BoundManifold, ManifoldInternals};
use crate::random::Random;
use crate::{Error, Manifold, Point, Real, RealOf, Workspace};
use cdopt_kernels::vector::{distance, norm, step};
use std::fmt;

/// A larger Jacobian is not formed to find its rank.
const MOST_JACOBIAN_ENTRIES: usize = 50_000_000;
/// Those of c that count as noise: at most this, and one over this power of the precision.
const MOST_ROUNDINGS: f64 = 1e4;
const ROUNDINGS_POWER: f64 = 0.3;
/// So does this multiple of c at the point itself.
const FEASIBILITY_MARGIN: f64 = 10.0;
/// A fitted order of contraction under this is not two.
const LEAST_ORDER: f64 = 1.7;

/// The properties of a manifold at a random feasible point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ManifoldReport {
    /// ‖A(x) − x‖ / ‖x‖, which should be rounding error.
    pub fixed_point_error: f64,
    /// The k in ‖c(A(y))‖ = O(‖c(y)‖ᵏ) near x, which should be at least 2.
    pub contraction_order: f64,
    /// The length of c, counting redundant entries.
    pub equations: usize,
    /// The rank of the Jacobian.
    pub rank: usize,
    /// The real dimension of the manifold: the length of the flat point less the rank.
    pub dimension: usize,
    /// Whether both dissolving properties hold.
    pub passed: bool,
}

impl fmt::Display for ManifoldReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { fixed_point_error, contraction_order, equations, rank, dimension, passed } =
            self;
        write!(
            formatter,
            "{}: A moves a feasible point by {fixed_point_error:.1e} and contracts c with order \
             {contraction_order:.1}; {equations} equations of rank {rank} leave dimension {dimension}",
            super::taylor::verdict(*passed)
        )
    }
}

/// Checks both dissolving properties, and finds the rank from the dense Jacobian.
///
/// # Errors
/// If no feasible point is found, or the Jacobian would have more than 50 million entries.
pub fn manifold<M: Manifold>(manifold: &M) -> Result<ManifoldReport, Error> {
    let point = manifold.random_point(0)?;
    let (len, equations) = (point.flat_len(), manifold.constraint_len());
    let requirement = "the check needs a dense Jacobian; run it on a smaller size";
    crate::inputs::require(
        len.saturating_mul(equations) <= MOST_JACOBIAN_ENTRIES,
        "of the point",
        len,
        requirement,
    )?;
    let (fixed_point_error, contraction_order) = dissolving_properties(manifold, &point);
    let rank = rank(
        manifold.constraint_jacobian(&point).map(Real::widen),
        &manifold.__internals().constraint_blocks(),
        RealOf::<M>::EPSILON,
    );
    let passed = dissolving_fault::<M>(fixed_point_error, contraction_order).is_none();
    Ok(ManifoldReport {
        fixed_point_error,
        contraction_order,
        equations,
        rank,
        dimension: len - rank,
        passed,
    })
}

fn rank(mut jacobian: nalgebra::DMatrix<f64>, blocks: &[usize], epsilon: f64) -> usize {
    let mut start = 0;
    for &len in blocks {
        let mut block = jacobian.rows_mut(start, len);
        block /= block.norm().max(f64::MIN_POSITIVE);
        start += len;
    }
    if jacobian.is_empty() || !cdopt_kernels::vector::is_finite(jacobian.as_slice()) {
        return 0;
    }
    let values = jacobian.singular_values();
    values.iter().filter(|&&value| value > epsilon.sqrt() * values.max()).count()
}

/// How far A moves a feasible point, relative to its length, and the order with which it
/// contracts c nearby.
pub(crate) fn dissolving_properties<M: Manifold>(manifold: &M, feasible: &M::Point) -> (f64, f64) {
    let geometry = &mut BoundManifold { manifold: &manifold, workspace: &mut Workspace::new() };
    let x = feasible.to_flat();
    let (length, d) = (length_of(&x), Random::for_probes().direction(x.len()));
    let (mut moved, mut dissolved) = (x.clone(), x.clone());
    geometry.dissolve(&x, &mut dissolved);
    let fixed_point_error = distance(&x, &dissolved) / length;

    let mut rate = vec![0.0; geometry.lengths().1];
    geometry.jvp(&x, &d, &mut rate);
    // The general map's damping leaves a first-order term of relative size √ε, which is met
    // once the second-order term is near ε.
    let noise = MOST_ROUNDINGS.min(geometry.epsilon().powf(-ROUNDINGS_POWER))
        * geometry.epsilon()
        * length
        * norm(&rate);
    let noise = noise + FEASIBILITY_MARGIN * geometry.feasibility(&x);
    let residual_at = |halvings: i32| {
        let t = 0.5_f64.powi(halvings);
        step(&mut moved, &x, t * length, &d);
        geometry.dissolve(&moved, &mut dissolved);
        (t, geometry.feasibility(&dissolved))
    };
    (fixed_point_error, slope_above(&(3..32).map(residual_at).collect::<Vec<_>>(), noise))
}

/// Which property fails, if one does.
pub(crate) fn dissolving_fault<M: Manifold>(fixed_point_error: f64, order: f64) -> Option<String> {
    if fixed_point_error.is_nan() || fixed_point_error > RealOf::<M>::EPSILON.sqrt() {
        return Some(format!(
            "A(x) must equal x at a feasible point, but differs by {fixed_point_error:.1e} of ‖x‖"
        ));
    }
    (order.is_nan() || order < LEAST_ORDER).then(|| {
        format!(
            "‖c(A(x))‖ must shrink as the square of ‖c(x)‖, but shrinks with order {order:.1}; \
             check its coefficients and transposes"
        )
    })
}
