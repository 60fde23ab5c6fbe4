//! The check of a hand-written gradient during a run.

use super::tolerances::*;
use crate::methods::run::{Iterate, Run};
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, dot, norm, normalise};

/// Compares the gradient with central differences of f along the manifold. It is called wrong
/// only if three step lengths agree with each other and not with it.
pub(crate) fn is_gradient_wrong(run: &mut Run<'_, '_>) -> bool {
    let len = run.best.x.len();
    let mut along_gradient = run.best.tangent.clone();
    normalise(&mut along_gradient);
    let mut direction = Random::for_probes().direction(len);
    add_scaled(&mut direction, 0.5, &along_gradient);
    // Each entry moves by its own size, so that a large one does not throw the others far.
    let typical = (run.length() / (len as f64).sqrt()).min(1.0);
    direction.iter_mut().zip(&run.best.x).for_each(|(entry, x)| *entry *= x.abs().max(typical));
    let reach = run.epsilon().powf(1.0 / 3.0) * (len as f64).sqrt();
    let Some((error, claimed, noise)) = slope_error(run, &direction, reach) else { return false };
    let allowed = GRADIENT_ERROR * claimed.abs()
        + DIFFERENCE_NOISES * noise
        + DIFFERENCE_NOISES * run.epsilon().sqrt() * run.best.gradient_norm;
    // The shortest step is for a large entry that is mostly an offset.
    error.abs() > allowed
        && [SHORTER_DIFFERENCE, SHORTEST_DIFFERENCE].into_iter().all(|fraction| {
            slope_error(run, &direction, fraction * reach).is_some_and(|(again, _, noise)| {
                (again - error).abs()
                    < SAME_ERROR * error.abs()
                        + if fraction < SHORTER_DIFFERENCE { noise } else { 0.0 }
            })
        })
}

/// The measured slope less the claimed one, the claimed one, and the measurement's noise.
fn slope_error(run: &mut Run<'_, '_>, direction: &[f64], reach: f64) -> Option<(f64, f64, f64)> {
    if run.limit_on(2).is_some() {
        return None;
    }
    let [mut ahead, mut behind] = [(); 2].map(|()| Iterate::empty(direction.len()));
    (run.probe(direction, reach, &mut ahead).ok()?
        && run.probe(direction, -reach, &mut behind).ok()?)
    .then_some(())?;
    let mut moved = ahead.x.clone();
    add_scaled(&mut moved, -1.0, &behind.x);
    // The gradients at both ends are right across a kink too, where that in the middle is not.
    let (width, claimed) =
        (norm(&moved), 0.5 * (dot(&ahead.gradient, &moved) + dot(&behind.gradient, &moved)));
    let error = (ahead.value - behind.value - claimed) / width;
    error.is_finite().then(|| (error, claimed / width, run.noise() / width))
}
