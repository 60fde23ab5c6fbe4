//! Leaves a stationary point that is no minimum.

use super::function::Iterate;
use super::line::Line;
use super::linear::Linear;
use super::tolerances::*;
use crate::linear::symmetric_eigen;
use crate::model::End;
use crate::random::Random;
use cdopt_kernels::vector::{normalise, set_scaled};

/// The lengths of the steps tried, beside that of the point.
const REACHES: [f64; 4] = [0.3, 0.03, 3e-3, 3e-4];

/// Directions of negative curvature among the free entries. Less than `flat` may be a symmetry's.
fn suspects(
    line: &mut Line<'_, '_, '_, '_>,
    flat: f64,
    random: &mut Random,
) -> Result<Vec<Vec<f64>>, End> {
    let free = &line.face.free;
    let (indices, matrix) = match line.linear {
        Linear::Dense(indices, matrix) => (indices, matrix),
        Linear::Conjugate(conjugate) => {
            let mut side = Vec::from_iter(free.iter().map(|free| free * (random.uniform() - 0.5)));
            normalise(&mut side);
            (conjugate.enough, conjugate.concave) =
                (SADDLE_MISS / (free.len() as f64).sqrt(), None);
            conjugate.solve(line.lagrangian, line.at, free, side, SADDLE_RADIUS)?;
            return Ok(conjugate.concave.take().into_iter().collect());
        }
    };
    let mut shifted = matrix.clone();
    shifted.set_diagonal(
        &matrix.diagonal().map(|it| it + SADDLE_ROUNDINGS * f64::EPSILON * it.abs() + flat),
    );
    if shifted.clone().cholesky().is_some() {
        return Ok(Vec::new());
    }
    let Some(eigen) = symmetric_eigen(shifted) else {
        return Ok(Vec::new());
    };
    let mut negative: Vec<_> =
        (0..indices.len()).filter(|&at| eigen.eigenvalues[at] < 0.0).collect();
    negative.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
    let direction = |&column: &usize| {
        let mut direction = vec![0.0; free.len()];
        indices
            .iter()
            .zip(eigen.eigenvectors.column(column))
            .for_each(|(&at, &entry)| direction[at] = entry);
        direction
    };
    Ok(negative.iter().take(MOST_SUSPECTS).map(direction).collect())
}

/// Whether it has put a lower point in `trial`. `heading` is the way that the run crept along, since
/// f falls on beyond a point of inflection.
pub(super) fn escape(
    line: &mut Line<'_, '_, '_, '_>,
    flat: f64,
    heading: Option<Vec<f64>>,
    random: &mut Random,
    trial: &mut Iterate,
) -> Result<bool, End> {
    let (suspects, face) = (suspects(line, flat, random)?, line.face);
    let both_ways =
        suspects.into_iter().flat_map(|it| [it.iter().map(|entry| -entry).collect(), it]);
    for mut direction in both_ways.chain(heading) {
        for (at, (entry, &x)) in direction.iter_mut().zip(line.at.origin()).enumerate() {
            let is_blocked =
                (*entry < 0.0 && x <= face.low[at]) || (*entry > 0.0 && x >= face.high[at]);
            *entry *= if is_blocked { 0.0 } else { face.free[at] };
        }
        let (is_open, mut step) = (normalise(&mut direction) > 0.0, direction.clone());
        for reach in REACHES.into_iter().filter(|_| is_open) {
            set_scaled(&mut step, reach * line.scales.length, &direction);
            if line.place(&step, &face.free, line.noise, trial)?
                && !line.is_out_of_bounds(trial)
                && line.lagrangian.evaluate(trial)?
                && trial.merit < line.at.merit - line.noise
            {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
