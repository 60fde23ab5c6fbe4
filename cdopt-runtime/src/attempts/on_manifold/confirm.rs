//! The quick test, with true curvature, of a point where a method believes that it is done.

use super::tolerances::*;
use crate::methods::curvature::{Goal, Hessian, Solve};
use crate::methods::run::{Iterate, Run, SMALL};
use crate::model::Status;
use crate::random::Random;
use cdopt_kernels::vector::{dot, norm, normalise};

pub(super) enum Finding {
    /// No decrease worth having is left. The step may still add a digit or two.
    Settled(Vec<f64>),
    /// The gradient must fall to this fraction of itself.
    Early(f64),
    /// The method's picture of f is wrong, or rounding is in the way.
    Doubtful,
}

/// `iterations` so far set how much work the test may do.
pub(super) fn confirm(run: &mut Run<'_, '_>, iterations: usize) -> Result<Finding, Status> {
    let (len, slope) = (run.best.x.len(), run.best.tangent_norm);
    if slope == 0.0 {
        return Ok(Finding::Settled(Vec::new()));
    }
    let level = run.target.gradient(&run.best, run.length());
    let hessian = &mut Hessian::at(run);
    if slope > level {
        return if len > SMALL {
            confirm_at_floor(run, hessian, level)
        } else {
            Ok(Finding::Doubtful)
        };
    }
    // A gradient far below the multipliers is evidence in itself, which no constant in f inflates.
    let is_balanced = slope <= BALANCED * run.epsilon().sqrt() * run.best.gradient_norm;
    let (residual, most_steps) = match (len <= SMALL, is_balanced) {
        (true, _) => (SMALL_RESIDUAL, len + SPARE_STEPS),
        (false, true) => (LARGE_RESIDUAL, 2 + iterations / ITERATIONS_PER_BALANCED_STEP),
        (false, false) => (LARGE_RESIDUAL, LEAST_STEPS + iterations / ITERATIONS_PER_STEP),
    };
    let goal = Goal { residual, most_steps, flat: 0.0, weights: None };
    let solve = Solve::new(run, hessian, run.best.tangent.clone(), &goal)?;
    let (best, target) = (&run.best, &run.target);
    let (allowed, step) = (target.decrease(best), norm(&solve.step));
    let is_invisible = solve.decrease <= target.invisible_decrease(best);
    let fraction = (allowed / solve.decrease).sqrt().min(if is_invisible {
        1.0
    } else {
        target.step_beside_offset(best) / step
    });
    let is_unfinished = len <= SMALL && !solve.is_complete;
    Ok(if is_unfinished || solve.unresolved.is_some() || hides_an_entry(run, &solve, allowed) {
        Finding::Doubtful
    } else if fraction >= 1.0 {
        Finding::Settled(solve.step)
    } else {
        Finding::Early(0.5 * fraction)
    })
}

/// Whether some entry, taken alone, has a slope that is large for its own curvature. The solve
/// overlooks an entry in other units, whose part of the gradient is tiny.
fn hides_an_entry(run: &Run<'_, '_>, solve: &Solve, allowed: f64) -> bool {
    if run.inverse.is_some() {
        return false;
    }
    let (mut decrease, mut longest) = (0.0, 0.0_f64);
    let rounding = run.epsilon() * run.best.tangent_norm;
    for (slope, size) in run.best.tangent.iter().zip(&solve.row_sizes) {
        let step = if slope.abs() > rounding { slope.abs() / size } else { 0.0 };
        (decrease, longest) = (decrease + step * slope.abs(), longest.max(step));
    }
    decrease > ROUGH_MARGIN * allowed
        || longest > ROUGH_MARGIN * run.target.step(&run.best).max(run.epsilon() * run.length())
}

/// For a gradient that is not small beside f, as where the least f is zero: it must be no more than
/// rounding x causes.
fn confirm_at_floor(
    run: &mut Run<'_, '_>,
    hessian: &mut Hessian,
    level: f64,
) -> Result<Finding, Status> {
    let mut rounding = Random::for_probes().normal(run.best.x.len());
    rounding.iter_mut().zip(&run.best.x).for_each(|(entry, x)| *entry *= x);
    let size = run.epsilon() * normalise(&mut rounding);
    let product = hessian.image(run, &mut rounding)?;
    let (slope, rise) = (size * norm(&product), size * size * dot(&product, &rounding).abs());
    let floor = FLOOR_ROUNDINGS * (slope + run.epsilon() * run.best.gradient_norm);
    if run.best.tangent_norm > floor {
        return Ok(Finding::Early(0.5 * level.max(floor) / run.best.tangent_norm));
    }
    let is_zero = run.best.value.abs() <= ROUGH_MARGIN * rise;
    let (residual, most_steps) =
        if is_zero { (ZERO_RESIDUAL, ZERO_STEPS) } else { (FLOOR_RESIDUAL, FLOOR_STEPS) };
    let goal = Goal { residual, most_steps, flat: 0.0, weights: None };
    let solve = Solve::new(run, hessian, run.best.tangent.clone(), &goal)?;
    let allowed = run.target.decrease(&run.best) + ROUGH_MARGIN * rise;
    let is_settled = (is_zero || solve.is_complete)
        && solve.decrease <= allowed
        && norm(&solve.step) <= run.epsilon().powf(FLOOR_STEP_POWER) * run.best.length
        && !hides_an_entry(run, &solve, allowed);
    Ok(if is_settled { Finding::Settled(Vec::new()) } else { Finding::Doubtful })
}

/// Takes the step of a settled point, if that leaves a smaller gradient. Returns whether the slope
/// along it fell as the model says. It does not where the curvature vanishes, as at an inflection.
pub(super) fn polish(run: &mut Run<'_, '_>, step: &[f64]) -> bool {
    let mut trial = Iterate::empty(step.len());
    if step.is_empty() || run.probe(step, 1.0, &mut trial) != Ok(true) {
        return true;
    }
    let slopes = [&run.best, &trial].map(|at| dot(&at.tangent, step));
    let is_clear = slopes[0].abs() > ROUGH_MARGIN * run.target.floor(&run.best) * norm(step);
    if trial.value <= run.best.value + run.noise() && trial.tangent_norm < run.best.tangent_norm {
        run.best = trial;
    }
    !(is_clear && (LEAST_INFLECTION_RATE..MOST_INFLECTION_RATE).contains(&(slopes[1] / slopes[0])))
}

/// Measures the curvature at a start that may be a minimum already: one whose gradient is very small
/// beside f, or whose f is very small beside its gradient.
pub(super) fn measure_curvature(run: &mut Run<'_, '_>) {
    let best = &run.best;
    if (LEAST_ORDINARY_SLOPE..MOST_ORDINARY_SLOPE)
        .contains(&(best.tangent_norm * best.length / best.value.abs()))
    {
        return;
    }
    let mut direction = best.tangent.clone();
    if normalise(&mut direction) > 0.0
        && let Ok(product) = Hessian::at(run).image(run, &mut direction)
    {
        run.target.curvature = norm(&product);
    }
}
