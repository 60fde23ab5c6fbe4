//! Between the user's points and multipliers, and those with further variables.

use super::heights::PAIR;
use super::plan::Lifting;
use crate::geometry::Geometry;
#[cfg(feature = "solvers")]
use crate::model::{Row, probe};
use crate::rows::{ClauseKind, Derivative};

impl Lifting {
    fn rows_at(&self, geometry: &mut dyn Geometry, x: &[f64]) -> Vec<f64> {
        let mut sources = vec![0.0; self.sources];
        geometry.inequalities(Derivative::Value, x, &[], &[], &mut sources[..self.written_rows]);
        sources
    }

    /// x, and then the further variables at which every link holds and every height is on its kink.
    pub fn extended(&self, geometry: &mut dyn Geometry, x: &[f64]) -> Vec<f64> {
        let mut sources = self.rows_at(geometry, x);
        self.copies.iter().for_each(|(rows, first)| sources.copy_within(rows.clone(), *first));
        for (bounded, height) in self.bounded.values().filter_map(|it| Some((it, it.height?))) {
            let value = bounded.value(&sources);
            sources[height] = value;
            let matrices = (height + 1..).step_by(PAIR).take(if bounded.is_polyhedral() {
                0
            } else {
                usize::MAX
            });
            for (&row, first) in bounded.rows.iter().zip(matrices) {
                let entry = sources[row];
                sources[first..first + PAIR].copy_from_slice(&[
                    value,
                    entry,
                    entry,
                    entry * (entry / value),
                ]);
            }
        }
        // Where a row has no value yet, any start will do.
        let further =
            sources[self.written_rows..].iter().map(|&it| if it.is_finite() { it } else { 0.0 });
        x.iter().copied().chain(further).collect()
    }

    /// Puts each entry whose absolute value is only the rounding of an active row on its kink.
    #[cfg(feature = "solvers")]
    pub fn settle_kinks(&self, geometry: &mut dyn Geometry, x: &mut [f64]) {
        /// Those that a sum of many terms can gather.
        const ROUNDINGS: f64 = 1e3;
        let (epsilon, values) = (geometry.epsilon(), self.rows_at(geometry, x));
        let evaluate = &mut |derivative, x: &[f64], d: &[f64], out: &mut [f64]| {
            geometry.inequalities(derivative, x, &[], d, out)
        };
        let rows = probe(evaluate, (x.len(), self.written_rows), epsilon);
        for (row, _, heights) in &self.kinked {
            let terms = heights.iter().map(|(at, weight)| {
                (&self.bounded[at], weight * self.bounded[at].value(&values).abs())
            });
            let rounding = ROUNDINGS * epsilon * terms.clone().map(|it| it.1).sum::<f64>();
            let vanishing = terms.filter(|(own, term)| {
                own.is_affine && !own.gauge.is_max() && term.max(-values[*row]) <= rounding
            });
            for &row in vanishing.flat_map(|it| &it.0.rows) {
                if let Row::Single { entry, root, .. } = rows[row] {
                    x[entry] = root;
                }
            }
        }
    }

    /// Those of the constraints as they are written.
    #[cfg(feature = "solvers")]
    pub fn written_multipliers(&self, lifted: &[f64]) -> Vec<f64> {
        let mut written = vec![0.0; if lifted.is_empty() { 0 } else { self.written_multipliers }];
        for (origin, multiplier) in self.origins.iter().zip(lifted) {
            origin.iter().for_each(|&at| written[at] += multiplier);
        }
        written
    }

    /// The text of a constraint that is not smooth at x: a matrix inequality, or one held at a kink.
    pub fn rough_constraint(&self, geometry: &mut dyn Geometry, x: &[f64]) -> Option<&'static str> {
        let matrix = geometry
            .clauses()
            .into_iter()
            .find(|it| matches!(it.kind, ClauseKind::Semidefinite { .. }));
        let rows = self.rows_at(geometry, x);
        let slack = geometry.epsilon().sqrt()
            * rows.iter().filter(|it| it.is_finite()).fold(0.0, |most: f64, it| most.max(it.abs()));
        let is_held = |(row, _, heights): &&(usize, _, Vec<(usize, f64)>)| {
            rows[*row] >= -slack
                && heights.iter().any(|it| self.bounded[&it.0].is_at_kink(&rows, slack))
        };
        matrix.map(|it| it.text).or_else(|| self.kinked.iter().find(is_held).map(|it| it.1))
    }
}
