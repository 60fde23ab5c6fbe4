//! Whether a point is feasible, row by row.
//!
//! A row holds if it fails by no more than the rounding of its own terms. Where the point has grown
//! until that rounding swamps the row's constants, the row is not known to hold.

use super::sizes::{StartSizes, Terms};
use crate::geometry::Geometry;
use crate::model::Cone;
use crate::rows::{Clause, ClauseKind, Derivative};
use cdopt_kernels::vector::norm;

/// An entry at zero still counts with this fraction of its reach.
const LEAST_FRACTION: f64 = 1e-2;
/// A row that is zero by symmetry holds only the rounding of the other rows of its constraint.
const SHARED_ROUNDINGS: f64 = 16.0;
/// A row's constants are lost once it is uncertain by this fraction of them.
const LOST_FRACTION: f64 = 1e-3;
/// After so many probes, no row's terms are underrated by chance.
const MOST_PROBES: usize = 4;
/// The power of the precision from which the point's own growth is what hides a row's constants.
const GROWTH_POWER: f64 = 0.25;

/// The equations, and then the inequalities.
struct Rows<'a> {
    geometry: &'a mut dyn Geometry,
    clauses: Vec<Clause>,
    equations: usize,
    len: usize,
}

impl<'a> Rows<'a> {
    fn of(geometry: &'a mut dyn Geometry) -> Self {
        let (clauses, equations) = (geometry.clauses(), geometry.lengths().1);
        let len = equations + clauses.iter().map(Clause::row_count).sum::<usize>();
        Self { geometry, clauses, equations, len }
    }

    fn values(&mut self, x: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.len];
        let (c, g) = values.split_at_mut(self.equations);
        self.geometry.constraint(x, c);
        self.geometry.inequalities(Derivative::Value, x, &[], &[], g);
        c.iter_mut().for_each(|it| *it = it.abs());
        for (clause, rows) in self.blocks() {
            let own = &mut values[rows];
            if let ClauseKind::Semidefinite { order } = clause.kind {
                let cone = Cone { start: 0, order, is_complex: clause.is_complex };
                for matrix in own.chunks_exact_mut(cone.entries().len()) {
                    let distance = cone.distance(matrix);
                    matrix.fill(distance / (matrix.len() as f64).sqrt());
                }
            } else if clause.is_part() {
                own.fill(0.0);
            }
        }
        values
    }

    fn probe(&mut self, x: &[f64], sizes: &[f64], terms: &mut Terms) {
        terms.probe(sizes, &mut |d, out| {
            let (c, g) = out.split_at_mut(self.equations);
            self.geometry.jvp(x, d, c);
            self.geometry.inequalities(Derivative::Forward, x, &[], d, g);
        });
    }

    /// Each constraint as written, with its rows.
    fn blocks(&self) -> impl Iterator<Item = (&Clause, std::ops::Range<usize>)> {
        let mut ends = [0, self.equations];
        self.clauses.iter().map(move |clause| {
            let len = if let ClauseKind::Definite { .. } = clause.kind { 0 } else { clause.len };
            let end = &mut ends[usize::from(!matches!(clause.kind, ClauseKind::Equations))];
            *end += len;
            (clause, *end - len..*end)
        })
    }
}

/// By how much each written constraint fails.
pub(crate) fn violations(geometry: &mut dyn Geometry, x: &[f64]) -> Vec<(&'static str, f64)> {
    let mut rows = Rows::of(geometry);
    let mut values = rows.values(x);
    values.iter_mut().filter(|it| **it < 0.0).for_each(|it| *it = 0.0);
    let violation = |(clause, own): (&Clause, std::ops::Range<usize>)| {
        let distances = Cone::all_of(clause).map(|cone| cone.distance(x));
        (clause.text, distances.fold(norm(&values[own]), f64::hypot))
    };
    rows.blocks().map(violation).collect()
}

/// ‖c‖, with what the inequalities and `posdef` fail by.
pub(crate) fn violation(geometry: &mut dyn Geometry, x: &[f64]) -> f64 {
    violations(geometry, x).into_iter().map(|it| it.1).fold(0.0, f64::hypot)
}

/// A row may fail by this `power` of the precision, beside its terms.
pub(super) fn is_feasible(
    geometry: &mut dyn Geometry,
    start: &StartSizes,
    x: &[f64],
    power: f64,
) -> bool {
    let (epsilon, rows) = (geometry.epsilon(), &mut Rows::of(geometry));
    let (values, fraction) = (rows.values(x), epsilon.powf(power));
    let is_definite = |cone: Cone| cone.distance(x) <= epsilon * norm(&x[cone.entries()]);
    if values.iter().any(|it| it.is_nan() || *it == f64::INFINITY)
        || !rows.clauses.iter().flat_map(Cone::all_of).all(is_definite)
    {
        return false;
    }
    let mut terms = Terms::new(rows.len);
    let holds = |rows: &Rows<'_>, terms: &[f64]| {
        rows.blocks().filter(|it| !it.0.is_part()).all(|(clause, own)| {
            let mean = terms[own.clone()].iter().sum::<f64>() / own.len() as f64;
            // A matrix fails as a whole.
            let is_whole = matches!(clause.kind, ClauseKind::Semidefinite { .. });
            let floor = mean * if is_whole { fraction } else { SHARED_ROUNDINGS * epsilon };
            own.into_iter().all(|row| values[row] <= fraction * terms[row] + floor)
        })
    };
    // Until then, what may pass as rounding is far below the terms at the start.
    let has_grown = start.growth(x) * fraction > LOST_FRACTION * epsilon.powf(GROWTH_POWER);
    if !has_grown && holds(rows, &terms.sums) {
        return true;
    }
    let sizes =
        Vec::from_iter(x.iter().zip(start.reaches(x)).map(|it| it.0.abs() + LEAST_FRACTION * it.1));
    let is_met = (0..MOST_PROBES).any(|_| {
        rows.probe(x, &sizes, &mut terms);
        holds(rows, &terms.sums)
    });
    is_met && !(has_grown && loses_constants(rows, start, &values, &terms.sums, epsilon))
}

fn loses_constants(
    rows: &mut Rows<'_>,
    start: &StartSizes,
    values: &[f64],
    terms: &[f64],
    epsilon: f64,
) -> bool {
    let (constants, mut first) = (rows.values(&vec![0.0; start.0.len()]), Terms::new(rows.len));
    (0..MOST_PROBES).for_each(|_| rows.probe(&start.0, &start.0, &mut first));
    (0..rows.len).filter(|&row| constants[row].is_normal()).any(|row| {
        values[row] + epsilon * terms[row]
            > LOST_FRACTION * constants[row].abs().max(first.sums[row])
    })
}
