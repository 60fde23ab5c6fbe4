//! The barrier problem: its bounds, its iterates, and the figures that steps are judged by.

use super::program::{Point, Program, ROUNDINGS};
use super::semidefinite::{log_determinant, subtract_forces};
use super::structure::Matrices;
use crate::model::Matrix;

/// Wächter and Biegler's κ_d. Without this damping, a bound with none opposite would push an entry
/// along a level f for ever.
const DAMPING: f64 = 1e-5;
/// Their s_max: multipliers up to this size do not loosen the test of the barrier problem.
const ORDINARY_MULTIPLIER: f64 = 100.0;
/// Their κ_Σ: how far a multiplier may be from that of the central path.
const MOST_OFF_CENTRE: f64 = 1e10;

/// A bound on a coordinate or a slack.
pub(super) struct Bound {
    pub at: usize,
    pub value: f64,
    /// 1 for a lower bound, and −1 for an upper.
    pub side: f64,
    pub damping: f64,
}

impl Bound {
    pub fn gap(&self, v: &[f64]) -> f64 {
        self.side * (v[self.at] - self.value)
    }

    /// The fraction of the gap that a step closes.
    pub fn closing(&self, v: &[f64], step: &[f64]) -> f64 {
        -self.side * step[self.at] / self.gap(v)
    }
}

#[derive(Clone)]
pub(super) struct Iterate {
    pub point: Point,
    /// The multipliers of the rows. An inequality's is that of its slack's bound.
    pub y: Vec<f64>,
    /// Those of the bounds, and of the definite matrices.
    pub z: Vec<f64>,
    pub duals: Vec<Matrix>,
}

/// What all phases work on.
pub(super) struct Barrier<'p, 'a> {
    pub program: Program<'p, 'a>,
    pub matrices: &'p mut Matrices,
    /// Those of the slacks come last, in the order of their rows.
    pub bounds: Vec<Bound>,
}

/// How far an iterate is from the central path, but for the barrier parameter.
pub(super) struct Errors {
    pub stationarity: f64,
    violation: f64,
    /// The least and the greatest product of a gap and its multiplier.
    products: [f64; 2],
    scale: f64,
    /// The mean of those products.
    pub complementarity: f64,
}

impl Errors {
    /// Wächter and Biegler's E_μ, but large multipliers do not excuse the products.
    pub fn at(&self, barrier: f64) -> f64 {
        let complementarity = (barrier - self.products[0]).max(self.products[1] - barrier);
        complementarity.max(self.infeasibility())
    }

    /// The primal or the dual one, whichever is larger.
    pub fn infeasibility(&self) -> f64 {
        (self.stationarity / self.scale).max(self.violation)
    }
}

pub(super) fn largest(entries: &[f64]) -> f64 {
    entries.iter().fold(0.0, |most, it| most.max(it.abs()))
}

impl Barrier<'_, '_> {
    /// Lists the bounds. One that is far from the point does not damp, or it would draw the point there.
    pub fn list_bounds(&mut self, v: &[f64]) {
        let (len, is_near) = (self.program.form.len(), |gap: f64| gap * DAMPING < 1.0);
        self.bounds.clear();
        for (at, &v) in v.iter().enumerate() {
            let [lower, upper] =
                if at < len { self.program.bounds(at) } else { [0.0, f64::INFINITY] };
            for (value, side) in
                [(lower, 1.0), (upper, -1.0)].into_iter().filter(|it| it.0.is_finite())
            {
                let is_alone = is_near(side * (v - value)) && !is_near(upper - lower);
                self.bounds.push(Bound {
                    at,
                    value,
                    side,
                    damping: if is_alone { DAMPING } else { 0.0 },
                });
            }
        }
    }

    /// The place of an inequality's slack in a point, and of its bound among the bounds.
    pub fn slack_of(&self, row: usize) -> (usize, usize) {
        let form = self.program.form;
        (form.len() + row - form.equations, self.bounds.len() + row - form.rows.len())
    }

    pub fn inequalities(&self) -> std::ops::Range<usize> {
        self.program.form.equations..self.program.form.rows.len()
    }

    /// The bounds, and the eigenvalues of the definite matrices.
    pub fn gap_count(&self, at: &Iterate) -> f64 {
        (self.bounds.len() + at.duals.iter().map(|it| it.nrows()).sum::<usize>()) as f64
    }

    /// c, and g + s.
    pub fn residuals(&self, point: &Point) -> Vec<f64> {
        let (form, mut residuals) = (self.program.form, point.rows.clone());
        cdopt_kernels::vector::add_scaled(
            &mut residuals[form.equations..],
            1.0,
            &point.v[form.len()..],
        );
        residuals
    }

    /// What μ multiplies. `None` outside the bounds or the cones.
    pub fn barrier_terms(&self, point: &Point) -> Option<f64> {
        let term = |bound: &Bound| bound.damping * bound.gap(&point.v) - bound.gap(&point.v).ln();
        let cones = self.program.layout.cones.iter().map(|cone| log_determinant(cone, &point.x));
        let sum = self.bounds.iter().map(term).sum::<f64>() - cones.sum::<Option<f64>>()?;
        sum.is_finite().then_some(sum)
    }

    /// What rounding can add to f, and to the sum of the residuals. J must be up to date.
    pub fn noise(&self, point: &Point) -> [f64; 2] {
        let work: f64 =
            point.gradient.iter().zip(&point.v).map(|(slope, v)| (slope * v).abs()).sum();
        let terms: f64 = (0..point.rows.len()).map(|row| self.matrices.terms(row, &point.v)).sum();
        let slacks: f64 = point.v[point.gradient.len()..].iter().sum();
        [point.value.abs() + work, terms + slacks].map(|it| ROUNDINGS * self.program.epsilon * it)
    }

    /// ∇f + Jᵀy, less the forces of the cones. J must be up to date.
    pub fn lagrangian_gradient(&self, at: &Iterate) -> Vec<f64> {
        let mut gradient = at.point.gradient.clone();
        self.matrices.add_forces(&at.y, &mut gradient);
        subtract_forces(&self.program, at.duals.iter().cloned(), &mut gradient);
        gradient
    }

    /// J must be up to date.
    pub fn errors(&self, at: &Iterate) -> Errors {
        let (mut gradient, v) = (self.lagrangian_gradient(at), &at.point.v);
        let mut products = [f64::INFINITY, f64::NEG_INFINITY];
        let mut sum = 0.0;
        let mut note = |product: f64, count: f64| {
            products = [products[0].min(product), products[1].max(product)];
            sum += count * product;
        };
        for (bound, z) in self.bounds.iter().zip(&at.z) {
            gradient.get_mut(bound.at).into_iter().for_each(|slope| *slope -= bound.side * z);
            note(bound.gap(v) * z, 1.0);
        }
        for (cone, dual) in self.program.layout.cones.iter().zip(&at.duals) {
            note(cone.read(&at.point.x).dot(dual) / dual.nrows() as f64, dual.nrows() as f64);
        }
        let total: f64 = at.y.iter().chain(&at.z).map(|it| it.abs()).sum();
        let beyond_rounding = |(row, left): (usize, &f64)| {
            left.abs()
                - ROUNDINGS
                    * self.program.epsilon
                    * (self.matrices.terms(row, v) + at.point.rows[row].abs())
        };
        let rounding = ROUNDINGS * self.program.epsilon * largest(&at.y).max(largest(&at.z));
        let residuals = self.residuals(&at.point);
        Errors {
            stationarity: (largest(&gradient) - rounding).max(0.0),
            violation: residuals.iter().enumerate().map(beyond_rounding).fold(0.0, f64::max),
            products,
            complementarity: sum / self.gap_count(at).max(1.0),
            scale: (total / (at.y.len() + at.z.len()) as f64 / ORDINARY_MULTIPLIER).max(1.0),
        }
    }

    /// Keeps the bounds' multipliers near the central path, and gives the inequalities theirs.
    pub fn settle_multipliers(&self, at: &mut Iterate, barrier: f64) {
        for (bound, z) in self.bounds.iter().zip(&mut at.z) {
            let central = barrier / bound.gap(&at.point.v);
            *z = z.max(central / MOST_OFF_CENTRE).min(central * MOST_OFF_CENTRE);
        }
        self.inequalities().for_each(|row| at.y[row] = at.z[self.slack_of(row).1]);
    }

    /// Puts the multipliers of the bounds and the cones on the central path.
    pub fn centre_multipliers(&self, at: &mut Iterate, barrier: f64) {
        at.z = self.bounds.iter().map(|bound| barrier / bound.gap(&at.point.v)).collect();
        let dual = |cone: &crate::model::Cone| {
            let matrix = cone.read(&at.point.x);
            let identity = Matrix::identity(matrix.nrows(), matrix.nrows());
            matrix.cholesky().map_or(identity, |it| it.inverse()) * barrier
        };
        at.duals = self.program.layout.cones.iter().map(dual).collect();
        self.settle_multipliers(at, barrier);
    }
}
