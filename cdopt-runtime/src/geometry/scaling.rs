//! Units for c and x, so that no tolerance or damping depends on how the user scaled them.

use super::flat::Constraints;
use super::tolerances::*;
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, distance, norm, normalise, step};

#[derive(Clone)]
pub(crate) struct Scaling {
    /// One for each entry of c. The weighted Jacobian of each constraint has a norm near one.
    pub weights: Vec<f64>,
    /// A typical ‖x‖.
    pub length: f64,
    /// The unit of distance from the manifold: see [`reach_at`].
    pub reach: f64,
    /// The least such distance that the digits of x can tell.
    pub resolution: f64,
}

/// ‖x‖, or one if that is zero.
pub(crate) fn length_of(x: &[f64]) -> f64 {
    Some(norm(x)).filter(|length| *length > 0.0).unwrap_or(1.0)
}

/// A row this much smaller than the largest of its constraint is in other units.
const OTHER_UNITS: f64 = 1e-2;

impl Scaling {
    pub fn at(constraints: &mut dyn Constraints, x: &[f64]) -> Self {
        let (length, random) = (length_of(x), &mut Random::for_probes());
        let reach = reach_at(constraints, x, random);
        // A row can vanish at x by chance, so rows are measured a little way off.
        let mut nearby = vec![0.0; x.len()];
        step(&mut nearby, x, NEARBY * reach, &random.direction(x.len()));
        let rows = row_sizes(constraints, &nearby, random);
        let noise = LEAST_ROW * constraints.epsilon().sqrt();
        let mut weights = vec![0.0; rows.len()];
        let mut start = 0;
        for len in constraints.blocks() {
            let block = start..start + len;
            start = block.end;
            let largest = rows[block.clone()].iter().copied().fold(0.0, f64::max);
            let mut only_block = vec![0.0; rows.len()];
            for row in block.clone() {
                let ratio = rows[row] / largest;
                only_block[row] =
                    if (noise..OTHER_UNITS).contains(&ratio) { 1.0 / ratio } else { 1.0 };
            }
            let mut size = operator_norm(constraints, x, &only_block, random);
            if size.is_nan() || size <= VANISHED_JACOBIAN * largest {
                size = operator_norm(constraints, &nearby, &only_block, random);
            }
            let size = if size.is_normal() { size } else { 1.0 };
            block.for_each(|row| weights[row] = only_block[row] / size);
        }
        let digits = if reach < length {
            involved_length(constraints, &nearby, &weights, random)
        } else {
            length
        };
        Self {
            weights,
            length,
            reach,
            resolution: constraints.epsilon() * (digits / reach).max(1.0),
        }
    }
}

/// ‖x‖, or the far shorter distance over which J changes if x is mostly an offset, or mostly entries
/// that c does not involve. At a singular point, where no distance is short enough, it is ‖x‖ again.
pub(crate) fn reach_at(constraints: &mut dyn Constraints, x: &[f64], random: &mut Random) -> f64 {
    let (length, blocks) = (length_of(x), constraints.blocks());
    let mut rates = [(); 2].map(|()| vec![0.0; constraints.lengths().1]);
    let (direction, mut nearby) = (random.direction(x.len()), x.to_vec());
    // A single rate can be small by chance, so the direction in which J is applied is a steep one.
    let mut steep = vec![0.0; x.len()];
    constraints.vjp(x, &random.normal(rates[0].len()), &mut steep);
    let digits = Some(involved(x, &steep)).filter(|length| length.is_normal()).unwrap_or(length);
    normalise(&mut steep);
    add_scaled(&mut steep, 0.5, &direction);
    constraints.jvp(x, &steep, &mut rates[0]);
    let mut reach = length;
    while reach > LEAST_REACH_ROUNDINGS * constraints.epsilon() * digits {
        // Both ways, since the gradient of a norm stays the same along a ray.
        let is_steady = [NEARBY, -NEARBY].into_iter().all(|fraction| {
            step(&mut nearby, x, fraction * reach, &direction);
            constraints.jvp(&nearby, &steep, &mut rates[1]);
            let mut end = 0;
            blocks.iter().all(|len| {
                end += len;
                let [here, there] = rates.each_ref().map(|rates| &rates[end - len..end]);
                norm(here) == 0.0 || distance(here, there) <= STEADY_CHANGE * norm(here)
            })
        });
        if is_steady {
            return if reach < length { STEADY_CHANGE * reach } else { length };
        }
        reach *= REACH_RATIO;
    }
    length
}

/// The length of the entries of x that c depends on.
fn involved_length(
    constraints: &mut dyn Constraints,
    x: &[f64],
    weights: &[f64],
    random: &mut Random,
) -> f64 {
    let (mut y, mut slopes) = (random.normal(weights.len()), vec![0.0; x.len()]);
    y.iter_mut().zip(weights).for_each(|(y, weight)| *y *= weight);
    constraints.vjp(x, &y, &mut slopes);
    involved(x, &slopes)
}

/// The length of the entries of x whose slopes are not negligible.
fn involved(x: &[f64], slopes: &[f64]) -> f64 {
    let steepest = slopes.iter().map(|slope| slope.abs()).fold(0.0, f64::max);
    let fraction =
        |(x, slope): (&f64, &f64)| x * (slope.abs() / (INVOLVED_SLOPE * steepest)).min(1.0);
    norm(&x.iter().zip(slopes).map(fraction).collect::<Vec<_>>())
}

/// Rough norms of the rows of J, from a few random directions.
pub(crate) fn row_sizes(
    constraints: &mut dyn Constraints,
    x: &[f64],
    random: &mut Random,
) -> Vec<f64> {
    const PROBES: usize = 4;
    let mut sizes = vec![0.0; constraints.lengths().1];
    let mut rates = sizes.clone();
    for _ in 0..PROBES {
        constraints.jvp(x, &random.normal(x.len()), &mut rates);
        sizes.iter_mut().zip(&rates).for_each(|(size, rate)| *size += rate.abs() / PROBES as f64);
    }
    sizes
}

/// ‖diag(weights) J‖ by power iteration.
fn operator_norm(
    constraints: &mut dyn Constraints,
    x: &[f64],
    weights: &[f64],
    random: &mut Random,
) -> f64 {
    let (mut y, mut d) = (random.normal(weights.len()), vec![0.0; x.len()]);
    let weigh = |y: &mut [f64]| y.iter_mut().zip(weights).for_each(|(y, weight)| *y *= weight);
    let mut size = 0.0;
    for _ in 0..2 {
        weigh(&mut y);
        constraints.vjp(x, &y, &mut d);
        normalise(&mut d);
        constraints.jvp(x, &d, &mut y);
        weigh(&mut y);
        size = normalise(&mut y);
    }
    size
}
