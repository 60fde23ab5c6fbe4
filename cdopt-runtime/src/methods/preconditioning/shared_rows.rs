//! For each variable, one matrix M that stands for the curvature in all of its columns.
//!
//! M is the objective's sparse Hessian less a multiple of B, which is the constraint's if that is
//! definite, and I otherwise. For tr(XᵀAX) on XᵀBX = I this is shift and invert. The shift starts
//! at about zero if it can, and closes in on the least eigenvalue while the run lasts.
//!
//! The columns may each have a weight, as in Brockett's tr(XᵀAXN).

use super::border::Border;
use super::columns::{self, Columns, Product};
use super::tolerances::*;
use crate::linear::{Cholesky, growing, orthonormalise_last};
use crate::methods::run::{Inverse, Iterate, Revision};
use crate::model::Model;
use crate::random::Random;
use crate::sparse::{Colouring, Link, Place, entry_pattern, full, multiply, symmetric};
use cdopt_kernels::vector::{distance, dot, norm};
use std::sync::Arc;

/// The most rows for which a dense field is factorised.
const MOST_DENSE_ROWS: usize = 3000;
/// The steps before the shift is first looked at again. It doubles whenever that does not help.
const FIRST_REVISION: usize = 6;

pub(super) struct Part {
    place: Place,
    colouring: Colouring,
    pub cholesky: Cholesky,
    /// The values of the objective's Hessian, and of B.
    objective: Vec<f64>,
    metric: Vec<f64>,
    /// Whether B is the constraint's, whose multipliers make a positive shift right.
    has_multipliers: bool,
    columns: Columns,
    shift: f64,
    border: Option<Border>,
}

impl Part {
    /// `links` are those of the variable to itself. `None` if the matrix would be too large.
    pub fn new(place: Place, links: &[&Link], most: usize) -> Option<Self> {
        let (column, size) = (Place { start: 0, cols: 1, ..place }, place.rows);
        let pattern = match links.iter().any(|link| link.is_dense()) {
            true => (size <= MOST_DENSE_ROWS && size * size <= most).then(|| full(size, size))?,
            false => symmetric(&entry_pattern(
                links.iter().map(|&link| (link, column, column)),
                (size, size),
                most,
            )?),
        };
        let (colouring, cholesky) = (Colouring::new(&pattern)?, Cholesky::new(pattern)?);
        Some(Self {
            place,
            colouring,
            cholesky,
            objective: Vec::new(),
            metric: Vec::new(),
            has_multipliers: false,
            columns: Columns::Unlike,
            shift: 0.0,
            border: None,
        })
    }

    /// The Hessian products that it takes to find M.
    pub fn products(&self) -> usize {
        self.colouring.count.div_ceil(self.place.cols)
    }

    /// The same if the columns' matrices differ.
    pub fn most_products(&self) -> usize {
        self.colouring.count
    }

    fn probe(&self, len: usize, product: Product<'_>) -> (Vec<f64>, Columns) {
        columns::probe(self.place, (&self.colouring, &self.cholesky.pattern), len, product)
    }

    fn probe_objective(&mut self, model: &mut Model<'_>, x: &[f64]) {
        (self.objective, self.columns) =
            self.probe(x.len(), &mut |d, out| model.objective_sparse_hvp(x, d, out));
    }

    /// For XᵀBX = C the weights J x are a multiple of C, and so show B.
    fn probe_metric(&mut self, model: &mut Model<'_>, x: &[f64]) {
        let (mut weights, diagonal) =
            (vec![0.0; model.geometry.lengths().1], self.cholesky.diagonal());
        model.geometry.jvp(x, x, &mut weights);
        if !weights.is_empty() {
            (self.metric, _) =
                self.probe(x.len(), &mut |d, out| model.geometry.sparse_hvp(x, &weights, d, out));
        }
        let on_diagonal = || diagonal.iter().filter_map(|&at| self.metric.get(at));
        self.has_multipliers =
            on_diagonal().all(|&entry| entry >= 0.0) && on_diagonal().any(|&entry| entry > 0.0);
        if !self.has_multipliers {
            self.metric = vec![0.0; self.objective.len()];
            diagonal.iter().for_each(|&at| self.metric[at] = 1.0);
        }
    }

    fn times(&self, values: &[f64], x: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; x.len()];
        multiply(&self.cholesky.pattern, values, x, &mut image);
        image
    }

    /// The gradient as it would be if the columns had no weights. `None` if their matrices differ.
    fn unweighted_gradient(&self, at: &Iterate) -> Option<Vec<f64>> {
        let mut gradient = at.gradient[self.place.entries()].to_vec();
        self.columns.scale(&mut gradient, f64::recip);
        (self.columns != Columns::Unlike).then_some(gradient)
    }

    /// The size of a linear term in f, if that can be told and there is one.
    fn drive(&self, at: &Iterate) -> Option<f64> {
        let gradient = self.unweighted_gradient(at)?;
        let drive = distance(&gradient, &self.times(&self.objective, &at.x[self.place.entries()]));
        (drive > LINEAR_TERM * norm(&gradient)).then_some(drive)
    }

    /// The least that the multiplier can be if the Hessian is semidefinite: zero, but for a linear term.
    fn floor(&self, at: &Iterate) -> f64 {
        let drive = self.drive(at).filter(|_| self.has_multipliers);
        drive.map_or(0.0, |drive| {
            -drive / norm(&self.times(&self.metric, &at.x[self.place.entries()]))
        })
    }

    /// The mean multiplier, and its residual. For tr(XᵀAX) that is the Rayleigh quotient, which no
    /// definite shift reaches. A linear term in f can put it far below all eigenvalues.
    fn quotient(&self, at: &Iterate) -> (f64, f64) {
        let x = &at.x[self.place.entries()];
        // A mean of the columns' matrices has its own spectrum.
        let image = &self.unweighted_gradient(at).unwrap_or_else(|| self.times(&self.objective, x));
        let weighted = self.times(&self.metric, x);
        let quotient = dot(x, image) / dot(x, &weighted);
        let residual: Vec<_> = image
            .iter()
            .zip(&weighted)
            .map(|(image, weighted)| image - quotient * weighted)
            .collect();
        (quotient, norm(&residual) / norm(&weighted))
    }

    /// Takes the first of these shifts that makes M definite.
    fn try_shifts(&mut self, shifts: impl IntoIterator<Item = f64>) -> bool {
        // A trace of the diagonal keeps a singular matrix definite.
        let (mut values, floor) =
            (self.objective.clone(), NORM_REGULARISATION * norm(&self.objective));
        self.cholesky
            .diagonal()
            .into_iter()
            .for_each(|at| values[at] += DIAGONAL_REGULARISATION * values[at].abs() + floor);
        self.border.iter_mut().for_each(Border::forget);
        let metric = self.metric.iter().map(|entry| -entry).enumerate();
        let shifts = shifts.into_iter().filter(|it| (it + floor).is_finite());
        self.cholesky
            .factorise_shifted(&values, metric, shifts)
            .map(|shift| self.shift = shift)
            .is_some()
    }

    /// Goes ever further below the multiplier, and tries the floor on the way.
    fn find_shift(&mut self, at: &Iterate) -> bool {
        let (quotient, residual) =
            if self.has_multipliers { self.quotient(at) } else { (0.0, 0.0) };
        let least = if self.has_multipliers { DIAGONAL_REGULARISATION } else { LEAST_PLAIN_GAP }
            * norm(&self.objective)
            / norm(&self.metric);
        let (floor, gaps) = (
            self.floor(at),
            Vec::from_iter(growing(residual.max(least), GAP_GROWTH, f64::MAX).take(MOST_GAPS)),
        );
        let mut shifts = Vec::from_iter(gaps.iter().map(|gap| quotient - gap));
        let before = gaps.iter().position(|&gap| gap > 0.5 * (quotient - floor));
        before.filter(|_| quotient >= floor).into_iter().for_each(|at| shifts.insert(at, floor));
        self.try_shifts(shifts)
    }

    /// Moves the shift most of the way to the multiplier, if M stays definite.
    fn close_in(&mut self, at: &Iterate) -> bool {
        let ((quotient, residual), shift) = (self.quotient(at), self.shift);
        let is_above = quotient + ABOVE_MULTIPLIER * residual < shift;
        let gap = if is_above { residual } else { residual.max(KEPT_GAP * (quotient - shift)) };
        if !self.has_multipliers || (!is_above && gap > 0.5 * (quotient - shift)) {
            return false;
        }
        let sound = self.cholesky.clone();
        let is_closer = self.try_shifts([quotient - gap]);
        if !is_closer {
            self.cholesky = sound;
        }
        is_closer
    }

    /// A bound below the condition number that slows the plain method: the arithmetic mean of M's
    /// eigenvalues over their harmonic mean, or over one of the least.
    fn spread(&mut self) -> f64 {
        let probe = Random::for_probes().direction(self.place.rows);
        let (mut solved, pattern) = (probe.clone(), Arc::clone(&self.cholesky.pattern));
        self.cholesky.solve(&mut solved);
        let [own, metric] = [&self.objective, &self.metric].map(|values| {
            let mut image = probe.clone();
            multiply(&pattern, values, &probe, &mut image);
            dot(&probe, &image)
        });
        (own - self.shift * metric)
            * dot(&probe, &solved).max(FEW_EIGENVALUES * self.inverse_eigenvalue())
    }

    /// One over the first eigenvalue beyond those that the columns themselves take up, roughly, by
    /// subspace iteration. The harmonic mean hides it where few eigenvalues are small, as on a mesh.
    fn inverse_eigenvalue(&mut self) -> f64 {
        let Place { rows, cols, .. } = self.place;
        let (mut basis, mut last) = (Random::for_probes().normal(rows * (cols + 1).min(rows)), 0.0);
        for _ in 0..2 {
            self.cholesky.solve(&mut basis);
            for start in (0..basis.len()).step_by(rows) {
                last = orthonormalise_last(&mut basis[..start + rows], rows);
            }
        }
        last
    }
}

pub(super) struct SharedRows {
    parts: Vec<Part>,
    is_constant: bool,
    /// The steps until the next revision, and those between the last two.
    schedule: (usize, usize),
}

impl SharedRows {
    /// Also gives a bound below the condition number that it removes, and the multiplications in
    /// applying it. `None` if no shift makes M definite.
    pub fn fit(
        mut parts: Vec<Part>,
        is_constant: bool,
        model: &mut Model<'_>,
        at: &Iterate,
    ) -> Option<(Self, f64, usize)> {
        let x = &at.x[..];
        let equations: Vec<_> = (0..model.geometry.lengths().1).collect();
        let (mut spread, mut cost, mut sizes) = (1.0_f64, 0, Vec::new());
        for part in &mut parts {
            part.probe_objective(model, x);
            part.probe_metric(model, x);
            part.find_shift(at).then_some(())?;
            let mut border = Border::new(model, x, part.place, &equations);
            let mut gain = 1.0;
            if let Columns::Weighted(weights) = &part.columns
                && is_constant
                && part.drive(at).is_none()
                && border.weigh_turns(weights)
            {
                // The curvatures of the turns are products of two differences.
                gain = (weights.len() as f64).powi(2);
            }
            cost += (1 + border.solves())
                * part.place.cols
                * (2 * part.cholesky.len() + 2 * part.place.entries().len());
            (spread, part.border) = (spread.max(gain * part.spread()), Some(border));
            sizes.push(norm(&part.objective) / (part.place.rows as f64).sqrt());
        }
        let between = sizes.iter().fold(0.0, |a: f64, &b| a.max(b))
            / sizes.iter().fold(f64::INFINITY, |a, &b| a.min(b));
        Some((
            Self { parts, is_constant, schedule: (FIRST_REVISION, FIRST_REVISION) },
            spread.max(between),
            cost,
        ))
    }
}

impl Inverse for SharedRows {
    fn apply(&mut self, model: &mut Model<'_>, x: &[f64], gradient: &[f64], out: &mut [f64]) {
        out.copy_from_slice(gradient);
        for Part { border, cholesky, columns, place, .. } in &mut self.parts {
            let halfway = |weight: f64| weight.sqrt().recip();
            columns.scale(&mut out[place.entries()], halfway);
            border.iter_mut().for_each(|border| {
                border.apply(model, x, out, &mut |columns| cholesky.solve(columns))
            });
            columns.scale(&mut out[place.entries()], halfway);
        }
    }

    fn revise(&mut self, model: &mut Model<'_>, at: &Iterate, _: f64) -> Revision {
        self.schedule.0 -= 1;
        if self.schedule.0 > 0 {
            return Revision::Kept;
        }
        let mut is_closer = false;
        for part in &mut self.parts {
            if !self.is_constant {
                part.probe_objective(model, &at.x);
                if !part.find_shift(at) {
                    return Revision::Failed;
                }
            }
            is_closer |= part.close_in(at);
        }
        let interval =
            if is_closer && self.is_constant { self.schedule.1 } else { 2 * self.schedule.1 };
        self.schedule = (interval, interval);
        if is_closer || !self.is_constant { Revision::Replaced } else { Revision::Kept }
    }

    fn describe(&self) -> String {
        let entries: usize = self.parts.iter().map(|part| part.cholesky.len()).sum();
        format!(
            "the constrained inverse of the curvature that a variable's columns share, from a Cholesky factor of {entries} entries"
        )
    }
}
