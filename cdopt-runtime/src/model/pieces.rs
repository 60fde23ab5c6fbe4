//! Equations, inequalities, norms and maxima, as functions of rows r(x).
//!
//! Each is the most that y · r can be for multipliers y in some convex set: all numbers, the positive
//! ones, a simplex, or a ball in the dual norm. So one formula serves them all: the new estimate is y + ρ r, projected.

use super::nuclear::Nuclear;
use crate::rows::Gauge;
use std::ops::Range;

/// Multipliers this near the boundary of their set are on it.
const BOUNDARY_TOLERANCE: f64 = 1e-12;

#[derive(Clone)]
pub(crate) struct Group {
    pub rows: Range<usize>,
    /// A negative one makes it concave. No minimum lies on such a kink, so it counts as smooth.
    pub weight: f64,
    pub is_max: bool,
    /// Whether the maximum is that of the absolute values.
    pub is_absolute: bool,
    /// If the norm is not the Euclidean one.
    nuclear: Option<Box<Nuclear>>,
}

/// Equations come first, then inequalities, then groups.
#[derive(Clone, Default)]
pub(crate) struct Pieces {
    pub equations: Range<usize>,
    pub inequalities: Range<usize>,
    pub groups: Vec<Group>,
    /// y.
    pub multipliers: Vec<f64>,
    /// ρ, which is the same throughout a group.
    pub stiffness: Vec<f64>,
}

fn length(v: &[f64]) -> f64 {
    if let [only] = v { only.abs() } else { v.iter().map(|it| it * it).sum::<f64>().sqrt() }
}

fn largest(v: &[f64]) -> f64 {
    v.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// Onto the non-negative vectors with this sum, by Michelot's method.
fn project_on_simplex(v: &mut [f64], total: f64) {
    let (top, mut level) = (largest(v), -total);
    v.iter_mut().for_each(|entry| *entry -= top);
    loop {
        let above = v.iter().filter(|&&entry| entry > level);
        let (sum, count) = above.fold((0.0, 0.0), |(sum, count), entry| (sum + entry, count + 1.0));
        let next = (sum - total) / count;
        if next.is_nan() || next <= level {
            return v.iter_mut().for_each(|entry| *entry = (*entry - level).max(0.0));
        }
        level = next;
    }
}

impl Group {
    /// `stride` is the numbers in an entry.
    pub fn new(rows: Range<usize>, weight: f64, gauge: Gauge, stride: usize) -> Self {
        let nuclear = match gauge {
            Gauge::Nuclear { rows, decompose } => {
                Some(Box::new(Nuclear::new(rows, stride, decompose)))
            }
            _ => None,
        };
        Self {
            rows,
            weight,
            is_max: gauge.is_max(),
            is_absolute: matches!(gauge, Gauge::AbsoluteMax),
            nuclear,
        }
    }

    /// The sign with which a row enters a maximum.
    fn sign(&self, row: f64) -> f64 {
        if self.is_absolute { row.signum() } else { 1.0 }
    }

    fn height(&self, own: &[f64]) -> f64 {
        own.iter().map(|&row| self.sign(row) * row).fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn value(&self, rows: &[f64]) -> f64 {
        let own = &rows[self.rows.clone()];
        self.weight
            * match &self.nuclear {
                Some(nuclear) => nuclear.norm(own),
                None if self.is_max => self.height(own),
                None => length(own),
            }
    }

    /// Whether the multipliers of a maximum are inside their set, where all its rows are zero.
    fn is_slack(&self, y: &[f64]) -> bool {
        self.is_absolute
            && y.iter().map(|y| y.abs()).sum::<f64>() < self.weight * (1.0 - BOUNDARY_TOLERANCE)
    }

    fn project_maximum(&self, y: &mut [f64]) {
        if !self.is_absolute {
            project_on_simplex(y, self.weight);
        } else if !self.is_slack(y) {
            let mut sizes = Vec::from_iter(y.iter().map(|y| y.abs()));
            project_on_simplex(&mut sizes, self.weight);
            y.iter_mut().zip(sizes).for_each(|(y, size)| *y = size.copysign(*y));
        }
    }

    fn gradient(&self, rows: &[f64], out: &mut [f64]) {
        if self.is_max {
            let top = self.height(rows);
            let at = rows.iter().position(|&row| self.sign(row) * row == top).unwrap_or(0);
            out.fill(0.0);
            out[at] = self.weight * self.sign(rows[at]);
        } else if length(rows) == 0.0 {
            out.fill(0.0);
            out[0] = self.weight;
        } else {
            let factor = self.weight / length(rows);
            out.iter_mut().zip(rows).for_each(|(out, row)| *out = factor * row);
        }
    }
}

impl Pieces {
    pub fn len(&self) -> usize {
        self.multipliers.len()
    }

    /// Whether the penalty is one quadratic.
    pub fn is_quadratic(&self) -> bool {
        self.equations.end == self.len()
    }

    /// The kinks' part of f.
    pub fn value(&self, rows: &[f64]) -> f64 {
        self.groups.iter().map(|group| group.value(rows)).sum()
    }

    /// By how much each equation and inequality fails.
    pub fn violations<'a>(&self, rows: &'a [f64]) -> impl Iterator<Item = f64> + use<'a> {
        let equations = rows[self.equations.clone()].iter().map(|row| row.abs());
        equations.chain(
            rows[self.inequalities.clone()].iter().map(|&row| if row < 0.0 { 0.0 } else { row }),
        )
    }

    /// The rows that have multipliers.
    pub fn convex_rows(&self) -> impl Iterator<Item = usize> {
        let groups = self.groups.iter().filter(|group| group.weight > 0.0);
        (0..self.inequalities.end).chain(groups.flat_map(|group| group.rows.clone()))
    }

    /// Takes multipliers to the nearest that their signs and sets allow.
    fn project(&self, rows: &[f64], y: &mut [f64]) {
        y[self.inequalities.clone()].iter_mut().for_each(|it| *it = it.max(0.0));
        for group in &self.groups {
            let own = &mut y[group.rows.clone()];
            if let Some(nuclear) = &group.nuclear {
                if group.weight < 0.0 {
                    own.copy_from_slice(&rows[group.rows.clone()]);
                }
                nuclear.project(group.weight, own);
            } else if group.weight < 0.0 {
                group.gradient(&rows[group.rows.clone()], own);
            } else if group.is_max {
                group.project_maximum(own);
            } else if let size = length(own)
                && size >= group.weight
            {
                own.iter_mut().for_each(|it| *it = *it / size * group.weight);
            }
        }
    }

    /// Projects y, and returns by how much the Lagrangian then differs from f.
    pub fn duality_gap(&self, rows: &[f64], y: &mut [f64]) -> f64 {
        self.project(rows, y);
        let product = |own: Range<usize>| own.map(|at| y[at] * rows[at]).sum::<f64>();
        let kinks = self.groups.iter().map(|it| (it.value(rows) - product(it.rows.clone())).abs());
        product(self.equations.clone()).abs()
            + self.inequalities.clone().map(|at| (y[at] * rows[at]).abs()).sum::<f64>()
            + kinks.sum::<f64>()
    }

    /// Writes the penalty's gradient, and returns its value.
    pub fn estimate_multipliers(&self, rows: &[f64], out: &mut [f64]) -> f64 {
        let (y, stiffness) = (&self.multipliers, &self.stiffness);
        for (at, out) in out.iter_mut().enumerate() {
            *out = y[at] + stiffness[at] * rows[at];
        }
        self.project(rows, out);
        let concave = self.groups.iter().filter(|group| group.weight < 0.0);
        let value: f64 = concave.map(|group| group.value(rows)).sum();
        let part = |at: usize| out[at] * rows[at] - 0.5 * (out[at] - y[at]).powi(2) / stiffness[at];
        value + self.convex_rows().map(part).sum::<f64>()
    }

    /// Multiplies `v` by the penalty's Hessian.
    pub fn times_hessian(&self, rows: &[f64], estimates: &[f64], v: &mut [f64]) {
        for at in 0..self.inequalities.end {
            v[at] *= if at < self.equations.end || estimates[at] > 0.0 {
                self.stiffness[at]
            } else {
                0.0
            };
        }
        for group in &self.groups {
            let (own, stiffness) = (group.rows.clone(), self.stiffness[group.rows.start]);
            let (v, estimates) = (&mut v[own.clone()], &estimates[own.clone()]);
            if let Some(nuclear) = &group.nuclear {
                let (keeps, rate) = if group.weight > 0.0 { (1.0, stiffness) } else { (0.0, 1.0) };
                let shifted =
                    Vec::from_iter(own.map(|at| keeps * self.multipliers[at] + rate * rows[at]));
                nuclear.derive_projection(group.weight, &shifted, v);
                v.iter_mut().for_each(|v| *v *= rate);
                continue;
            }
            if group.is_max && group.weight > 0.0 && group.is_slack(estimates) {
                v.iter_mut().for_each(|v| *v *= stiffness);
                continue;
            }
            if group.is_max {
                let active = v.iter().zip(estimates).filter(|it| *it.1 != 0.0);
                let (sum, count) = active
                    .fold((0.0, 0.0), |(sum, count), (v, y)| (sum + v * y.signum(), count + 1.0));
                for (v, &y) in v.iter_mut().zip(estimates) {
                    *v = if y != 0.0 { stiffness * (*v - y.signum() * sum / count) } else { 0.0 };
                }
                continue;
            }
            let shifted = |at: usize| {
                rows[at] + if group.weight > 0.0 { self.multipliers[at] / stiffness } else { 0.0 }
            };
            let size = own.map(|at| shifted(at).powi(2)).sum::<f64>().sqrt();
            if stiffness * size < group.weight {
                v.iter_mut().for_each(|v| *v *= stiffness);
            } else if v.len() == 1 || size == 0.0 {
                v.fill(0.0);
            } else {
                let along =
                    v.iter().zip(estimates).map(|(v, y)| v * y).sum::<f64>() / group.weight.powi(2);
                v.iter_mut()
                    .zip(estimates)
                    .for_each(|(v, y)| *v = group.weight / size * (*v - along * y));
            }
        }
    }
}
