//! Newton's step on the primal–dual equations, and how far it may be taken.
//!
//! The multipliers of the bounds and the slacks are eliminated, which leaves the KKT matrix.

use super::barrier::{Barrier, Bound, Iterate};
use super::kkt::Accuracy;
use super::program::Point;
use super::semidefinite::{Definite, subtract_forces};
use crate::model::{End, Matrix};
use cdopt_kernels::vector::{add_scaled, dot, is_finite, step};

/// Wächter and Biegler's τ_min.
const LEAST_FRACTION: f64 = 0.99;
/// A gap that is cut further than this in one step is lost in rounding.
const MOST_FRACTION: f64 = 1.0 - 1e-8;

/// What a step minimises, beside the barrier.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// f, on the rows.
    Objective,
    /// ½ ‖rows‖², with the rows' curvature or without, and with Levenberg's damping.
    Violation { has_curvature: bool, damping: f64 },
}

/// The factorised equations at one iterate.
pub(super) struct Newton {
    /// The multipliers that the solution is a change of.
    y: Vec<f64>,
    /// The gradient of f, if that is the goal: in the coordinates and the slacks.
    gradient: Vec<f64>,
    pub matrices: Vec<Definite>,
}

/// A point of the central path, as a step aims for it.
pub(super) struct Aim {
    /// μ.
    pub barrier: f64,
    /// What the multipliers of the bounds and the cones would become if the point stayed.
    pub z: Vec<f64>,
    pub duals: Vec<Matrix>,
}

pub(super) struct Direction {
    pub v: Vec<f64>,
    pub y: Vec<f64>,
    /// False where the linearised rows conflict, so that the change of y means nothing.
    pub is_consistent: bool,
}

/// The change of the multipliers of the bounds and the cones along a direction.
pub(super) struct DualDirection {
    pub z: Vec<f64>,
    pub duals: Vec<Matrix>,
    /// The fraction of it that keeps them positive.
    pub fraction: f64,
}

/// Those of the cones at a point.
pub(super) fn definite_matrices(on: &Barrier<'_, '_>, point: &Point) -> Result<Vec<Definite>, End> {
    let cones = on.program.layout.cones.iter();
    cones.map(|cone| Definite::new(cone.read(&point.x)).ok_or(End::Stalled)).collect()
}

/// The changes of the definite matrices along a step.
pub(super) fn cone_changes(on: &Barrier<'_, '_>, step: &[f64]) -> Vec<Matrix> {
    let cones = &on.program.layout.cones;
    let mut flat = vec![0.0; if cones.is_empty() { 0 } else { on.program.form.owners.len() }];
    on.program.expand(step, &mut flat);
    cones.iter().map(|cone| cone.read(&flat)).collect()
}

/// The fraction-to-the-boundary rule, for the fastest rate at which a gap closes.
fn fraction_for(rate: f64, barrier: f64) -> f64 {
    let to_boundary = (1.0 - barrier).clamp(LEAST_FRACTION, MOST_FRACTION);
    if rate > to_boundary { to_boundary / rate } else { 1.0 }
}

/// The fraction of a step that keeps the matrices definite.
pub(super) fn fraction_in_cones(on: &Barrier<'_, '_>, matrices: &[Definite], step: &[f64]) -> f64 {
    let changes = cone_changes(on, step);
    let rates = matrices.iter().zip(&changes).map(|(it, change)| it.rate_of_approach(change));
    // A matrix that comes nearer than this has no room left to turn in.
    fraction_for(rates.fold(0.0, f64::max), 1.0)
}

/// The changes of the cones' duals along a step, and the fraction of them that keeps those definite.
pub(super) fn dual_changes(
    on: &Barrier<'_, '_>,
    (matrices, duals): (&[Definite], &[Matrix]),
    step: &[f64],
    aims: &[Matrix],
) -> (Vec<Matrix>, f64) {
    let (mut changes, mut rate) = (cone_changes(on, step), 0.0);
    for (((matrix, dual), aim), change) in matrices.iter().zip(duals).zip(aims).zip(&mut changes) {
        *change = aim - dual - matrix.coupling(change, dual);
        let own = Definite::new(dual.clone()).map_or(0.0, |it| it.rate_of_approach(change));
        rate = own.max(rate);
    }
    (changes, fraction_for(rate, 1.0))
}

impl Newton {
    /// J must be up to date.
    pub fn at(on: &mut Barrier<'_, '_>, at: &Iterate, goal: Goal) -> Result<Self, End> {
        let newton = Self::assemble(on, at, goal)?;
        on.matrices.kkt.factorise(None, on.program.functions.allowance.deadline)?;
        Ok(newton)
    }

    /// The same for f. `None` if the Lagrangian curves downwards along the rows.
    pub fn unshifted(on: &mut Barrier<'_, '_>, at: &Iterate) -> Result<Option<Self>, End> {
        let newton = Self::assemble(on, at, Goal::Objective)?;
        let deadline = on.program.functions.allowance.deadline;
        Ok(on.matrices.kkt.factorise_unshifted(deadline)?.then_some(newton))
    }

    fn assemble(on: &mut Barrier<'_, '_>, at: &Iterate, goal: Goal) -> Result<Self, End> {
        let (form, point) = (on.program.form, &at.point);
        let (len, rows) = (form.len(), form.rows.len());
        let (mut gradient, mut diagonal) = (vec![0.0; point.v.len()], vec![0.0; len + rows]);
        let (y, has_hessian) = match goal {
            Goal::Objective => {
                gradient[..len].copy_from_slice(&point.gradient);
                on.matrices.update_hessian(&mut on.program, point, (true, &at.y))?;
                (at.y.clone(), true)
            }
            Goal::Violation { has_curvature, damping } => {
                if has_curvature {
                    let residuals = on.residuals(point);
                    on.matrices.update_hessian(&mut on.program, point, (false, &residuals))?;
                }
                diagonal[..len].fill(damping);
                diagonal[len..].fill(-1.0);
                (vec![0.0; rows], has_curvature)
            }
        };
        for (bound, z) in on.bounds.iter().zip(&at.z) {
            let gap = bound.gap(&point.v);
            match bound.at < len {
                true => diagonal[bound.at] += z / gap,
                false => diagonal[bound.at + form.equations] -= gap / z,
            }
        }
        let matrices = definite_matrices(on, point)?;
        let own = &mut *on.matrices;
        own.kkt.assemble(has_hessian.then_some(&own.hessian), &own.jacobian, &diagonal);
        for ((matrix, block), dual) in matrices.iter().zip(&form.cones).zip(&at.duals) {
            matrix.add_curvature(&on.program, block, dual, &mut own.kkt);
        }
        Ok(Self { y, gradient, matrices })
    }

    pub fn aim(&self, on: &Barrier<'_, '_>, at: &Iterate, barrier: f64) -> Aim {
        let z = on.bounds.iter().map(|bound| barrier / bound.gap(&at.point.v)).collect();
        Aim { barrier, z, duals: self.matrices.iter().map(|it| &it.inverse * barrier).collect() }
    }

    /// For a plain aim, the gradient of the barrier function.
    fn gradient_for(&self, on: &Barrier<'_, '_>, aim: &Aim) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        for (bound, z) in on.bounds.iter().zip(&aim.z) {
            gradient[bound.at] += bound.side * (aim.barrier * bound.damping - z);
        }
        subtract_forces(&on.program, aim.duals.iter().cloned(), &mut gradient);
        gradient
    }

    /// The step that cancels these residuals of the rows.
    pub fn direction(
        &self,
        on: &mut Barrier<'_, '_>,
        at: &Iterate,
        (aim, residuals): (&Aim, &[f64]),
        accuracy: Accuracy,
    ) -> Result<Direction, End> {
        let (len, gradient) = (on.program.form.len(), self.gradient_for(on, aim));
        let mut side = [&gradient[..len], residuals].concat();
        on.matrices.add_forces(&self.y, &mut side);
        let slack_change = |on: &Barrier<'_, '_>, row: usize, change: f64| {
            let (slack, bound) = on.slack_of(row);
            -at.point.v[slack] / at.z[bound] * (gradient[slack] + self.y[row] + change)
        };
        on.inequalities().for_each(|row| side[len + row] += slack_change(on, row, 0.0));
        side.iter_mut().for_each(|it| *it = -*it);
        let (mut v, is_consistent) =
            on.matrices.kkt.solve(&side, accuracy, on.program.functions.allowance.deadline)?;
        let y = v.split_off(len);
        v.extend(on.inequalities().map(|row| slack_change(on, row, y[row])));
        if is_finite(&v) { Ok(Direction { v, y, is_consistent }) } else { Err(End::Stalled) }
    }

    pub fn dual_direction(
        &self,
        on: &Barrier<'_, '_>,
        at: &Iterate,
        (aim, direction): (&Aim, &Direction),
    ) -> DualDirection {
        let change = |((bound, z), aim): ((&Bound, &f64), &f64)| {
            aim - z - z * bound.side * direction.v[bound.at] / bound.gap(&at.point.v)
        };
        let z = Vec::from_iter(on.bounds.iter().zip(&at.z).zip(&aim.z).map(change));
        let rate = z.iter().zip(&at.z).map(|(change, z)| -change / z).fold(0.0, f64::max);
        let (duals, most) = dual_changes(on, (&self.matrices, &at.duals), &direction.v, &aim.duals);
        DualDirection { z, duals, fraction: fraction_for(rate, aim.barrier).min(most) }
    }

    /// The slope along a step of the barrier function of a plain aim.
    pub fn slope(&self, on: &Barrier<'_, '_>, aim: &Aim, direction: &Direction) -> f64 {
        dot(&self.gradient_for(on, aim), &direction.v)
    }

    /// The fraction of a step that keeps the point inside.
    pub fn longest_fraction(
        &self,
        on: &Barrier<'_, '_>,
        at: &Iterate,
        (aim, direction): (&Aim, &Direction),
    ) -> f64 {
        let rates = on.bounds.iter().map(|it| it.closing(&at.point.v, &direction.v));
        let in_cones = fraction_in_cones(on, &self.matrices, &direction.v);
        fraction_for(rates.fold(0.0, f64::max), aim.barrier).min(in_cones)
    }

    /// Places `trial` a fraction of the way, and returns its barrier terms. `None` if it is not usable.
    pub fn place(
        on: &mut Barrier<'_, '_>,
        at: &Iterate,
        (direction, fraction): (&Direction, f64),
        trial: &mut Point,
    ) -> Option<f64> {
        step(&mut trial.v, &at.point.v, fraction, &direction.v);
        for bound in &on.bounds {
            // Rounding can close a gap that the step leaves open.
            if bound.gap(&trial.v) <= 0.0 {
                trial.v[bound.at] = at.point.v[bound.at];
            }
        }
        on.program.place(trial).then_some(())?;
        // A slack that is raised to meet its row lowers both the violation and the barrier.
        for row in on.inequalities() {
            let slack = &mut trial.v[on.slack_of(row).0];
            *slack = slack.max(-trial.rows[row]);
        }
        on.barrier_terms(trial)
    }

    /// Moves the iterate to `trial`, which lies a fraction of the way, and leaves the old point there.
    pub fn accept(
        &self,
        on: &Barrier<'_, '_>,
        at: &mut Iterate,
        (aim, direction, fraction): (&Aim, &Direction, f64),
        trial: &mut Point,
    ) {
        let dual = self.dual_direction(on, at, (aim, direction));
        add_scaled(&mut at.z, dual.fraction, &dual.z);
        at.duals.iter_mut().zip(dual.duals).for_each(|(it, change)| *it += change * dual.fraction);
        if direction.is_consistent {
            add_scaled(&mut at.y, fraction, &direction.y);
        }
        std::mem::swap(&mut at.point, trial);
        on.settle_multipliers(at, aim.barrier);
    }
}
