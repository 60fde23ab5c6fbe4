//! The finish: Newton's method with the active bounds and inequalities as equations.
//!
//! The active set is corrected after each step, as in the primal–dual active set method of
//! Hintermüller, Ito and Kunisch (2002). A definite matrix keeps its barrier unless it is
//! well inside its cone.

use super::barrier::{Barrier, Iterate, largest};
use super::kkt::Accuracy;
use super::newton::{definite_matrices, dual_changes, fraction_in_cones};
use super::program::ROUNDINGS;
use super::semidefinite::{Definite, subtract_forces};
use crate::model::{Cone, End, Matrix};
use cdopt_kernels::vector::{add_scaled, dot, is_finite};
use std::ops::Range;

/// The steps that may change the active set. A guess that needs more is left to the barrier.
const MOST_CHANGES: usize = 8;
/// Enough for Newton's method to reach a degenerate minimum, which it does linearly.
const MOST_STEPS: usize = 120;
/// The old factor serves as long as it cuts what is left by this much.
const CHORD_RATE: f64 = 1e-4;
/// A step that cuts it by less than this is down to noise.
const STAGNATION: f64 = 0.5;
/// Negative curvature weaker than this may be a symmetry's.
const FIRST_SHIFT: f64 = 1e-8;
/// What is left may grow by this much after a change of the active set.
const MOST_GROWTH: f64 = 1e4;
/// The roundings by which a multiplier may have the wrong sign.
const SIGN_ROUNDINGS: f64 = 1e3;
/// Steps without a change after which convergence is linear.
const CREEPING_STEPS: usize = 6;

pub(super) struct Finish {
    pub at: Iterate,
    /// For each bound, those of the slacks included.
    is_active: Vec<bool>,
    /// The last μ, and that of each cone.
    barrier: f64,
    barriers: Vec<f64>,
    /// The measure of the last step, and the largest of the first ones.
    last: f64,
    first: f64,
    steps: usize,
    changes: usize,
    /// The steps since the last change.
    settled: usize,
    pub heading: Vec<f64>,
    /// What Newton's step would still gain.
    pub decrease: f64,
}

pub(super) enum Progress {
    Moved,
    Arrived,
    Failed,
}

impl Finish {
    /// `None` if f is not finite on those bounds.
    pub fn begin(
        on: &mut Barrier<'_, '_>,
        mut at: Iterate,
        is_active: Vec<bool>,
        barrier: f64,
    ) -> Result<Option<Self>, End> {
        let (len, mut has_moved) = (on.program.form.len(), false);
        for (bound, &is_active) in on.bounds.iter().zip(&is_active) {
            if bound.at < len && is_active {
                has_moved |=
                    std::mem::replace(&mut at.point.v[bound.at], bound.value) != bound.value;
            } else if bound.at >= len && !is_active {
                at.y[bound.at - len + on.program.form.equations] = 0.0;
            }
        }
        let is_finite = !has_moved
            || (on.program.place(&mut at.point) && on.program.evaluate(&mut at.point)?);
        // μ‖X⁻¹‖² is near μ for a matrix inside its cone, and one at least on the boundary.
        let own_barrier = |(matrix, (_, coordinates)): (&Definite, &(Cone, Range<usize>))| {
            let unit = largest(&on.program.units[coordinates.clone()]);
            if barrier.sqrt() * (unit * matrix.inverse.amax()).powi(2) < 1.0 {
                0.0
            } else {
                barrier
            }
        };
        let barriers = definite_matrices(on, &at.point)?
            .iter()
            .zip(&on.program.form.cones)
            .map(own_barrier)
            .collect();
        Ok(is_finite.then_some(Self {
            at,
            is_active,
            barrier,
            barriers,
            last: f64::INFINITY,
            first: 0.0,
            steps: 0,
            changes: 0,
            settled: 0,
            heading: Vec::new(),
            decrease: f64::INFINITY,
        }))
    }

    /// Whether it came so slowly that the point may be one of inflection.
    pub fn has_crept(&self) -> bool {
        self.settled >= CREEPING_STEPS
    }

    /// The coordinates on active bounds, and then the inactive rows.
    pub fn left_out(&self, on: &Barrier<'_, '_>) -> Vec<bool> {
        let form = on.program.form;
        let mut is_out = vec![false; form.len() + form.rows.len()];
        for (bound, &is_active) in on.bounds.iter().zip(&self.is_active) {
            match bound.at < form.len() {
                true => is_out[bound.at] |= is_active,
                false => is_out[bound.at + form.equations] = !is_active,
            }
        }
        is_out
    }

    /// Frees what has a multiplier of the wrong sign, and takes in the rows that fail. Returns how many changed.
    fn revise(&mut self, on: &Barrier<'_, '_>) -> usize {
        let (at, epsilon, mut count) = (&mut self.at, on.program.epsilon, 0);
        let gradient = on.lagrangian_gradient(at);
        let slack = SIGN_ROUNDINGS * epsilon * largest(&at.y).max(largest(&at.point.gradient));
        for (bound, is_active) in on.bounds.iter().zip(&mut self.is_active) {
            let is_wrong = match bound.at.checked_sub(gradient.len()) {
                None => *is_active && bound.side * gradient[bound.at] < -slack,
                Some(slack_number) => {
                    let row = on.program.form.equations + slack_number;
                    let rounding = ROUNDINGS * epsilon * on.matrices.terms(row, &at.point.v);
                    let is_wrong =
                        if *is_active { at.y[row] < -slack } else { at.point.rows[row] > rounding };
                    at.y[row] = if is_wrong { 0.0 } else { at.y[row] };
                    is_wrong
                }
            };
            *is_active ^= is_wrong;
            count += usize::from(is_wrong);
        }
        count
    }

    pub fn step(&mut self, on: &mut Barrier<'_, '_>) -> Result<Progress, End> {
        let (form, deadline) = (on.program.form, on.program.functions.allowance.deadline);
        on.matrices.update_jacobian(&mut on.program, &self.at.point)?;
        if self.steps > 0 && self.revise(on) > 0 {
            self.settled = 0;
        }
        self.changes += usize::from(self.settled == 0);
        self.steps += 1;
        if self.changes > MOST_CHANGES || self.steps > MOST_STEPS {
            return Ok(Progress::Failed);
        }
        let (is_out, at) = (self.left_out(on), &self.at);
        let matrices = definite_matrices(on, &at.point)?;
        let mut side = [&at.point.gradient[..], &at.point.rows].concat();
        on.matrices.add_forces(&at.y, &mut side);
        subtract_forces(&on.program, self.aims(&matrices), &mut side);
        side.iter_mut()
            .zip(&is_out)
            .for_each(|(it, &is_out)| *it = if is_out { 0.0 } else { -*it });
        // The gain of the step, and what the rows fail by.
        let measure = |step: &[f64]| {
            let ((slopes, rows), (d, y)) = (side.split_at(form.len()), step.split_at(form.len()));
            let decrease = dot(slopes, d).abs() + dot(rows, y).abs();
            (decrease, decrease + dot(rows, rows))
        };
        let v = &at.point.v[..form.len()];
        let rounding =
            (ROUNDINGS * on.program.epsilon).powi(2) * (dot(v, v) + on.program.epsilon.sqrt());
        let mut step = None;
        if self.settled > 0 && matrices.is_empty() {
            let is_enough = |it: &Vec<f64>| measure(it).1 <= rounding.max(CHORD_RATE * self.last);
            step =
                Some(on.matrices.kkt.solve(&side, Accuracy::STEP, deadline)?.0).filter(is_enough);
        }
        let step = match step {
            Some(step) => step,
            None => match self.factorise(on, &matrices, &is_out) {
                Err(End::NonFinite | End::Stalled) => return Ok(Progress::Failed),
                outcome => {
                    outcome.and_then(|()| on.matrices.kkt.solve(&side, Accuracy::STEP, deadline))?.0
                }
            },
        };
        let (decrease, left) = measure(&step);
        self.decrease = decrease / on.program.objective_weight;
        if self.steps == 1 {
            self.first = left;
        }
        let is_stagnant = self.settled > 1 && left > STAGNATION * self.last;
        if self.settled > 0 && (left <= rounding || is_stagnant) {
            return Ok(Progress::Arrived);
        } else if !is_finite(&step) || left > MOST_GROWTH * self.first.max(self.barrier) {
            return Ok(Progress::Failed);
        }
        (self.last, self.settled) = (left, self.settled + 1);
        self.advance(on, &matrices, step)
    }

    /// What the dual of each definite matrix should be.
    fn aims(&self, matrices: &[Definite]) -> impl Iterator<Item = Matrix> {
        matrices.iter().zip(&self.barriers).map(|(matrix, &barrier)| &matrix.inverse * barrier)
    }

    fn factorise(
        &self,
        on: &mut Barrier<'_, '_>,
        matrices: &[Definite],
        is_out: &[bool],
    ) -> Result<(), End> {
        on.matrices.update_hessian(&mut on.program, &self.at.point, (true, &self.at.y))?;
        let own = &mut *on.matrices;
        own.kkt.assemble(Some(&own.hessian), &own.jacobian, &[]);
        for ((matrix, block), dual) in
            matrices.iter().zip(&on.program.form.cones).zip(&self.at.duals)
        {
            matrix.add_curvature(&on.program, block, dual, &mut own.kkt);
        }
        own.kkt.leave_out(is_out);
        own.kkt.factorise(Some(FIRST_SHIFT), on.program.functions.allowance.deadline)
    }

    /// Takes the step. A coordinate that it brings to a bound stays there.
    fn advance(
        &mut self,
        on: &mut Barrier<'_, '_>,
        matrices: &[Definite],
        mut step: Vec<f64>,
    ) -> Result<Progress, End> {
        let aims = Vec::from_iter(self.aims(matrices));
        let (len, at) = (on.program.form.len(), &mut self.at);
        let (changes, dual_fraction) = dual_changes(on, (matrices, &at.duals), &step, &aims);
        let fraction = fraction_in_cones(on, matrices, &step);
        at.duals.iter_mut().zip(changes).for_each(|(dual, change)| *dual += change * dual_fraction);
        add_scaled(&mut at.y, fraction, &step.split_off(len));
        add_scaled(&mut at.point.v[..len], fraction, &step);
        let bounds = on.bounds.iter().zip(&mut self.is_active);
        for (bound, is_active) in bounds.filter(|it| it.0.at < len && !*it.1) {
            let rounding =
                ROUNDINGS * on.program.epsilon * bound.value.abs().max(step[bound.at].abs());
            if bound.side * step[bound.at] < 0.0 && bound.gap(&at.point.v) <= rounding {
                (at.point.v[bound.at], *is_active, self.settled) = (bound.value, true, 0);
            }
        }
        self.heading = step;
        let is_usable = on.program.place(&mut at.point)
            && definite_matrices(on, &at.point).is_ok()
            && on.program.evaluate(&mut at.point)?;
        Ok(if is_usable { Progress::Moved } else { Progress::Failed })
    }
}
