//! The problem's functions and their products, in the method's coordinates and units.

use super::form::Form;
use crate::model::{End, Functions, Layout};
use cdopt_kernels::vector::{dot, is_finite};

/// The roundings by which f and the rows may be off.
pub(super) const ROUNDINGS: f64 = 10.0;

#[derive(Clone)]
pub(super) struct Point {
    /// The coordinates, and then a slack s ≥ 0 for each inequality g + s = 0.
    pub v: Vec<f64>,
    pub x: Vec<f64>,
    /// The user's f, and the gradient in x of its smooth part.
    pub objective: f64,
    pub slope: Vec<f64>,
    /// The scaled f, with heights for its kinks, and its gradient in the coordinates.
    pub value: f64,
    pub gradient: Vec<f64>,
    pub rows: Vec<f64>,
    /// What the kinks add to the user's f.
    kinks: f64,
}

pub(super) struct Program<'p, 'a> {
    pub functions: &'p mut Functions<'a>,
    pub layout: &'p Layout,
    pub form: &'p Form,
    /// Each is a power of two, so that a coordinate on its bound is an entry exactly on its own.
    pub units: Vec<f64>,
    pub row_weights: Vec<f64>,
    pub objective_weight: f64,
    pub epsilon: f64,
    sources: Vec<f64>,
    direction: Vec<f64>,
    image: Vec<f64>,
}

impl<'p, 'a> Program<'p, 'a> {
    pub fn new(functions: &'p mut Functions<'a>, layout: &'p Layout, form: &'p Form) -> Self {
        Self {
            epsilon: functions.geometry.epsilon(),
            functions,
            layout,
            form,
            units: vec![1.0; form.len()],
            row_weights: vec![1.0; form.rows.len()],
            objective_weight: 1.0,
            sources: vec![0.0; layout.pieces.len() + form.l1_terms.len()],
            direction: vec![0.0; form.owners.len()],
            image: vec![0.0; form.owners.len()],
        }
    }

    /// The lower and the upper bound of a coordinate.
    pub fn bounds(&self, at: usize) -> [f64; 2] {
        let entries = &self.layout.entries;
        let is_free = self.form.pins.get(at).is_none_or(Option::is_none);
        self.form
            .entries
            .get(at)
            .filter(|_| is_free)
            .map_or([f64::NEG_INFINITY, f64::INFINITY], |&entry| {
                [entries.lower[entry], entries.upper[entry]].map(|it| it / self.units[at])
            })
    }

    /// The point x, with each height on its kink. Only its rows are evaluated.
    pub fn point_at(&mut self, x: &[f64]) -> Point {
        let form = self.form;
        let mut v = vec![0.0; form.len() + form.rows.len() - form.equations];
        form.entries.iter().enumerate().for_each(|(at, &entry)| v[at] = x[entry] / self.units[at]);
        let mut point = Point {
            v,
            x: x.to_vec(),
            objective: f64::NAN,
            slope: vec![0.0; x.len()],
            value: f64::NAN,
            gradient: vec![0.0; form.len()],
            rows: vec![0.0; form.rows.len()],
            kinks: 0.0,
        };
        self.place(&mut point);
        if !form.heights.is_empty() {
            point.v[form.entries.len()..form.len()].fill(f64::NEG_INFINITY);
            for (row, at) in form.rows.iter().filter_map(|row| Some((row, row.height?))) {
                point.v[at] = point.v[at].max(row.sign * self.sources[row.source] / self.units[at]);
            }
            self.place(&mut point);
        }
        point
    }

    /// Sets x and the rows from the coordinates. False if they are not finite.
    pub fn place(&mut self, point: &mut Point) -> bool {
        let Self { form, layout, .. } = *self;
        for ((v, pin), unit) in point.v.iter_mut().zip(&form.pins).zip(&self.units) {
            *v = pin.map_or(*v, |x| x / unit);
        }
        for (at, (x, &(owner, sign))) in point.x.iter_mut().zip(&form.owners).enumerate() {
            *x = match layout.entries.lower[at] {
                fixed if sign == 0.0 && fixed.is_finite() => fixed,
                _ => sign * self.units[owner] * point.v[owner] + 0.0,
            };
        }
        let (own, l1_terms) = self.sources.split_at_mut(layout.pieces.len());
        self.functions.rows(&point.x, None, own);
        for (source, &at) in l1_terms.iter_mut().zip(&form.l1_terms) {
            *source = point.x[at] - layout.entries.l1_terms[at].1;
        }
        point.kinks = layout.pieces.value(own) + layout.entries.value(&point.x);
        self.write_rows(&point.v, &mut point.rows);
        is_finite(&point.rows)
    }

    /// Evaluates f where the point has been placed. False if it is not finite.
    pub fn evaluate(&mut self, point: &mut Point) -> Result<bool, End> {
        let smooth = self.functions.smooth(&point.x, &mut point.slope)?;
        let (weight, first) = (self.objective_weight, self.form.entries.len());
        self.reduce(weight, &point.slope, &mut point.gradient);
        for (at, own) in (first..).zip(&self.form.heights) {
            point.gradient[at] = weight * own * self.units[at];
        }
        let heights = dot(&point.gradient[first..], &point.v[first..self.form.len()]);
        (point.objective, point.value) = (smooth + point.kinks, weight * smooth + heights);
        Ok(point.value.is_finite() && is_finite(&point.gradient))
    }

    fn write_rows(&self, v: &[f64], out: &mut [f64]) {
        for ((out, row), weight) in out.iter_mut().zip(&self.form.rows).zip(&self.row_weights) {
            let height = row.height.map_or(0.0, |at| self.units[at] * v[at]);
            *out = weight * (row.sign * self.sources[row.source] - height);
        }
    }

    /// Writes the change of x along a change of the coordinates.
    pub fn expand(&self, d: &[f64], out: &mut [f64]) {
        for (out, &(owner, sign)) in out.iter_mut().zip(&self.form.owners) {
            *out = sign * self.units[owner] * d[owner];
        }
    }

    /// The transpose of that, times a factor.
    pub fn reduce(&self, factor: f64, gradient: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (slope, &(owner, sign)) in gradient.iter().zip(&self.form.owners) {
            if sign != 0.0 {
                out[owner] += factor * sign * self.units[owner] * slope;
            }
        }
    }

    fn set_direction(&mut self, d: &[f64]) {
        let mut direction = std::mem::take(&mut self.direction);
        self.expand(d, &mut direction);
        self.direction = direction;
    }

    fn set_source_weights(&mut self, y: &[f64]) {
        self.sources.fill(0.0);
        for ((y, row), weight) in y.iter().zip(&self.form.rows).zip(&self.row_weights) {
            self.sources[row.source] += y * row.sign * weight;
        }
    }

    /// J d, or Jᵀ d. `None` once time is up.
    pub fn jacobian_times(
        &mut self,
        at: &Point,
        is_transposed: bool,
        d: &[f64],
        out: &mut [f64],
    ) -> Option<()> {
        self.functions.check_time().ok()?;
        let (form, kept) = (self.form, self.layout.pieces.len());
        if !is_transposed {
            self.set_direction(d);
            let (own, l1_terms) = self.sources.split_at_mut(kept);
            self.functions.rows(&at.x, Some(&self.direction), own);
            l1_terms
                .iter_mut()
                .zip(&form.l1_terms)
                .for_each(|(rate, &at)| *rate = self.direction[at]);
            self.write_rows(d, out);
            return Some(());
        }
        self.set_source_weights(d);
        self.image.fill(0.0);
        self.functions.add_weighted(&at.x, &self.sources[..kept], None, &mut self.image);
        form.l1_terms.iter().zip(&self.sources[kept..]).for_each(|(&at, y)| self.image[at] += y);
        self.reduce(1.0, &self.image, out);
        for ((y, row), weight) in d.iter().zip(&form.rows).zip(&self.row_weights) {
            row.height.into_iter().for_each(|at| out[at] -= y * weight * self.units[at]);
        }
        Some(())
    }

    /// The Hessian of y · rows, with that of f or without, times d. `None` once time is up.
    pub fn hessian_times(
        &mut self,
        at: &Point,
        (has_objective, y): (bool, &[f64]),
        d: &[f64],
        out: &mut [f64],
    ) -> Option<()> {
        self.functions.check_time().ok()?;
        self.set_direction(d);
        self.set_source_weights(y);
        let Self { functions, layout, sources, direction, image, .. } = self;
        if has_objective {
            functions.smooth_hvp(&layout.entries, [&at.x, &at.slope], direction, image);
            cdopt_kernels::vector::scale(image, self.objective_weight);
        } else {
            image.fill(0.0);
        }
        functions.add_weighted(&at.x, &sources[..layout.pieces.len()], Some(direction), image);
        self.reduce(1.0, &self.image, out);
        Some(())
    }

    /// The multipliers of the layout's rows, in the user's units.
    pub fn unscaled_multipliers(&mut self, y: &[f64]) -> Vec<f64> {
        self.set_source_weights(y);
        let own = &self.sources[..self.layout.pieces.len()];
        let mut unscaled = Vec::from_iter(own.iter().map(|y| y / self.objective_weight));
        self.form.share_multipliers(&mut unscaled);
        unscaled
    }

    /// The reverse, for a problem without kinks.
    pub fn scaled_multipliers(&self, unscaled: &[f64]) -> Vec<f64> {
        let mut unscaled = unscaled.to_vec();
        self.form.gather_multipliers(&mut unscaled);
        let rows = self.form.rows.iter().zip(&self.row_weights);
        rows.map(|(row, weight)| unscaled[row.source] * self.objective_weight / weight).collect()
    }
}
