//! A primal-dual interior method with a filter (Wächter and Biegler, 2006), which brings a small
//! problem from a poor start to near a minimum.
//!
//! The augmented Lagrangian needs a sense of scale that such a start cannot give, and its first steps
//! land on bounds, where products of variables have no slope.

use super::cones::Matrix;
use super::lagrangian::{End, Iterate, Lagrangian};
use nalgebra::{Cholesky, DVector, Dyn};

type Vector = DVector<f64>;

/// The most variables and rows.
pub(super) const MOST: (usize, usize) = (50, 300);
const MOST_STEPS: usize = 300;
/// f and each row are rescaled only if their largest slope is outside this.
const SLOPES: [f64; 2] = [1e-2, 1e2];
const ACCURACY: f64 = 1e-6;
/// A wall with none opposite pulls by this share of the barrier, or a flat f would let it push for ever.
const PULL: f64 = 1e-5;
/// The steps with the least barrier, after which rounding or a degenerate minimum is to blame.
const MOST_LAST_STEPS: usize = 20;

pub(super) enum Advance {
    Moved,
    Arrived,
    Failed,
}

/// A bound on an entry, or on the slack of an inequality, which comes after the entries.
struct Wall {
    at: usize,
    place: f64,
    /// 1 for a lower bound, and −1 for an upper.
    side: f64,
    pull: f64,
    multiplier: f64,
}

pub(super) struct Interior {
    /// The entries, and then the slacks.
    point: Vector,
    walls: Vec<Wall>,
    multipliers: Vector,
    weights: Vector,
    objective_weight: f64,
    barrier: f64,
    shift: f64,
    /// Pairs of a violation and a merit that a trial must beat in one or the other.
    filter: Vec<(f64, f64)>,
    first_violation: f64,
    steps: usize,
    last_steps: usize,
}

/// Newton's equations with the slacks eliminated, and a stiff Jᵀ J added to test the curvature.
struct Factors {
    jacobian: Matrix,
    /// The barrier's curvature in each entry and slack.
    bending: Vector,
    stiffness: f64,
    primal: Cholesky<f64, Dyn>,
    dual: Cholesky<f64, Dyn>,
}

fn weight_for(slope: f64) -> f64 {
    if slope.is_normal() { slope.clamp(SLOPES[0], SLOPES[1]) / slope } else { 1.0 }
}

fn jacobian(lagrangian: &mut Lagrangian<'_>, at: &Iterate) -> Matrix {
    let (mut unit, mut entries) = (vec![0.0; at.x.len()], Vec::new());
    for col in 0..unit.len() {
        unit[col] = f64::from(lagrangian.entries.lower[col] < lagrangian.entries.upper[col]);
        entries.extend(lagrangian.rates(at, &unit));
        unit[col] = 0.0;
    }
    Matrix::from_vec(at.rows.len(), unit.len(), entries)
}

impl Wall {
    fn gap(&self, point: &Vector) -> f64 {
        self.side * (point[self.at] - self.place)
    }
}

impl Factors {
    /// The changes of the point and the multipliers that cancel a gradient and a residual.
    fn solve(&self, gradient: &Vector, residual: &Vector) -> (Vector, Vector) {
        let ((rows, len), equations) = (self.jacobian.shape(), self.dual.l_dirty().nrows());
        let slack = |row: usize| len + row - equations;
        let load = Vector::from_fn(rows, |row, _| match row < equations {
            true => self.stiffness * residual[row],
            false => self.bending[slack(row)] * residual[row] - gradient[slack(row)],
        });
        let (side, upper) = (
            -gradient.rows(0, len) - self.jacobian.tr_mul(&load),
            self.jacobian.rows(0, equations),
        );
        let forces =
            self.dual.solve(&(upper * self.primal.solve(&side) + residual.rows(0, equations)));
        let step = self.primal.solve(&(side - upper.tr_mul(&forces)));
        let slacks = -(residual + &self.jacobian * &step);
        let multiplier = |row: usize, _| {
            if row < equations {
                forces[row]
            } else {
                -gradient[slack(row)] - self.bending[slack(row)] * slacks[row]
            }
        };
        (
            Vector::from_iterator(
                gradient.len(),
                step.iter().chain(slacks.iter().skip(equations)).copied(),
            ),
            Vector::from_fn(rows, multiplier),
        )
    }
}

impl Interior {
    /// Moves a start a little inside its bounds.
    pub fn enter(lagrangian: &Lagrangian<'_>, x: &mut [f64]) {
        let largest = x.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let unit = if largest > 0.0 { (100.0 * largest).min(1.0) } else { 1.0 };
        for (x, (&lower, &upper)) in
            x.iter_mut().zip(lagrangian.entries.lower.iter().zip(&lagrangian.entries.upper))
        {
            let margin = |bound: f64| {
                if bound.is_finite() {
                    0.01 * bound.abs().max(unit).min(upper - lower)
                } else {
                    0.0
                }
            };
            *x = x.max(lower + margin(lower)).min(upper - margin(upper));
        }
    }

    pub fn new(lagrangian: &mut Lagrangian<'_>, at: &Iterate) -> Self {
        let (slopes, len, equations) =
            (jacobian(lagrangian, at), at.x.len(), lagrangian.pieces.equations.end);
        // A row whose slope vanishes by chance is left as it is.
        let weight =
            |row: usize, _| {
                weight_for(slopes.row(row).amax().max(
                    at.rows[row].abs().min(1.0) / (1.0 + Vector::from_column_slice(&at.x).amax()),
                ))
            };
        let weights = Vector::from_fn(at.rows.len(), weight);
        let slacks = (equations..weights.len()).map(|row| (-weights[row] * at.rows[row]).max(0.01));
        let point = Vector::from_vec(at.x.iter().copied().chain(slacks).collect());
        let bounds =
            lagrangian.entries.lower.iter().copied().zip(lagrangian.entries.upper.iter().copied());
        let bounds =
            bounds.chain(std::iter::repeat((0.0, f64::INFINITY))).take(point.len()).enumerate();
        let walls =
            bounds.filter(|(_, (lower, upper))| lower < upper).flat_map(|(at, (lower, upper))| {
                let pull = if (upper - lower).is_finite() { 0.0 } else { PULL };
                [(lower, 1.0), (upper, -1.0)].map(|(place, side)| Wall {
                    at,
                    place,
                    side,
                    pull,
                    multiplier: 1.0,
                })
            });
        let mut interior = Self {
            walls: walls.filter(|wall| wall.place.is_finite()).collect(),
            multipliers: Vector::zeros(weights.len()),
            objective_weight: weight_for(Vector::from_column_slice(&at.slope).amax()),
            point,
            weights,
            barrier: 0.1,
            shift: 0.0,
            filter: Vec::new(),
            first_violation: 0.0,
            steps: 0,
            last_steps: 0,
        };
        interior.first_violation = interior.residual(&interior.point, at).lp_norm(1).max(1.0);
        // The multipliers that best balance the gradient, unless they are wild.
        let whole = Matrix::from_fn(slopes.nrows(), interior.point.len(), |row, col| {
            if col < len {
                interior.weights[row] * slopes[(row, col)]
            } else {
                f64::from(col - len + equations == row)
            }
        });
        let side = -&whole * interior.gradient(at, |wall| wall.multiplier);
        if let Some(estimate) = (&whole * whole.transpose())
            .cholesky()
            .map(|it| it.solve(&side))
            .filter(|it| it.amax() <= 1e3)
        {
            interior.multipliers = estimate;
        }
        interior
    }

    /// In the problem's own units.
    pub fn multipliers(&self) -> impl Iterator<Item = f64> {
        self.multipliers
            .iter()
            .zip(&self.weights)
            .map(|(y, weight)| y * weight / self.objective_weight)
    }

    fn residual(&self, point: &Vector, at: &Iterate) -> Vector {
        let slack = |row: usize| point.len() + row - at.rows.len();
        let equations = at.rows.len() + at.x.len() - point.len();
        Vector::from_fn(at.rows.len(), |row, _| {
            self.weights[row] * at.rows[row] + if row < equations { 0.0 } else { point[slack(row)] }
        })
    }

    /// That of f, with each wall pushing by `force`.
    fn gradient(&self, at: &Iterate, force: impl Fn(&Wall) -> f64) -> Vector {
        let mut gradient = Vector::from_fn(self.point.len(), |row, _| {
            self.objective_weight * at.slope.get(row).unwrap_or(&0.0)
        });
        self.walls.iter().for_each(|wall| {
            gradient[wall.at] -= wall.side * (force(wall) - self.barrier * wall.pull)
        });
        gradient
    }

    fn merit(&self, point: &Vector, at: &Iterate) -> f64 {
        self.objective_weight * at.smooth
            - self.barrier
                * self
                    .walls
                    .iter()
                    .map(|wall| wall.gap(point).ln() - wall.pull * wall.gap(point))
                    .sum::<f64>()
    }

    /// The largest error in the conditions for a minimum, with this barrier.
    fn error(&self, at: &Iterate, jacobian: &Matrix, is_fixed: &[bool], barrier: f64) -> f64 {
        let (mut imbalance, len) = (self.gradient(at, |wall| wall.multiplier), at.x.len());
        let (forces, equations) =
            (jacobian.tr_mul(&self.multipliers), self.multipliers.len() + len - self.point.len());
        for (row, imbalance) in imbalance.iter_mut().enumerate() {
            *imbalance = if row >= len {
                *imbalance + self.multipliers[row - len + equations]
            } else if is_fixed[row] {
                0.0
            } else {
                *imbalance + forces[row]
            };
        }
        let total = self.multipliers.lp_norm(1)
            + self.walls.iter().map(|wall| wall.multiplier).sum::<f64>();
        let size = (0.01 * total / (self.multipliers.len() + self.walls.len()) as f64).max(1.0);
        let gaps =
            self.walls.iter().map(|wall| (wall.gap(&self.point) * wall.multiplier - barrier).abs());
        (gaps.fold(imbalance.amax(), f64::max) / size).max(self.residual(&self.point, at).amax())
    }

    /// Shifts the Hessian until it is definite along the equations.
    fn factorise(&mut self, hessian: &Matrix, jacobian: Matrix) -> Option<Factors> {
        let ((rows, len), mut bending) = (jacobian.shape(), Vector::zeros(self.point.len()));
        self.walls
            .iter()
            .for_each(|wall| bending[wall.at] += wall.multiplier / wall.gap(&self.point));
        let (equations, stiffness) = (
            rows + len - self.point.len(),
            1e6 * hessian.amax().max(1e-2) / jacobian.amax().max(1.0),
        );
        let weighted = Matrix::from_fn(rows, len, |row, col| {
            jacobian[(row, col)]
                * if row < equations { stiffness } else { bending[len + row - equations] }
        });
        let (matrix, mut shift) = (hessian + jacobian.tr_mul(&weighted), 0.0);
        let primal = loop {
            let mut shifted = matrix.clone();
            shifted.set_diagonal(
                &(matrix.diagonal() * (1.0 + 4.0 * f64::EPSILON) + bending.rows(0, len))
                    .add_scalar(shift),
            );
            if let Some(factor) = shifted.cholesky() {
                break factor;
            }
            shift = match (shift, self.shift) {
                (1e30.., _) => return None,
                (0.0, 0.0) => 1e-4,
                (0.0, last) => (last / 3.0).max(1e-20),
                (_, 0.0) => 100.0 * shift,
                _ => 8.0 * shift,
            };
        };
        self.shift = if shift > 0.0 { shift } else { self.shift };
        let upper = jacobian.rows(0, equations);
        let mut schur = upper * primal.solve(&upper.transpose());
        // Equations may be redundant.
        schur.set_diagonal(&schur.diagonal().map(|it| it * (1.0 + 1e-11) + 1e-8 / stiffness));
        Some(Factors { dual: schur.cholesky()?, jacobian, bending, stiffness, primal })
    }

    /// The share of a step that keeps each of these gaps, with its rate, nearly all open.
    fn share_within(&self, gaps: impl Iterator<Item = (f64, f64)>) -> f64 {
        let most = (1.0 - self.barrier).max(0.99);
        gaps.filter(|it| it.1 < 0.0).map(|(gap, rate)| -most * gap / rate).fold(1.0, f64::min)
    }

    fn longest_share(&self, step: &Vector) -> f64 {
        self.share_within(
            self.walls.iter().map(|wall| (wall.gap(&self.point), wall.side * step[wall.at])),
        )
    }

    /// Leaves the new point in `trial`.
    pub fn advance(
        &mut self,
        lagrangian: &mut Lagrangian<'_>,
        at: &mut Iterate,
        trial: &mut Iterate,
    ) -> Result<Advance, End> {
        let (len, mut jacobian) = (at.x.len(), jacobian(lagrangian, at));
        jacobian.row_iter_mut().zip(&self.weights).for_each(|(mut row, &weight)| row *= weight);
        let is_fixed: Vec<_> = (0..len)
            .map(|at| lagrangian.entries.lower[at] == lagrangian.entries.upper[at])
            .collect();
        let accuracy = ACCURACY.max(lagrangian.epsilon.sqrt() * 3.0);
        self.last_steps += usize::from(self.barrier <= 0.1 * accuracy);
        if self.last_steps > MOST_LAST_STEPS
            || self.error(at, &jacobian, &is_fixed, 0.0) <= accuracy
        {
            return Ok(Advance::Arrived);
        }
        while self.barrier > 0.1 * accuracy
            && self.error(at, &jacobian, &is_fixed, self.barrier) <= 10.0 * self.barrier
        {
            self.barrier = (0.2 * self.barrier).min(self.barrier.powf(1.5)).max(0.09 * accuracy);
            self.filter.clear();
        }
        at.response.iter_mut().zip(self.multipliers()).for_each(|(response, y)| *response = y);
        let (mut hessian, mut unit, mut image) =
            (Matrix::identity(len, len), vec![0.0; len], Vec::new());
        for col in (0..len).filter(|&col| !is_fixed[col]) {
            unit[col] = 1.0;
            lagrangian.times(at, &unit, false, &mut image);
            (0..len)
                .filter(|&row| !is_fixed[row])
                .for_each(|row| hessian[(row, col)] = self.objective_weight * image[row]);
            unit[col] = 0.0;
        }
        self.steps += 1;
        let factors = self
            .factorise(&hessian, jacobian)
            .filter(|_| self.steps <= MOST_STEPS && self.point.amax() < 1e20);
        let Some(factors) = factors else { return Ok(Advance::Failed) };
        let mut gradient = self.gradient(at, |wall| self.barrier / wall.gap(&self.point));
        (0..len).filter(|&at| is_fixed[at]).for_each(|at| gradient[at] = 0.0);
        let Some((share, step, multipliers)) =
            self.search(lagrangian, at, trial, &factors, &gradient)?
        else {
            return Ok(Advance::Failed);
        };
        let change = |wall: &Wall| {
            (self.barrier - wall.multiplier * wall.side * step[wall.at]) / wall.gap(&self.point)
                - wall.multiplier
        };
        let changes: Vec<_> = self.walls.iter().map(change).collect();
        let dual_share = self.share_within(
            self.walls.iter().map(|wall| wall.multiplier).zip(changes.iter().copied()),
        );
        self.point += step * share;
        self.multipliers += (multipliers - &self.multipliers) * share;
        for (wall, change) in self.walls.iter_mut().zip(changes) {
            let central = self.barrier / wall.gap(&self.point);
            wall.multiplier =
                (wall.multiplier + dual_share * change).max(1e-10 * central).min(1e10 * central);
        }
        Ok(Advance::Moved)
    }

    /// The share taken, the step, and the multipliers at its end.
    fn search(
        &mut self,
        lagrangian: &mut Lagrangian<'_>,
        at: &Iterate,
        trial: &mut Iterate,
        factors: &Factors,
        gradient: &Vector,
    ) -> Result<Option<(f64, Vector, Vector)>, End> {
        const MOST_CORRECTIONS: usize = 4;
        let residual = self.residual(&self.point, at);
        let (violation, merit, plain) =
            (residual.lp_norm(1), self.merit(&self.point, at), factors.solve(gradient, &residual));
        let (slope, mut plain_share) = (gradient.dot(&plain.0), self.longest_share(&plain.0));
        let noise = 10.0 * lagrangian.epsilon * merit.abs();
        for count in 0..25 {
            let (mut share, mut planned, mut load, mut previous) =
                (plain_share, plain.clone(), residual.clone(), f64::INFINITY);
            for _ in 0..=if count == 0 { MOST_CORRECTIONS } else { 0 } {
                let point = &self.point + &planned.0 * share;
                trial.x.copy_from_slice(&point.as_slice()[..at.x.len()]);
                let is_inside = self.walls.iter().all(|wall| wall.gap(&point) > 0.0);
                if !(is_inside && lagrangian.complete(trial) && lagrangian.evaluate(trial)?) {
                    break;
                }
                let (left, rise) =
                    (self.residual(&point, trial), self.merit(&point, trial) - merit);
                let worse = left.lp_norm(1);
                let is_new = worse < 1e4 * self.first_violation
                    && self
                        .filter
                        .iter()
                        .all(|&(known, least)| worse < known || merit + rise < least);
                let is_descent =
                    slope < 0.0 && plain_share * (-slope).powf(2.3) > violation.powf(1.1);
                let has_fallen = is_descent && rise <= 1e-8 * plain_share * slope + noise;
                let is_better = match is_descent && violation <= 1e-4 * self.first_violation {
                    true => has_fallen,
                    false => worse <= (1.0 - 1e-5) * violation || rise <= noise - 1e-8 * violation,
                };
                if is_new && is_better {
                    self.filter.extend(
                        (!has_fallen)
                            .then_some(((1.0 - 1e-5) * violation, merit - 1e-8 * violation)),
                    );
                    return Ok(Some((share, planned.0, planned.1)));
                }
                if worse < violation || worse > 0.99 * std::mem::replace(&mut previous, worse) {
                    break;
                }
                // Aiming at what the rows' curvature has left bends the step to follow them.
                load = load * share + left;
                planned = factors.solve(gradient, &load);
                share = self.longest_share(&planned.0);
            }
            plain_share *= 0.5;
        }
        Ok(None)
    }
}
