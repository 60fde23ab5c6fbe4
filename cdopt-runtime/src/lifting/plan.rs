//! The further variables and rows.
//!
//! A matrix E gets a definite variable S = E. A kink gets a height t that bounds it: t ≥ ±rᵢ for a
//! maximum or an absolute value. For a norm, t ≥ ‖r‖ holds just if some matrices [t, rᵢ; rᵢ, sᵢ] with
//! Σ sᵢ = t are semidefinite, which keeps the work linear in the length of r. See Ben-Tal and
//! Nemirovski, *Lectures on Modern Convex Optimization* (2001), lectures 3 and 4.

use super::combinations::Combinations;
use super::coupling::{Coupling, Weights};
use super::heights::{Bounded, PAIR};
use crate::geometry::Geometry;
use crate::rows::{Clause, ClauseKind};
use std::collections::BTreeMap;
use std::ops::Range;

/// Sources are the written rows, and then the further variables.
#[derive(Default)]
pub(crate) struct Lifting {
    /// The user's own.
    pub variables: usize,
    pub(super) written_rows: usize,
    pub(super) sources: usize,
    /// The equations that follow the written ones.
    pub(super) links: Combinations,
    pub(super) inequalities: Combinations,
    pub(super) clauses: Vec<Clause>,
    /// Those of the links and the definite variables, which come last.
    later: Vec<Clause>,
    /// The rows of each matrix expression, and the first source of its variable.
    pub(super) copies: Vec<(Range<usize>, usize)>,
    /// By the row that stands for the height.
    pub(super) bounded: BTreeMap<usize, Bounded>,
    /// Each written row that has given way to its parts, with its text and its weighted heights.
    pub(super) kinked: Vec<(usize, &'static str, Weights)>,
    /// For each multiplier, the written one that it adds to.
    pub(super) origins: Vec<Option<usize>>,
    pub(super) written_multipliers: usize,
}

fn real_rows(clause: &Clause, start: usize) -> impl Iterator<Item = usize> + use<> {
    (start..start + clause.len).step_by(1 + usize::from(clause.is_complex))
}

impl Lifting {
    /// `None` if the methods can take the constraints as they are.
    pub fn of(geometry: &mut dyn Geometry) -> Option<Self> {
        let clauses = geometry.clauses();
        let is_lifted =
            |it: &Clause| it.is_part() || matches!(it.kind, ClauseKind::Semidefinite { .. });
        clauses.iter().any(is_lifted).then_some(())?;
        let (mut rows, mut placed) = (0, Vec::new());
        for clause in clauses {
            placed.push((clause, rows));
            rows += clause.row_count();
        }
        let mut lifting = Self {
            variables: geometry.lengths().0,
            written_rows: rows,
            sources: rows,
            ..Self::default()
        };
        let weights = lifting.find_kinks(geometry, &placed);
        for written in placed.chunk_by(|_, next| next.0.is_part()) {
            match written[0] {
                (Clause { kind: ClauseKind::Inequalities { .. }, .. }, _) => {
                    lifting.add_inequality(written, &weights)
                }
                (clause @ Clause { kind: ClauseKind::Semidefinite { order }, len, .. }, start) => {
                    let first = lifting.sources;
                    lifting.sources += len;
                    (0..len)
                        .for_each(|at| lifting.links.push([(first + at, 1.0), (start + at, -1.0)]));
                    lifting.later.extend([
                        Clause { kind: ClauseKind::Equations, ..clause },
                        lifting.cones(clause, first, order, len),
                    ]);
                    lifting.copies.push((start..start + len, first));
                }
                (clause, _) => {
                    let count =
                        if matches!(clause.kind, ClauseKind::Equations) { clause.len } else { 0 };
                    lifting.origins.extend((lifting.written_multipliers..).take(count).map(Some));
                    lifting.written_multipliers += count;
                    lifting.clauses.push(clause);
                }
            }
        }
        lifting.clauses.append(&mut lifting.later);
        Some(lifting)
    }

    /// Returns the weights of [`Coupling`].
    fn find_kinks(
        &mut self,
        geometry: &mut dyn Geometry,
        placed: &[(Clause, usize)],
    ) -> Vec<Weights> {
        let (mut smooth, mut kinks) = (Vec::new(), Vec::new());
        for &(clause, start) in placed {
            match clause.kind {
                ClauseKind::Smooth { .. } => smooth.extend(real_rows(&clause, start)),
                ClauseKind::Kink(kink) => {
                    kinks.extend((0..kink.groups).map(|group| (kink, start, group)))
                }
                _ => {}
            }
        }
        let heights = Vec::from_iter(
            kinks.iter().map(|(kink, start, group)| start + kink.stride * (kink.len + group)),
        );
        let Coupling { weights, masks } =
            Coupling::find(geometry, self.written_rows, &smooth, &heights);
        for ((kink, start, group), row) in kinks.into_iter().zip(heights) {
            let mask = if kink.is_masked { &masks[start..] } else { &[] };
            let rows = kink.members(group, mask).map(|at| start + at).collect();
            self.bounded.insert(
                row,
                Bounded { rows, gauge: kink.gauge, is_affine: kink.is_affine, height: None },
            );
        }
        weights
    }

    /// The clause for `len` sources from `first` on, which are definite matrices.
    fn cones(&self, clause: Clause, first: usize, order: usize, len: usize) -> Clause {
        let start = self.variables + first - self.written_rows;
        Clause { len, kind: ClauseKind::Definite { start, order }, ..clause }
    }

    /// `parts` are the inequality as written, and then its smooth part and its kinks, if it has any.
    fn add_inequality(&mut self, parts: &[(Clause, usize)], weights: &[Weights]) {
        let is_affine = |(part, _): &(Clause, usize)| match part.kind {
            ClauseKind::Inequalities { is_affine } | ClauseKind::Smooth { is_affine } => is_affine,
            kind => matches!(kind, ClauseKind::Kink(kink) if kink.is_affine),
        };
        let ((written, start), first) = (parts[0], self.inequalities.len);
        let (mut are_affine, mut new_heights) = (parts[1..].iter().all(is_affine), Vec::new());
        for row in real_rows(&written, start) {
            let (smooth, before) =
                (parts.get(1).map(|it| it.1 + row - start), self.inequalities.len);
            // A concave kink has no minimum on it, so its row counts as smooth.
            match smooth
                .map(|it| (it, &weights[it][..]))
                .filter(|(_, own)| own.iter().all(|it| it.1 > 0.0))
            {
                None => {
                    are_affine &= is_affine(&parts[0]);
                    self.inequalities.push([(row, 1.0)]);
                }
                Some((smooth, own)) => {
                    self.kinked.push((row, written.text, own.to_vec()));
                    self.add_parts(smooth, own, &mut new_heights);
                }
            }
            self.origins
                .extend((before..self.inequalities.len).map(|_| Some(self.written_multipliers)));
            self.written_multipliers += 1;
        }
        let (real, middle) = (Clause { is_complex: false, ..written }, self.inequalities.len);
        new_heights.into_iter().for_each(|row| self.bound(real, row));
        self.origins.extend((middle..self.inequalities.len).map(|_| None));
        let rows = [
            (middle - first, are_affine),
            (self.inequalities.len - middle, parts[1..].iter().all(is_affine)),
        ];
        for (len, is_affine) in rows.into_iter().filter(|it| it.0 > 0) {
            self.clauses.push(Clause { len, kind: ClauseKind::Inequalities { is_affine }, ..real });
        }
    }

    /// The rows for a smooth part and these weighted heights. Notes the heights that are new.
    fn add_parts(&mut self, smooth: usize, own: &[(usize, f64)], new_heights: &mut Vec<usize>) {
        // With no variable between them, `abs(x) <= u` is two bounds.
        if let [(row, weight)] = *own
            && self.bounded[&row].is_polyhedral()
        {
            let sides = self.bounded[&row].sides();
            return sides.for_each(|(row, sign)| {
                self.inequalities.push([(smooth, 1.0), (row, sign * weight)])
            });
        }
        let heights = own.iter().map(|&(row, weight)| {
            let bounded = self.bounded.get_mut(&row).expect("each height has its rows");
            let matrices = if bounded.is_polyhedral() { 0 } else { bounded.rows.len() };
            let height = bounded.height.get_or_insert_with(|| {
                new_heights.push(row);
                self.sources += 1 + PAIR * matrices;
                self.sources - 1 - PAIR * matrices
            });
            (*height, weight)
        });
        self.inequalities.push(heights.chain([(smooth, 1.0)]));
    }

    /// Makes a height at least its kink.
    fn bound(&mut self, clause: Clause, row: usize) {
        let bounded = &self.bounded[&row];
        let height = bounded.height.expect("it has a variable");
        if bounded.is_polyhedral() {
            return bounded.sides().for_each(|side| self.inequalities.push([side, (height, -1.0)]));
        }
        let (count, matrices) = (bounded.rows.len(), (height + 1..).step_by(PAIR));
        for (&row, first) in bounded.rows.iter().zip(matrices.clone()) {
            self.links.push([(first, 1.0), (height, -1.0)]);
            self.links.push([(first + 1, 1.0), (row, -1.0)]);
        }
        self.links.push(
            matrices.take(count).map(|first| (first + PAIR - 1, 1.0)).chain([(height, -1.0)]),
        );
        self.later.extend([
            Clause { len: 2 * count + 1, kind: ClauseKind::Equations, ..clause },
            self.cones(clause, height + 1, 2, PAIR * count),
        ]);
    }
}
