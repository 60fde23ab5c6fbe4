//! Finds and leaves stationary points that are no minima.

use super::confirm::SMALL;
use crate::random::Random;
use crate::solve::curvature::{
    Goal, Hessian, MOST_DENSE, Solve, Spectrum, Unresolved, equilibrate,
};
use crate::solve::interface::Status;
use crate::solve::run::{Iterate, Run};
use cdopt_kernels::vector::{add_scaled, dot, norm, normalise, scale};

/// The directions along which f may still fall.
///
/// Conjugate gradients cannot shrink the part of a residual that lies along negative curvature. So
/// once a random residual is well below the share that it had of each direction, there is none.
pub(super) fn suspects(run: &mut Run<'_, '_>) -> Result<Vec<Unresolved>, Status> {
    let (len, random, hessian) =
        (run.best.x.len(), &mut Random::for_probes(), &mut Hessian::at(run));
    let chance_to_miss = if len <= MOST_DENSE { 0.01 } else { 0.1 };
    let mut goal = Goal {
        residual: chance_to_miss / (len as f64).sqrt(),
        most_steps: (2 * len + 10).min(5000),
        // A symmetry of f has a curvature of about this, of either sign.
        flat: (run.best.tangent_norm + 10.0 * run.epsilon() * run.best.gradient_norm)
            / run.length(),
        weights: None,
    };
    let mut solve = Solve::new(run, hessian, random.normal(len), &goal)?;
    if let Some(suspect) = solve.unresolved.as_mut().filter(|it| it.curvature < 0.0) {
        sharpen(run, hessian, suspect)?;
    }
    // What seems flat may only be in other units, if some entries hardly respond.
    let strongest = solve.response.iter().copied().fold(0.0, f64::max);
    let is_even = solve.response.iter().all(|&entry| entry == 0.0 || entry > 1e-4 * strongest);
    if solve.is_complete
        || solve.unresolved.as_ref().is_some_and(|it| it.curvature < 0.0 || is_even)
    {
        return Ok(solve.unresolved.into_iter().collect());
    }
    if len <= SMALL {
        return Ok(Spectrum::at(run)?.unresolved());
    }
    let mut suspects: Vec<_> = solve.unresolved.into_iter().collect();
    let weights = equilibrate(run, hessian, random)?;
    if let Some(weights) = &weights {
        let mut residual = random.normal(len);
        residual.iter_mut().zip(weights).for_each(|(entry, weight)| *entry /= weight.sqrt());
        (goal.flat, goal.weights) = (0.0, Some(&weights[..]));
        suspects.extend(Solve::new(run, hessian, residual, &goal)?.unresolved);
    }
    Ok(suspects)
}

/// Conjugate gradients stop at the first negative curvature, which is mostly cancelled by stiff
/// directions. This lowers the Rayleigh quotient by conjugate steps until it hardly falls.
fn sharpen(
    run: &mut Run<'_, '_>,
    hessian: &mut Hessian,
    suspect: &mut Unresolved,
) -> Result<(), Status> {
    const MOST_STEPS: usize = 50;
    let Unresolved { direction, curvature } = suspect;
    let mut image = hessian.image(run, direction)?;
    let (mut search, mut previous) = (vec![0.0; direction.len()], f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let mut residual = image.clone();
        add_scaled(&mut residual, -*curvature, direction);
        hessian.make_direction(run, &mut residual);
        let size = norm(&residual);
        if size <= 0.3 * curvature.abs() {
            break;
        }
        scale(&mut search, (size / std::mem::replace(&mut previous, size)).powi(2));
        add_scaled(&mut search, 1.0, &residual);
        let mut other = search.clone();
        add_scaled(&mut other, -dot(&search, direction), direction);
        normalise(&mut other);
        let product = hessian.image(run, &mut other)?;
        let (mixed, own) = (dot(direction, &product), dot(&other, &product));
        let (sin, cos) = (0.5 * (-2.0 * mixed).atan2(own - *curvature)).sin_cos();
        for (vector, added) in [(&mut *direction, &other), (&mut image, &product)] {
            scale(vector, cos);
            add_scaled(vector, sin, added);
        }
        *curvature = dot(direction, &image);
    }
    Ok(())
}

/// Moves the best point along a suspect direction, if f falls there by more than its slope explains.
pub(super) fn escape(run: &mut Run<'_, '_>, suspect: &Unresolved) -> Result<bool, Status> {
    const MOST_LENGTHS: usize = 16;
    let Unresolved { ref direction, curvature } = *suspect;
    let (noise, mut trial) = (100.0 * run.noise(), Iterate::empty(direction.len()));
    let mut reach = 0.3 * run.length();
    if curvature < 0.0 {
        // At the origin, x gives no hint of its scale.
        reach = reach.max((10.0 * noise / -curvature).sqrt());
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
                [false, true] => find_edge(run, direction, reach, noise + 10.0 * by_slope),
                [true, false] => find_edge(run, direction, -reach, noise + 10.0 * by_slope),
                _ => Ok(false),
            };
        }
        was_level = is_level;
        reach *= 0.1;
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
    let (mut level, mut raised, mut trial) = (reach, 10.0 * reach, Iterate::empty(direction.len()));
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
