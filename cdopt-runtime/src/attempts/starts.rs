//! Points to begin at.

use crate::geometry::Geometry;
use crate::model::{Layout, Matrix};
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, dot, norm};

/// The fraction of c below which the terms in x no longer count.
const VANISHED: f64 = 1e-3;
/// The norm of a random factor's difference from I, which keeps it well conditioned.
const CONE_NOISE: f64 = 0.15;
/// Each rescaling shrinks the point by at most the second, and they end at a change under the third.
const MOST_RESCALINGS: usize = 20;
const MOST_SHRINKAGE: f64 = 0.99;
const LEAST_CHANGE: f64 = 0.01;

/// Folds a random point into the bounds and the cones, and rescales it to suit the equations.
pub(crate) fn spread_inside(
    geometry: &mut dyn Geometry,
    layout: &Layout,
    x: &mut [f64],
    seed: u64,
) {
    let (random, entries) = (&mut Random::new(!seed), &layout.entries);
    // From the bound that each entry is measured from.
    let (mut reach, mut has_moved) = (vec![0.0; x.len()], !layout.cones.is_empty());
    for (at, x) in x.iter_mut().enumerate() {
        let (lower, upper) = (entries.lower[at], entries.upper[at]);
        let bound = if lower.is_finite() { lower } else { upper };
        if !entries.is_inside(at, *x) {
            let folded = if *x <= lower { 2.0 * lower - *x } else { 2.0 * upper - *x };
            let is_lost = !entries.is_inside(at, folded) && (upper - lower).is_finite();
            (*x, has_moved) =
                (if is_lost { lower + (upper - lower) * random.uniform() } else { folded }, true);
        }
        reach[at] = if bound.is_finite() { *x - bound } else { 0.0 };
    }
    for cone in &layout.cones {
        random.fill_normal(&mut reach[cone.entries()]);
        let noise = cone.read(&reach) * (CONE_NOISE / (cone.order as f64).sqrt());
        cone.write(&(Matrix::identity(noise.nrows(), noise.nrows()) + noise), &mut reach);
        cone.multiply_out(&reach, 0.0, x);
        reach[cone.entries()].copy_from_slice(&x[cone.entries()]);
    }
    let (mut c, mut rate) = (vec![0.0; geometry.lengths().1], vec![0.0; geometry.lengths().1]);
    let unscaled = x.to_vec();
    for _ in 0..if has_moved { MOST_RESCALINGS } else { 0 } {
        geometry.constraint(x, &mut c);
        geometry.jvp(x, &reach, &mut rate);
        let change = (-dot(&c, &rate) / dot(&rate, &rate)).clamp(-MOST_SHRINKAGE, 1.0);
        if change < 0.0 && norm(&rate) < VANISHED * norm(&c) {
            // No size suits them. A point that has shrunk to nothing would be the worst start.
            x.copy_from_slice(&unscaled);
            break;
        } else if change.is_nan() || change.abs() < LEAST_CHANGE {
            break;
        }
        add_scaled(x, change, &reach);
        reach.iter_mut().for_each(|entry| *entry *= 1.0 + change);
    }
    entries.clip(x);
}
