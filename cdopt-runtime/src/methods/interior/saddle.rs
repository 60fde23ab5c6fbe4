//! Leaves a stationary point that is no minimum.

use super::barrier::{Barrier, Iterate, largest};
use super::program::Point;
use crate::model::End;
use crate::random::Random;
use cdopt_kernels::vector::{dot, normalise, step};

/// The shift leaves the least curvature near zero, so inverse iteration soon finds its direction.
const INVERSE_ITERATIONS: usize = 12;
/// The lengths of the steps tried, in the units of the coordinates.
const REACHES: [f64; 4] = [0.3, 0.03, 3e-3, 3e-4];
/// The noise that a fall must exceed.
const MARGIN: f64 = 100.0;

/// The direction of least curvature along the rows, if the last factorisation needed a shift.
/// It leaves alone the coordinates that are `held`.
pub(super) fn concave_direction(on: &mut Barrier<'_, '_>, held: &[bool]) -> Option<Vec<f64>> {
    (on.matrices.kkt.shift > 0.0).then_some(())?;
    let (len, rows) = (on.program.form.len(), on.program.form.rows.len());
    let mut direction = Random::for_probes().normal(len);
    direction.iter_mut().zip(held).filter(|it| *it.1).for_each(|it| *it.0 = 0.0);
    for _ in 0..INVERSE_ITERATIONS {
        direction.resize(len + rows, 0.0);
        on.matrices.kkt.factor.solve(&mut direction);
        direction.truncate(len);
        normalise(&mut direction).is_normal().then_some(())?;
    }
    Some(direction)
}

/// A point either way along a direction at which the Lagrangian is lower by more than its slope
/// explains. Along the active rows, that is f to second order.
pub(super) fn lower_point(
    on: &mut Barrier<'_, '_>,
    at: &Iterate,
    direction: &[f64],
) -> Result<Option<Point>, End> {
    let (len, point, size) = (direction.len(), &at.point, largest(direction));
    let lagrangian = |point: &Point| point.value + dot(&at.y, &point.rows);
    let [noise, row_noise] = on.noise(point);
    let (noise, slope) = (
        MARGIN * (noise + largest(&at.y) * row_noise),
        dot(&on.lagrangian_gradient(at), direction),
    );
    let mut trial = point.clone();
    for fraction in
        REACHES.into_iter().flat_map(|it| [it / size, -it / size]).filter(|it| it.is_finite())
    {
        step(&mut trial.v[..len], &point.v[..len], fraction, direction);
        let is_inside = on.bounds.iter().all(|it| it.at >= len || it.gap(&trial.v) >= 0.0)
            && on.program.place(&mut trial)
            && on.inequalities().all(|row| at.y[row] > 0.0 || trial.rows[row] <= row_noise)
            && on.program.layout.cones.iter().all(|it| it.read(&trial.x).cholesky().is_some());
        if is_inside
            && on.program.evaluate(&mut trial)?
            && lagrangian(&trial) < lagrangian(point) - noise - 2.0 * (fraction * slope).abs()
        {
            return Ok(Some(trial));
        }
    }
    Ok(None)
}
