//! Units for c and x, so that no tolerance or damping depends on how the user scaled them.

use super::flat::Constraints;
use crate::random::Random;
use cdopt_kernels::vector::{norm, normalise, step};

#[derive(Clone)]
pub(crate) struct Scaling {
    /// One for each entry of c. The weighted Jacobian of each constraint has a norm near one.
    pub weights: Vec<f64>,
    /// A typical ‖x‖.
    pub length: f64,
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
        // A row can vanish at x by chance, so rows are measured a little way off.
        let mut nearby = vec![0.0; x.len()];
        step(&mut nearby, x, 0.01 * length, &random.direction(x.len()));
        let rows = row_sizes(constraints, &nearby, random);
        let noise = 0.1 * constraints.epsilon().sqrt();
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
            if size.is_nan() || size <= 1e-4 * largest {
                size = operator_norm(constraints, &nearby, &only_block, random);
            }
            let size = if size.is_normal() { size } else { 1.0 };
            block.for_each(|row| weights[row] = only_block[row] / size);
        }
        Self { weights, length }
    }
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
