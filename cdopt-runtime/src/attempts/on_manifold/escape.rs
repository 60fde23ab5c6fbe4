//! Leaves a stationary point that is no minimum.

use super::tolerances::*;
use crate::methods::curvature::Unresolved;
use crate::methods::run::{Iterate, Run};
use crate::model::Status;
use cdopt_kernels::vector::dot;

/// Beside the point. A slope that rounding hides over one of these shows over another.
const ONWARD_REACHES: [f64; 3] = [0.1, 1e-3, 1e-5];

/// Moves the best point along a suspect direction, if f falls there by more than its slope explains.
pub(super) fn escape(run: &mut Run<'_, '_>, suspect: &Unresolved) -> Result<bool, Status> {
    const MOST_LENGTHS: usize = 16;
    let Unresolved { ref direction, curvature } = *suspect;
    let (noise, mut trial) = (PLAIN_NOISES * run.noise(), Iterate::empty(direction.len()));
    let mut reach = FIRST_ESCAPE * run.length();
    if curvature < 0.0 {
        // At the origin, x gives no hint of its scale.
        reach = reach.max((ESCAPE_MARGIN * noise / -curvature).sqrt());
    }
    // Along a flat direction, which may be a symmetry, the rest of the gradient counts too.
    let slope = if curvature < 0.0 {
        dot(&run.best.tangent, direction).abs()
    } else {
        run.best.tangent_norm
    };
    let mut was_level = [true; 2];
    for _ in 0..MOST_LENGTHS {
        let (promised, by_slope) = (0.5 * curvature * reach * reach, 2.0 * slope * reach);
        let mut is_level = [false; 2];
        for (side, reach) in [reach, -reach].into_iter().enumerate() {
            if !run.probe(direction, reach, &mut trial)? {
                continue;
            }
            let rise = trial.value - run.best.value;
            // Beside a large constant in f, the gradients must bear out the curvature instead.
            let is_as_promised = (0.5..2.0).contains(&(run.best.rise_to(&trial, noise) / promised));
            if rise < -noise - by_slope || (is_as_promised && promised < -by_slope) {
                run.best = trial;
                return Ok(true);
            }
            is_level[side] = rise <= noise + by_slope;
        }
        if is_level == [true; 2] && promised >= -by_slope {
            return match was_level {
                [false, true] => find_edge(run, direction, reach, noise + ESCAPE_MARGIN * by_slope),
                [true, false] => {
                    find_edge(run, direction, -reach, noise + ESCAPE_MARGIN * by_slope)
                }
                _ => Ok(false),
            };
        }
        was_level = is_level;
        reach /= ESCAPE_RATIO;
    }
    Ok(false)
}

/// Bisects for the edge of a plateau, where f is level at `reach` but not ten times as far. f may dip there.
fn find_edge(
    run: &mut Run<'_, '_>,
    direction: &[f64],
    reach: f64,
    noise: f64,
) -> Result<bool, Status> {
    const MOST_HALVINGS: usize = 20;
    let (mut level, mut raised, mut trial) =
        (reach, ESCAPE_RATIO * reach, Iterate::empty(direction.len()));
    for _ in 0..MOST_HALVINGS {
        let middle = 0.5 * (level + raised);
        if !run.probe(direction, middle, &mut trial)? || trial.value > run.best.value + noise {
            raised = middle;
        } else if trial.value < run.best.value - noise {
            run.best = trial;
            return Ok(true);
        } else {
            level = middle;
        }
    }
    Ok(false)
}

/// Moves the best point onwards along a unit direction, if f is lower there.
pub(super) fn go_beyond(run: &mut Run<'_, '_>, heading: &[f64]) -> Result<bool, Status> {
    let mut trial = Iterate::empty(heading.len());
    for fraction in ONWARD_REACHES {
        let reach = fraction * run.length();
        let explained = PLAIN_NOISES * run.noise() + 2.0 * run.best.tangent_norm * reach;
        if run.probe(heading, reach, &mut trial)? && trial.value < run.best.value - explained {
            run.best = trial;
            return Ok(true);
        }
    }
    Ok(false)
}
