//! The end of a run: its point goes to the judge and, if it stalled, the cause is sought.

use super::gradient_check::is_gradient_wrong;
use super::tolerances::*;
use crate::deadline::Deadline;
use crate::geometry::{length_of, reach_at, row_sizes};
use crate::methods::run::{Iterate, Run};
use crate::model::{Allowance, Model, Status};
use crate::random::Random;
use crate::verdict::{Judge, OnManifold};
use cdopt_kernels::vector::{distance, norm, normalise, step};

/// The Riemannian gradient at the best point, and whether that is within rounding of the set.
pub(super) fn riemannian_gradient(run: &mut Run<'_, '_>) -> (Vec<f64>, bool) {
    let ((n, p), best) = (run.model.geometry.lengths(), &run.best);
    let (mut riemannian, mut multipliers) = (vec![0.0; n], vec![0.0; p]);
    let is_near_set =
        run.model.geometry.decompose(&best.x, &best.tangent, &mut riemannian, &mut multipliers);
    // Projecting can only shorten it, so anything more is rounding.
    (
        if norm(&riemannian) <= best.tangent_norm { riemannian } else { best.tangent.clone() },
        is_near_set,
    )
}

/// Returns the final status, the norm of the Riemannian gradient at the best point, and the entries
/// that have run off.
pub(crate) fn conclude(
    run: &mut Run<'_, '_>,
    status: Status,
    checks_gradient: bool,
) -> (Status, f64, Vec<usize>) {
    use Status::{
        Converged, EvaluationLimit, IterationLimit, Stalled, TimeLimit, ToleranceTooSmall,
    };
    if !run.best.tangent_norm.is_finite() {
        return (status, f64::NAN, Vec::new());
    }
    let (residual, is_near_set) = riemannian_gradient(run);
    let mut judge = Judge::new(run.start, run.target.given);
    judge.begin(run.target.first_value);
    let stationarity = norm(&residual);
    let is_within_tolerance = run.target.given.is_some_and(|given| stationarity <= given);
    let status = match status {
        Converged | Stalled | ToleranceTooSmall if checks_gradient && is_gradient_wrong(run) => {
            Status::WrongGradient
        }
        Converged if run.target.given.is_none() && is_falling_away(run, false) => Status::Unbounded,
        Converged => match propose(run, &judge, &residual, is_near_set) {
            Status::Stalled => explain_stall(run),
            verdict => verdict,
        },
        IterationLimit | EvaluationLimit | TimeLimit
            if is_within_tolerance
                && run.has_ruled_out_saddles()
                && propose(run, &judge, &residual, is_near_set) == Converged =>
        {
            Converged
        }
        Stalled => explain_stall(run),
        ToleranceTooSmall if is_falling_away(run, true) => Status::Unbounded,
        _ => status,
    };
    let Run { model, best, settings, .. } = run;
    let mut evaluate = |x: &[f64]| {
        (model.evaluations < settings.max_evaluations)
            .then(|| (model.evaluations += 1, model.cost.value(x)).1)
    };
    let (status, entries) =
        judge.conclude(model.geometry, &mut evaluate, (&best.x, best.value), status);
    (status, stationarity, entries)
}

/// The judge's verdict on the best point.
fn propose(run: &mut Run<'_, '_>, judge: &Judge, residual: &[f64], is_near_set: bool) -> Status {
    let Iterate { x, value, gradient, .. } = &run.best;
    let proposal = OnManifold { x, value: *value, slope: gradient, residual, is_near_set };
    // Its few products are the price of the result, so no limit takes that away.
    let allowance =
        Allowance { most_evaluations: 0, deadline: Deadline::NEVER, is_hand_written: false };
    let Model { geometry, cost, hessian_products, .. } = run.model;
    judge
        .examine_on_manifold((*geometry, *cost), hessian_products, allowance, &proposal)
        .unwrap_or(Status::Stalled)
}

fn explain_stall(run: &mut Run<'_, '_>) -> Status {
    if is_falling_away(run, true) {
        Status::Unbounded
    } else if has_flat_constraint(run) || has_no_tangent_space(run) {
        Status::SingularPoint
    } else if run.met_non_finite {
        Status::NonFinite
    } else {
        Status::Stalled
    }
}

/// Whether f has fallen far, towards infinity or a pole, and shows no sign of levelling off. A run
/// that has merely come a long way to a minimum finds f rising ahead of it. For one that
/// `is_stuck`, a way ahead that overflows counts as falling.
pub(super) fn is_falling_away(run: &mut Run<'_, '_>, is_stuck: bool) -> bool {
    let ((first_length, first_gradient), best) = (run.initial, &run.best);
    let (fall, epsilon) = (run.target.first_value - best.value, run.epsilon());
    let has_escaped = best.length > ESCAPED * first_length
        && best.tangent_norm * best.length > STILL_FALLING * fall;
    let has_pole = is_stuck
        && best.gradient_norm > first_gradient / epsilon.sqrt()
        && best.value < 0.0
        && fall > POLE_FALL * first_gradient * first_length;
    if has_pole || !has_escaped {
        return has_pole;
    }
    let (mut direction, mut ahead) = (best.tangent.clone(), Iterate::empty(best.x.len()));
    normalise(&mut direction);
    let outward = run.best.x.clone();
    [(direction, -NEARBY * run.best.length), (outward, NEARBY)].iter().any(
        |(direction, fraction)| {
            let is_usable = run.probe(direction, *fraction, &mut ahead) == Ok(true);
            if is_usable { ahead.value < run.best.value } else { is_stuck }
        },
    )
}

/// The set's radius of curvature. Near a singular point that is nothing, so the start tells.
fn reach(run: &mut Run<'_, '_>) -> f64 {
    let reach = reach_at(run.model.geometry, run.start, &mut Random::for_probes());
    if reach < length_of(run.start) { reach } else { run.length() }
}

/// Whether the Jacobian of some constraint is far smaller here than a little way off.
pub(super) fn has_flat_constraint(run: &mut Run<'_, '_>) -> bool {
    let (reach, mut nearby) = (reach(run), run.best.x.clone());
    let direction = Random::for_probes().direction(nearby.len());
    step(&mut nearby, &run.best.x, NEARBY * reach, &direction);
    // The same probes at both points, so that their luck cancels.
    let sizes =
        [&run.best.x, &nearby].map(|x| row_sizes(run.model.geometry, x, &mut Random::for_probes()));
    let mut end = 0;
    run.model.geometry.blocks().into_iter().any(|len| {
        end += len;
        norm(&sizes[0][end - len..end]) < FLAT_JACOBIAN * norm(&sizes[1][end - len..end])
    })
}

/// On a manifold, a short tangent step either way stays on the set to second order.
fn has_no_tangent_space(run: &mut Run<'_, '_>) -> bool {
    let mut moved = run.best.tangent.clone();
    normalise(&mut moved);
    let (mut tangent, mut restored) = (moved.clone(), moved.clone());
    let mut multipliers = vec![0.0; run.model.geometry.lengths().1];
    run.model.geometry.decompose(&run.best.x, &moved, &mut tangent, &mut multipliers);
    let reach = run.epsilon().powf(TANGENT_STEP_POWER) * reach(run);
    [reach, -reach].into_iter().any(|reach| {
        step(&mut moved, &run.best.x, reach, &tangent);
        !run.model.geometry.restore(&moved, &mut restored)
            || distance(&moved, &restored) > MOST_STRAYING * reach.abs()
    })
}
