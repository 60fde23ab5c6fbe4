//! The entries that a solution holds exactly, beside those on bounds.

use super::barrier::Barrier;
use super::program::Point;
use super::schedule::LAST_POWER;

/// x, with those entries put in their places.
pub(super) fn exact_point(on: &Barrier<'_, '_>, point: &Point) -> Vec<f64> {
    let (form, layout, epsilon) = (on.program.form, on.program.layout, on.program.epsilon);
    let mut x = point.x.clone();
    // An entry whose ℓ1 term is at its kink has both rows of that term active.
    let kinks = layout.pins.iter().filter(|it| it.0 >= layout.pieces.inequalities.end);
    let l1_terms = form.l1_terms.iter().map(|&entry| (entry, layout.entries.l1_terms[entry].1));
    for (entry, value) in kinks.map(|it| (it.1, it.2)).chain(l1_terms) {
        let (owner, sign) = form.owners[entry];
        let near = epsilon.powf(LAST_POWER) * on.program.units[owner];
        x[entry] = if sign != 0.0 && (x[entry] - value).abs() <= near { value } else { x[entry] };
    }
    // An entry that an equation sets to zero is left with the rounding of the others.
    for (row, value) in point.rows[..form.equations].iter().enumerate() {
        let Some((at, slope)) = on.matrices.jacobian.only_entry(row) else { continue };
        let (v, entry) = (point.v[at], form.entries[at]);
        let is_rounding =
            v.abs() <= epsilon.sqrt() && (v - value / slope).abs() <= epsilon.sqrt() * v.abs();
        if is_rounding && form.cone_of(at).is_none() {
            x[entry] = 0_f64.max(layout.entries.lower[entry]).min(layout.entries.upper[entry]);
        }
    }
    x
}
