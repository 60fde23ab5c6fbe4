//! Units for the entries of x in which the Hessian's rows are alike, found from its products.

use super::hessian::Hessian;
use crate::methods::run::Run;
use crate::model::Status;
use crate::random::Random;
use cdopt_kernels::vector::norm;

const MOST_ROUNDS: usize = 6;
const PROBES: usize = 4;
/// Rows within this factor of the typical one are left alone, since a few probes say no more.
const SLACK: f64 = 30.0;
/// A further round is taken only for a row that is weak by this much more.
const MARGIN: f64 = 3.0;
/// Units are unlike if one entry in so many has a weight above this.
const SOFT_WEIGHT: f64 = 1e3;
const ENTRIES_PER_SOFT_ONE: usize = 50;

/// A diagonal that approximates the inverse, or `None` if the rows are alike already or the
/// run has a better one.
pub(crate) fn equilibrate(
    run: &mut Run<'_, '_>,
    hessian: &mut Hessian,
    random: &mut Random,
) -> Result<Option<Vec<f64>>, Status> {
    if run.inverse.is_some() {
        return Ok(None);
    }
    let len = run.best.x.len();
    let (mut units, mut is_even) = (vec![1.0; len], true);
    for _ in 0..MOST_ROUNDS {
        let mut rows = vec![0.0_f64; len];
        for _ in 0..PROBES {
            let mut probe = random.normal(len);
            probe.iter_mut().zip(&units).for_each(|(entry, unit)| *entry *= unit);
            let product = hessian.image(run, &mut probe)?;
            for ((row, entry), unit) in rows.iter_mut().zip(product).zip(&units) {
                *row = row.max((entry * unit).abs());
            }
        }
        let typical = norm(&rows) / (len as f64).sqrt();
        // An empty row belongs to an entry that the constraint fixes or that f is linear in.
        let is_weak = |row: f64| row > 0.0 && SLACK * row < typical;
        if !rows.iter().any(|&row| is_weak(MARGIN * row)) {
            break;
        }
        for (unit, &row) in units.iter_mut().zip(&rows).filter(|(_, row)| is_weak(**row)) {
            *unit = (*unit * (typical / row).sqrt()).min(run.epsilon().recip());
        }
        is_even = false;
    }
    Ok((!is_even).then(|| units.iter().map(|unit| unit * unit).collect()))
}

/// Whether many entries are far softer than the rest.
pub(crate) fn has_unlike_units(run: &mut Run<'_, '_>) -> bool {
    let hessian = &mut Hessian::at(run);
    let weights =
        equilibrate(run, hessian, &mut Random::for_probes()).ok().flatten().unwrap_or_default();
    ENTRIES_PER_SOFT_ONE * weights.iter().filter(|&&weight| weight > SOFT_WEIGHT).count()
        > weights.len()
}
