//! First iterates: cold, near a known point, or on the active set of an earlier run.

use super::barrier::{Barrier, Bound, Iterate, largest};
use super::kkt::Accuracy;
use super::program::Point;
use super::scaling::choose_weights;
use crate::model::End;
use cdopt_kernels::vector::is_finite;

/// Wächter and Biegler's μ₀.
pub(super) const FIRST_BARRIER: f64 = 0.1;
/// Their κ₁ and κ₂, beside μ₀: how far a start is moved inside its bounds.
const PUSH: f64 = 0.1;
/// The first multipliers of the bounds, beside those of the central path and at most. See
/// `Form::starts_high`.
const HIGH_START: (f64, f64) = (1e3, 1.0);
const LOW_START: (f64, f64) = (0.1, 0.1);
/// Their λ_max, here for each coordinate: a mesh gathers forces. Larger estimates are not believed.
const MOST_FIRST_MULTIPLIER: f64 = 1e3;
/// The least push is cut to this fraction of a narrow range.
const MOST_PUSH: f64 = 0.25;

/// Moves the point inside its bounds and cones, by a margin that suits μ.
fn push_inside(on: &mut Barrier<'_, '_>, point: &mut Point, barrier: f64) -> Result<(), End> {
    let (program, margin, before) = (&mut on.program, PUSH * barrier, point.v.clone());
    for (at, v) in point.v[..program.form.len()].iter_mut().enumerate() {
        let [lower, upper] = program.bounds(at);
        // The second is for a bound that is mostly an offset.
        let margin = |bound: f64| {
            let least = if bound.is_finite() { program.epsilon.sqrt() * bound.abs() } else { 0.0 };
            margin
                .max(least)
                .min(margin * (upper - lower))
                .max(least.min(MOST_PUSH * (upper - lower)))
        };
        *v = v.max(lower + margin(lower)).min(upper - margin(upper));
    }
    for (cone, coordinates) in &program.form.cones {
        for at in coordinates.clone() {
            let (row, col, _) = cone.place(program.form.entries[at]);
            point.v[at] += f64::from(row == col) * margin * point.v[at].max(margin);
        }
    }
    let is_finite = match point.v == before {
        true => point.value.is_finite() && is_finite(&point.gradient) && is_finite(&point.rows),
        false => program.place(point) && program.evaluate(point)?,
    };
    if is_finite { Ok(()) } else { Err(End::NonFinite) }
}

/// Adds to each definite matrix the multiple of I that is as large as its distance from its rows, as
/// Toh, Todd and Tütüncü (1999) start. A smaller matrix would stop every step towards them.
/// The program must be unscaled.
pub(super) fn lift_cones(on: &mut Barrier<'_, '_>, point: &mut Point) -> Result<(), End> {
    let form = on.program.form;
    on.matrices.update_jacobian(&mut on.program, point)?;
    let mut lifts = vec![0.0_f64; form.cones.len()];
    for (row, &value) in point.rows.iter().enumerate() {
        let entries = on.matrices.jacobian.row(row).filter(|it| it.1 != 0.0);
        let in_cones = entries.filter_map(|(col, slope)| Some((form.cone_of(col)?, slope.abs())));
        let left = if row < form.equations { value.abs() } else { value.max(0.0) };
        let distance = left / in_cones.clone().map(|it| it.1).sum::<f64>();
        for (cone, _) in in_cones.filter(|_| distance.is_finite()) {
            lifts[cone] = lifts[cone].max(distance);
        }
    }
    for ((cone, coordinates), lift) in form.cones.iter().zip(lifts) {
        for at in coordinates.clone() {
            let (row, col, _) = cone.place(form.entries[at]);
            point.v[at] += f64::from(row == col) * lift;
        }
    }
    on.program.place(point);
    Ok(())
}

/// Gives a point that is inside its slacks, and the multipliers of the central path.
fn centre(on: &mut Barrier<'_, '_>, at: &mut Iterate, barrier: f64) {
    let (len, equations) = (on.program.form.len(), on.program.form.equations);
    for (slack, row) in at.point.v[len..].iter_mut().zip(&at.point.rows[equations..]) {
        *slack = (-row).max(PUSH * barrier);
    }
    on.list_bounds(&at.point.v);
    on.centre_multipliers(at, barrier);
}

/// Starts afresh from a point that has been evaluated without weights.
pub(super) fn cold(on: &mut Barrier<'_, '_>, at: &mut Iterate) -> Result<(), End> {
    push_inside(on, &mut at.point, FIRST_BARRIER)?;
    choose_weights(&mut on.program, on.matrices, &mut at.point)?;
    centre(on, at, FIRST_BARRIER);
    // Wächter and Biegler start with multipliers of one. That of a far bound would be far too large.
    let (factor, most) = if on.program.form.starts_high() { HIGH_START } else { LOW_START };
    at.z.iter_mut().for_each(|z| *z = (factor * *z).min(most));
    at.duals.iter_mut().for_each(|dual| *dual /= FIRST_BARRIER);
    on.settle_multipliers(at, FIRST_BARRIER);
    estimate_multipliers(on, at)
}

/// Gives the equations the multipliers that best balance the gradient, unless those are wild.
pub(super) fn estimate_multipliers(on: &mut Barrier<'_, '_>, at: &mut Iterate) -> Result<(), End> {
    let (len, rows, equations) = (on.program.form.len(), at.y.len(), on.program.form.equations);
    if equations == 0 {
        return Ok(());
    }
    on.matrices.update_jacobian(&mut on.program, &at.point)?;
    at.y[..equations].fill(0.0);
    let mut side = on.lagrangian_gradient(at);
    for (bound, z) in on.bounds.iter().zip(&at.z).filter(|it| it.0.at < len) {
        side[bound.at] -= bound.side * z;
    }
    side.resize(len + rows, 0.0);
    let diagonal = [vec![1.0; len], vec![0.0; equations], vec![-1.0; rows - equations]].concat();
    let (own, deadline) = (&mut *on.matrices, on.program.functions.allowance.deadline);
    own.kkt.assemble(None, &own.jacobian, &diagonal);
    own.kkt.factorise(None, deadline)?;
    let estimate = &own.kkt.solve(&side, Accuracy::ESTIMATE, deadline)?.0[len..len + equations];
    if largest(estimate) <= MOST_FIRST_MULTIPLIER * len as f64 {
        at.y.iter_mut().zip(estimate).for_each(|(y, estimate)| *y = -estimate);
    }
    Ok(())
}

/// Starts near the iterate, and with the multipliers that it has.
pub(super) fn warm(on: &mut Barrier<'_, '_>, at: &mut Iterate, barrier: f64) -> Result<(), End> {
    let y = at.y.clone();
    on.matrices.update_jacobian(&mut on.program, &at.point)?;
    at.duals.clear();
    let gradient = on.lagrangian_gradient(at);
    push_inside(on, &mut at.point, barrier)?;
    centre(on, at, barrier);
    for (bound, z) in on.bounds.iter().zip(&mut at.z) {
        let own = match gradient.get(bound.at) {
            Some(slope) => bound.side * slope,
            None => y[bound.at - gradient.len() + on.program.form.equations],
        };
        *z = own.max(*z * PUSH).min(*z / PUSH);
    }
    on.settle_multipliers(at, barrier);
    Ok(())
}

/// Takes up the multipliers of an earlier run that ended at this point. Returns its active set.
pub(super) fn resume(
    on: &mut Barrier<'_, '_>,
    at: &mut Iterate,
    multipliers: &[f64],
) -> Result<Vec<bool>, End> {
    choose_weights(&mut on.program, on.matrices, &mut at.point)?;
    at.y = on.program.scaled_multipliers(multipliers);
    on.list_bounds(&at.point.v);
    on.matrices.update_jacobian(&mut on.program, &at.point)?;
    let (gradient, equations) = (on.lagrangian_gradient(at), on.program.form.equations);
    let is_active = |bound: &Bound| match gradient.get(bound.at) {
        Some(slope) => bound.gap(&at.point.v) == 0.0 && bound.side * slope > 0.0,
        None => at.y[bound.at - gradient.len() + equations] > 0.0,
    };
    Ok(on.bounds.iter().map(is_active).collect())
}

/// What an earlier solution leaves of the conditions, which shows how much the problem has changed.
pub(super) fn error_of_resumed(on: &mut Barrier<'_, '_>, at: &Iterate) -> Result<f64, End> {
    on.matrices.update_jacobian(&mut on.program, &at.point)?;
    let mut gradient = on.lagrangian_gradient(at);
    let len = gradient.len();
    for bound in on.bounds.iter().filter(|it| it.at < len && it.gap(&at.point.v) == 0.0) {
        gradient[bound.at] = (bound.side * gradient[bound.at]).min(0.0);
    }
    on.program.form.cones.iter().for_each(|it| gradient[it.1.clone()].fill(0.0));
    let (equations, inequalities) = at.point.rows.split_at(on.program.form.equations);
    Ok(inequalities.iter().copied().fold(largest(equations).max(largest(&gradient)), f64::max))
}
