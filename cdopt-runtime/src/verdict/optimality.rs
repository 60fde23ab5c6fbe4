//! The conditions of Karush, Kuhn and Tucker, weighed by how far f could still fall.
//!
//! That is the duality gap, the gain of Newton's step, and what each entry would gain by a step of
//! its own (the regularised gap of Fukushima, 1992). All three are in the units of f, whatever
//! those of the entries and the rows.

use super::sizes::{StartSizes, Terms};
use crate::linear::symmetric_eigen;
use crate::model::{Cone, End, Factored, Functions, Home, Layout, Matrix, Proposal};
use cdopt_kernels::vector::{dot, is_finite, norm};
use std::borrow::Cow;

/// The roundings that a sum of many terms can gather.
const ROUNDINGS: f64 = 1e3;
/// The same for f as a whole, which may be mostly a constant.
const VALUE_ROUNDINGS: f64 = 4.0;
/// Where rounding is this fraction of all that is at work, the point is not placed at all.
const BLURRED_FRACTION: f64 = 1e-3;
/// An entry further than this fraction of its reach from a bound has no multiplier there.
const NEAR_BOUND: f64 = 1e-4;
const MOST_PROBES: usize = 4;
/// The powers of the precision that multipliers are good to, at a stationary point and elsewhere.
const STATIONARY_BLUR_POWER: f64 = 0.75;
const BLUR_POWER: f64 = 0.6;

/// How well a point meets the conditions.
pub(crate) struct Conditions {
    /// f.
    pub value: f64,
    /// The Lagrangian's gradient, less what bounds, cones and kinks balance.
    pub residual: Vec<f64>,
    /// That gradient with nothing taken off.
    pub gradient: Vec<f64>,
    /// Those of the rows, within their signs and sets.
    pub row_multipliers: Vec<f64>,
    /// A fall of f up to this is not worth having.
    pub negligible: f64,
    /// Whether no more than that is left.
    pub is_stationary: bool,
    /// Whether the multipliers are so large that their rounding hides ∇f, as at a cusp.
    pub is_degenerate: bool,
    /// Whether only the rounding that keeps a matrix definite stops the fall of f.
    pub is_held_by_rounding: bool,
}

/// What the estimates of the gain share.
struct Scales<'a> {
    x: &'a [f64],
    /// How far each entry could move, and the same short of its bounds.
    reaches: Vec<f64>,
    sizes: Vec<f64>,
    /// |H| `sizes`, |J| `sizes`, |J| `reaches` and |J|ᵀ |y|.
    curvature: Terms,
    rows: Terms,
    spans: Terms,
    forces: Terms,
    /// The part of that which is the kinks'. Their weights bound it, so no run can inflate it.
    kink_forces: Terms,
    epsilon: f64,
}

/// The first derivatives at a proposal.
pub(super) struct Slopes<'a> {
    pub x: &'a [f64],
    /// f, and the gradient of its smooth part.
    pub value: f64,
    pub slope: Cow<'a, [f64]>,
    /// The Lagrangian's gradient, and its multipliers.
    pub gradient: Vec<f64>,
    pub y: Vec<f64>,
    /// The duality gap, with the gain of Newton's step.
    pub gap: f64,
}

impl<'a> Slopes<'a> {
    pub fn at(
        functions: &mut Functions<'_>,
        layout: &Layout,
        proposal: &'a Proposal,
    ) -> Result<Self, End> {
        let (x, Layout { pieces, entries, .. }) = (&proposal.x[..], layout);
        let (mut slope, mut rows) = (vec![0.0; x.len()], vec![0.0; pieces.len()]);
        functions.rows(x, None, &mut rows);
        let value = functions.smooth(x, &mut slope)? + pieces.value(&rows) + entries.value(x);
        let (mut y, mut gradient) = (proposal.multipliers.clone(), slope.clone());
        let gap = pieces.duality_gap(&rows, &mut y) + proposal.decrease;
        functions.add_weighted(x, &y, None, &mut gradient);
        entries.add_least_subgradient(x, &mut gradient);
        if !(value.is_finite() && is_finite(&gradient)) {
            return Err(End::NonFinite);
        }
        Ok(Self { x, value, slope: slope.into(), gradient, y, gap })
    }
}

impl Conditions {
    /// `first_value` is f at the start.
    pub(super) fn new(
        functions: &mut Functions<'_>,
        layout: &Layout,
        (start, first_value): (&StartSizes, f64),
        Slopes { x, value, slope, gradient, y, gap }: Slopes<'_>,
    ) -> Result<Self, End> {
        let Layout { pieces, entries, .. } = layout;
        let mut scales = Scales::new(layout, start, x, functions.geometry.epsilon());
        let (epsilon, first_value) = (scales.epsilon, first_value.abs());
        let work = weighted(&slope, x) + entries.l1_work(x);
        let (mut negligible, mut is_stationary, mut is_degenerate) = (0.0, false, false);
        for _ in 0..MOST_PROBES {
            functions.check_time()?;
            scales.probe(functions, layout, &slope, &y);
            let held = &y[..pieces.inequalities.end];
            let work = work
                + pieces.groups.iter().map(|it| it.value(&scales.spans.sums).abs()).sum::<f64>();
            let (load, second_order) = (
                weighted(held, &scales.rows.sums),
                weighted(&scales.curvature.sums, &scales.sizes),
            );
            // Where all of x and f vanish together, only the start tells what is small.
            let vanishing = (ROUNDINGS * weighted(&slope, &scales.reaches))
                .max(epsilon)
                .min(first_value / ROUNDINGS);
            negligible = epsilon.sqrt() * value.abs().min(work + second_order)
                + epsilon * (VALUE_ROUNDINGS * value.abs() + ROUNDINGS * (work + load) + vanishing)
                + (ROUNDINGS * epsilon).powi(2) * second_order;
            is_stationary = gap + scales.gain(layout, &gradient) <= negligible;
            let blur = if is_stationary {
                epsilon.powf(STATIONARY_BLUR_POWER)
            } else {
                epsilon.powf(BLUR_POWER)
            };
            is_degenerate = blur * weighted(held, &scales.spans.sums)
                > BLURRED_FRACTION * (weighted(&slope, &scales.reaches) + work + value.abs())
                    + epsilon * first_value.min(1.0);
            if is_stationary {
                break;
            }
        }
        let diagonal_work =
            |cone: &Cone| cone.read(&gradient).diagonal().abs().dot(&cone.read(x).diagonal());
        let rounding = epsilon * layout.cones.iter().map(diagonal_work).sum::<f64>();
        let is_blurred = rounding
            > BLURRED_FRACTION * value.abs().max(work.min(1.0))
                + epsilon * epsilon.min(first_value)
            || gain_of_factors(functions, layout, [x, &slope], [&y, &gradient])
                > BLURRED_FRACTION * value.abs().max(first_value) + epsilon;
        Ok(Self {
            value,
            residual: unbalanced(layout, &scales, &gradient, negligible),
            gradient,
            row_multipliers: y,
            negligible,
            is_stationary,
            is_degenerate,
            is_held_by_rounding: is_blurred,
        })
    }

    pub fn stationarity(&self) -> f64 {
        norm(&self.residual)
    }

    /// In the order written. ∇f is their sum with the gradients of what is zero or at least zero.
    pub fn multipliers(&self, layout: &Layout) -> Vec<f64> {
        let mut pressures =
            Vec::from_iter(self.gradient.iter().zip(&self.residual).map(|(all, left)| all - left));
        let multiplier = |home: &Home| match *home {
            Home::Row(row) if row < layout.pieces.equations.end => -self.row_multipliers[row],
            Home::Row(row) => self.row_multipliers[row],
            Home::Bound { entry, slope, root }
                if pressures[entry] * slope < 0.0
                    && layout.entries.bound_ahead(entry, pressures[entry]) == root =>
            {
                -std::mem::take(&mut pressures[entry]) / slope
            }
            _ => 0.0,
        };
        layout.homes.iter().map(multiplier).collect()
    }
}

/// Σ |a b|.
pub(super) fn weighted(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}

/// What f would fall by along X − t X G X, for each definite matrix X with the gradient G. No
/// condition number hides that, as it does the gain of single entries.
fn gain_of_factors(
    functions: &mut Functions<'_>,
    layout: &Layout,
    [x, slope]: [&[f64]; 2],
    [y, gradient]: [&[f64]; 2],
) -> f64 {
    if layout.cones.is_empty() {
        return 0.0;
    }
    let (mut step, mut image) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    let (mut factors, mut fall) = (x.to_vec(), 0.0);
    for cone in &layout.cones {
        // X G X itself would lose the square of the condition number.
        cone.factorise(&mut factors);
        let factor = cone.read(&factors);
        let scaled = factor.transpose() * cone.read_hermitian(gradient) * &factor;
        fall += scaled.norm_squared() / (1.0 + f64::from(cone.is_complex));
        cone.write(&(&factor * scaled * factor.transpose()), &mut step);
    }
    functions.smooth_hvp(&layout.entries, [x, slope], &step, &mut image);
    functions.add_weighted(x, y, Some(&step), &mut image);
    // The longest step changes a matrix by as much as itself.
    fall.sqrt().min(0.5 * fall * fall / dot(&step, &image).max(0.0))
}

/// A bound balances a slope towards it if next to nothing is left to gain on the way. A definite
/// matrix X = L Lᴴ has its gradient in steps L D of its factor.
fn unbalanced(layout: &Layout, scales: &Scales<'_>, gradient: &[f64], negligible: f64) -> Vec<f64> {
    let Scales { x, reaches, .. } = scales;
    let left = |(at, &slope): (usize, &f64)| {
        let gap = (x[at] - layout.entries.bound_ahead(at, slope)).abs();
        let is_held = gap * slope.abs() <= negligible && gap <= NEAR_BOUND * reaches[at];
        if is_held { 0.0 } else { slope }
    };
    let mut residual = Vec::from_iter(gradient.iter().enumerate().map(left));
    let mut factors = if layout.cones.is_empty() { Vec::new() } else { x.to_vec() };
    for cone in &layout.cones {
        cone.factorise(&mut factors);
        Factored::new(cone.clone(), &factors).pull_back(&mut residual);
    }
    residual
}

impl<'a> Scales<'a> {
    fn new(layout: &Layout, start: &StartSizes, x: &'a [f64], epsilon: f64) -> Self {
        let (mut reaches, entries) = (start.reaches(x), &layout.entries);
        // f's curvature may be unbounded near a bound, so a probe keeps its distance.
        let size = |at: usize| {
            let gap = (x[at] - entries.lower[at]).min(entries.upper[at] - x[at]);
            x[at].abs().max(reaches[at].min(gap))
        };
        let mut sizes = Vec::from_iter((0..x.len()).map(size));
        for cone in &layout.cones {
            cone.write_sizes(&cone.read(x).diagonal(), &mut sizes);
            cone.write_sizes(&cone.read(&reaches).diagonal(), &mut reaches);
        }
        let [curvature, forces, kink_forces] = [x.len(); 3].map(Terms::new);
        let [rows, spans] = [layout.pieces.len(); 2].map(Terms::new);
        Self { x, reaches, sizes, curvature, rows, spans, forces, kink_forces, epsilon }
    }

    fn probe(&mut self, functions: &mut Functions<'_>, layout: &Layout, slope: &[f64], y: &[f64]) {
        let x = self.x;
        self.curvature.probe(&self.sizes, &mut |d, out| {
            functions.smooth_hvp(&layout.entries, [x, slope], d, out);
            functions.add_weighted(x, y, Some(d), out);
        });
        if !y.is_empty() {
            self.rows.probe(&self.sizes, &mut |d, out| functions.rows(x, Some(d), out));
            self.spans.probe(&self.reaches, &mut |d, out| functions.rows(x, Some(d), out));
            let mut forces = |y: &[f64], out: &mut [f64]| {
                out.fill(0.0);
                functions.add_weighted(x, y, None, out);
            };
            self.forces.probe(y, &mut forces);
            if !layout.pieces.groups.is_empty() {
                let mut kinked = y.to_vec();
                kinked[..layout.pieces.inequalities.end].fill(0.0);
                self.kink_forces.probe(&kinked, &mut forces);
            }
        }
    }

    /// What f would fall by if each entry, and each definite matrix, took a step of its own.
    fn gain(&self, layout: &Layout, gradient: &[f64]) -> f64 {
        let beyond_rounding = |(at, slope): (usize, &f64)| {
            let rounding = self.epsilon * (self.curvature.sums[at] + self.forces.sums[at]);
            // At a kink the point can be exact while its multipliers have half their digits.
            let taken_up = self.epsilon.sqrt() * self.kink_forces.sums[at];
            (slope.abs() - ROUNDINGS * rounding - taken_up).max(0.0).copysign(*slope)
        };
        let mut slopes = Vec::from_iter(gradient.iter().enumerate().map(beyond_rounding));
        let mut gain = 0.0;
        for cone in &layout.cones {
            gain += self.gain_in_cone(cone, gradient);
            slopes[cone.entries()].fill(0.0);
        }
        for (at, &slope) in slopes.iter().enumerate().filter(|it| *it.1 != 0.0) {
            let room = layout.entries.room_ahead(at, self.x[at], slope);
            let to_minimum = 0.5 * slope.abs() * self.sizes[at] / self.curvature.sums[at];
            gain += slope.abs() * room.min(self.reaches[at]).min(to_minimum);
        }
        gain
    }

    /// That of a projected step, with the matrix scaled to a unit diagonal.
    fn gain_in_cone(&self, cone: &Cone, gradient: &[f64]) -> f64 {
        let units = cone.read(&self.reaches).diagonal().map(f64::sqrt);
        let units: Matrix = &units * units.transpose();
        let matrix = cone.read_hermitian(self.x).component_div(&units);
        let slope = cone.read_hermitian(gradient).component_mul(&units);
        let second_order =
            |at: usize| self.curvature.sums[at] / self.sizes[at] * self.reaches[at].powi(2);
        let stiffness = cone.entries().map(second_order).fold(slope.norm(), f64::max);
        if !stiffness.is_normal() {
            return 0.0;
        }
        let moved = &matrix - &slope / stiffness;
        let Some(mut eigen) = symmetric_eigen(moved) else {
            return f64::INFINITY;
        };
        // The step is the gradient's, less what the projection adds.
        eigen.eigenvalues.apply(|it| *it = it.min(0.0));
        let step = &slope / stiffness + eigen.recompose();
        slope.dot(&step) - 0.5 * stiffness * step.norm_squared()
    }
}
