//! The search for directions along which a stationary point is no minimum.

use super::tolerances::*;
use crate::methods::curvature::{
    Goal, Hessian, MOST_DENSE, Solve, Spectrum, Unresolved, equilibrate,
};
use crate::methods::run::{Run, SMALL};
use crate::model::Status;
use crate::random::Random;

/// The directions along which f may still fall.
///
/// Conjugate gradients cannot shrink the part of a residual that lies along negative curvature. So
/// once a random residual is well below its first component along any one direction, there is none.
pub(super) fn suspects(run: &mut Run<'_, '_>) -> Result<Vec<Unresolved>, Status> {
    let (len, random, hessian) =
        (run.best.x.len(), &mut Random::for_probes(), &mut Hessian::at(run));
    let chance_to_miss = if len <= MOST_DENSE { SMALL_MISS } else { LARGE_MISS };
    let mut goal = Goal {
        residual: chance_to_miss / (len as f64).sqrt(),
        most_steps: (2 * len + SPARE_SEARCH_STEPS).min(MOST_SEARCH_STEPS),
        // A symmetry of f has a curvature of about this, of either sign.
        flat: (run.best.tangent_norm + FLOOR_ROUNDINGS * run.epsilon() * run.best.gradient_norm)
            / run.length(),
        weights: None,
    };
    let mut solve = Solve::new(run, hessian, random.normal(len), &goal)?;
    if let Some(suspect) = solve.unresolved.as_mut().filter(|it| it.curvature < 0.0) {
        suspect.sharpen(run, hessian)?;
    }
    // What seems flat may only be in other units, if some rows of the Hessian are tiny.
    let strongest = solve.row_sizes.iter().copied().fold(0.0, f64::max);
    let is_even =
        solve.row_sizes.iter().all(|&entry| entry == 0.0 || entry > OTHER_UNITS * strongest);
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
