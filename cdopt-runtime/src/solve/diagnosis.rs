//! The verdict on a run: whether it truly converged and, if it stalled, why.

use super::Status;
use super::run::Run;
use crate::geometry::row_sizes;
use crate::random::Random;
use cdopt_kernels::vector::{distance, dot, norm, normalise, step};

/// Returns the final status, and the norm of the Riemannian gradient at the best point.
pub(super) fn conclude(
    run: &mut Run<'_, '_>,
    status: Status,
    checks_gradient: bool,
) -> (Status, f64) {
    if !run.best.tangent_norm.is_finite() {
        return (status, f64::NAN);
    }
    let (n, p) = run.model.geometry.lengths();
    let (mut riemannian, mut multipliers) = (vec![0.0; n], vec![0.0; p]);
    let (stationarity, is_feasible) = run.model.riemannian_gradient(
        &run.best.x,
        &run.best.tangent,
        &mut riemannian,
        &mut multipliers,
    );
    // Projecting can only shorten it, so anything more is rounding.
    let stationarity = stationarity.min(run.best.tangent_norm);
    if status == Status::Stalled {
        let (length, may_sample) = (run.length(), run.limit_on(1).is_none());
        run.tolerance.sample(run.model, &run.best, length, may_sample);
    }
    let is_stationary = is_feasible && stationarity <= run.tolerance.current(&run.best);
    let status = match status {
        Status::WrongGradient | Status::Unbounded => status,
        Status::Converged | Status::Stalled if checks_gradient && is_gradient_wrong(run) => {
            Status::WrongGradient
        }
        _ if is_stationary => Status::Converged,
        Status::Converged | Status::Stalled => explain_stall(run, stationarity),
        _ => status,
    };
    (status, stationarity)
}

/// Why a run should not go on after an iteration with these figures.
pub(super) fn monitor(run: &mut Run<'_, '_>, value: f64, stationarity: f64) -> Option<Status> {
    if run.is_crawling() && has_flat_constraint(run) {
        return Some(Status::SingularPoint);
    }
    run.note_progress(value, stationarity).err()
}

fn explain_stall(run: &mut Run<'_, '_>, stationarity: f64) -> Status {
    let (initial_length, initial_gradient) = run.initial;
    let growth = run.epsilon().powf(-0.25);
    let is_steep = stationarity > 0.01 * run.tolerance.scale(&run.best);
    let has_escaped = run.best.length > initial_length * if is_steep { 100.0 } else { growth };
    let has_pole = run.best.gradient_norm > growth * growth * initial_gradient;
    // Without gradients, only differences of f guide a method, and they hold half the digits.
    let digits = if run.settings.method.is_derivative_free() { 0.4 } else { 0.7 };
    if stationarity <= run.epsilon().powf(digits) * run.tolerance.scale(&run.best) && !has_escaped {
        Status::ToleranceTooSmall
    } else if has_escaped || has_pole {
        Status::Unbounded
    } else if has_flat_constraint(run) || has_no_tangent_space(run) {
        Status::SingularPoint
    } else if run.met_non_finite {
        Status::NonFinite
    } else {
        Status::Stalled
    }
}

/// Whether the Jacobian of some constraint is far smaller here than a little way off.
fn has_flat_constraint(run: &mut Run<'_, '_>) -> bool {
    let mut nearby = run.best.x.clone();
    let direction = Random::for_probes().direction(nearby.len());
    step(&mut nearby, &run.best.x, 0.01 * run.length(), &direction);
    // The same probes at both points, so that their luck cancels.
    let sizes =
        [&run.best.x, &nearby].map(|x| row_sizes(run.model.geometry, x, &mut Random::for_probes()));
    let mut end = 0;
    run.model.geometry.blocks().into_iter().any(|len| {
        end += len;
        norm(&sizes[0][end - len..end]) < 0.05 * norm(&sizes[1][end - len..end])
    })
}

/// On a manifold, a short tangent step either way stays on the set to second order.
fn has_no_tangent_space(run: &mut Run<'_, '_>) -> bool {
    let mut moved = run.best.tangent.clone();
    normalise(&mut moved);
    let (mut tangent, mut restored) = (moved.clone(), moved.clone());
    let mut multipliers = vec![0.0; run.model.geometry.lengths().1];
    run.model.geometry.decompose(&run.best.x, &moved, &mut tangent, &mut multipliers);
    let reach = run.epsilon().powf(0.25) * run.length();
    [reach, -reach].into_iter().any(|reach| {
        step(&mut moved, &run.best.x, reach, &tangent);
        !run.model.geometry.restore(&moved, &mut restored)
            || distance(&moved, &restored) > 0.1 * reach.abs()
    })
}

/// Compares the gradient with central differences of f along the manifold. It is called wrong
/// only if two step lengths agree with each other and not with it.
pub(super) fn is_gradient_wrong(run: &mut Run<'_, '_>) -> bool {
    let len = run.best.x.len();
    let mut along_gradient = run.best.tangent.clone();
    normalise(&mut along_gradient);
    let mut direction = Random::for_probes().direction(len);
    cdopt_kernels::vector::add_scaled(&mut direction, 0.5, &along_gradient);
    let reach = run.epsilon().powf(1.0 / 3.0) * run.length();
    let Some((error, claimed, noise)) = slope_error(run, &direction, reach) else { return false };
    let allowed = 1e-3 * claimed.abs()
        + 10.0 * noise
        + 10.0 * run.tolerance.current(&run.best).min(1e-4 * run.best.gradient_norm);
    error.abs() > allowed
        && slope_error(run, &direction, 0.3 * reach)
            .is_some_and(|(again, ..)| (again - error).abs() < 0.1 * error.abs())
}

/// The measured slope less the claimed one, the claimed one, and the measurement's noise.
fn slope_error(run: &mut Run<'_, '_>, direction: &[f64], reach: f64) -> Option<(f64, f64, f64)> {
    if run.limit_on(2).is_some() {
        return None;
    }
    let mut moved = direction.to_vec();
    let [ahead, behind] = [reach, -reach].map(|reach| {
        let mut restored = vec![0.0; moved.len()];
        step(&mut moved, &run.best.x, reach, direction);
        run.model
            .geometry
            .restore(&moved, &mut restored)
            .then(|| (run.model.value(&restored), restored))
    });
    let (ahead, behind) = (ahead?, behind?);
    step(&mut moved, &ahead.1, -1.0, &behind.1);
    let (width, claimed) = (norm(&moved), dot(&run.best.gradient, &moved));
    let error = (ahead.0 - behind.0 - claimed) / width;
    error.is_finite().then(|| (error, claimed / width, run.noise() / width))
}
