//! One step, from the plan to the accepted point.

use super::state::{Descent, MOST_FUTILE};
use crate::methods::lagrangian::direction::{Direction, newton};
use crate::methods::lagrangian::factor::Factor;
use crate::methods::lagrangian::line::{Line, Outcome};
use crate::methods::lagrangian::linear::{Conjugate, Linear};
use crate::methods::lagrangian::saddle;
use crate::methods::lagrangian::tolerances::*;
use crate::model::End;
use cdopt_kernels::vector::{distance, dot, norm};
use std::cell::RefCell;
use std::rc::Rc;

/// A fall by one over this power of the precision has no floor.
const UNBOUNDED_POWER: i32 = 8;
/// Each pass changes the multipliers or the face, and there are only so many futile ones.
const MOST_PASSES: usize = 200;
/// Up to the first number of free entries the Hessian is formed, and up to the second if conjugate
/// gradients prove slow.
const DENSE: [usize; 2] = [30, 600];
/// The steps that one more update may then wait for.
const MOST_FUTILE_STEPS: usize = 200;
/// The steps of conjugate gradients that make a sparse factor worth looking for.
const SLOW: usize = 60;
/// The steps on one subproblem, after which a crawl is put down to too high a penalty.
const PATIENCE: usize = 60;
/// Steps that are cut very short, as they are along a kink that counts as smooth.
const MOST_CRAWLING_STEPS: usize = 200;
const MOST_SADDLES: usize = 200;
/// No minimum lies this many times as far out as the start.
const FAR: f64 = 1e50;

impl<'p, 'a> Descent<'p, 'a> {
    fn may_factorise(&self) -> bool {
        self.lagrangian.is_flat() && self.options.inverse.is_none()
    }

    /// At the current point, if conjugate gradients have proved slow enough to pay for it.
    fn sparse_factor(&mut self) -> Option<Rc<RefCell<Factor>>> {
        self.plain_effort = self.plain_effort.max(self.effort.0);
        (self.may_factorise() && self.plain_effort >= SLOW && self.effort.1 >= SLOW_SOLVES * SLOW)
            .then_some(())?;
        let Self { lagrangian, at, random, .. } = self;
        let found = self.factor.get_or_insert_with(|| {
            Factor::discover(lagrangian, at, random).map(|it| Rc::new(it.into()))
        });
        let factor = found.clone().filter(|it| it.borrow().cost() < self.plain_effort)?;
        factor.borrow_mut().move_to(lagrangian, at);
        self.has_used_factor = true;
        Some(factor)
    }

    fn linear(&mut self, accuracy: f64) -> Result<Linear<'p>, End> {
        let count = dot(&self.face.free, &self.face.free) as usize;
        let factor = if count > LEAST_FOR_FACTOR { self.sparse_factor() } else { None };
        let is_unexplored =
            count > LEAST_FOR_FACTOR && self.factor.is_none() && self.may_factorise();
        if count <= DENSE[0]
            || (count <= DENSE[1]
                && factor.is_none()
                && !is_unexplored
                && self.effort.0 > count / 2 + count * count / DENSE_ENTRIES_PER_PRODUCT)
        {
            return Linear::dense(&mut self.lagrangian, &self.at, &self.face.free);
        }
        let mut conjugate = Conjugate {
            weights: Vec::new(),
            given: self.options.inverse.filter(|_| self.lagrangian.cones.is_empty()),
            enough: (accuracy * self.stationarity()).max(FORCING_NOISE * self.gradient_noise()),
            most_steps: (PRODUCTS_PER_ENTRY * count).min(if is_unexplored {
                SLOW_SOLVES * SLOW
            } else {
                MOST_PRODUCTS
            }),
            steps: 0,
            concave: None,
            factor: factor.map(|it| (it, LEAST_SHIFT * self.scales.stiffness())),
            factorised: Vec::new(),
        };
        if conjugate.factor.is_none()
            && (self.effort.0 > UNEVEN_PRODUCTS || !self.lagrangian.entries.strict.is_empty())
        {
            let floor = self.scales.stiffness()
                * if self.lagrangian.entries.strict.is_empty() {
                    LEAST_DIAGONAL
                } else {
                    LEAST_STRICT_DIAGONAL
                };
            conjugate.equilibrate(
                &mut self.lagrangian,
                &self.at,
                &self.face.free,
                floor,
                &mut self.random,
            );
        }
        Ok(Linear::Conjugate(conjugate))
    }

    pub(super) fn take_step(&mut self) -> Result<(), End> {
        for _ in 0..MOST_PASSES {
            self.lagrangian.functions.check_time()?;
            let (residual, slope) = (self.residual(), self.stationarity());
            let is_stuck = self.futile >= STUCK_UPDATES && self.is_exhausted;
            let is_met = residual.excess <= self.most_excess(is_stuck);
            // A small gradient shows that the merit is nearly least only while updates work well.
            let is_routine = self.futile == 0 && self.inner_steps > 0 && self.was_whole;
            if !is_met
                && (self.is_exhausted || (is_routine && slope <= INNER_GRADIENT * residual.force))
            {
                self.update_multipliers(&residual)?;
                continue;
            }
            if self.is_exhausted {
                let allowed = (self.lagrangian.epsilon.powf(STEEP_POWER) * self.scales.force)
                    .max(STEEP_NOISES * self.gradient_noise());
                // A cone's scales shrink with its matrix, so those of the start must judge its tip.
                let is_at_tip = !self.lagrangian.cones.is_empty()
                    && norm(&self.at.x) < self.lagrangian.epsilon * self.first_norm;
                let allowed = allowed.max(if is_at_tip {
                    self.lagrangian.epsilon * self.first.1
                } else {
                    0.0
                });
                let is_steep =
                    slope > allowed.min(STEEP_FRACTION * self.scales.force.max(self.first.1));
                return if is_steep { Err(End::Stalled) } else { self.leave_saddle() };
            }
            let is_level = is_met && slope <= self.goal();
            if is_level && self.options.tolerance.is_some() {
                return self.leave_saddle();
            }
            self.radius = self.radius.max(if is_level { self.scales.length } else { 0.0 });
            let accuracy = if is_level {
                LAST_FORCING
            } else {
                (slope / self.scales.force).sqrt().clamp(LEAST_FORCING, MOST_FORCING)
            };
            let mut linear = self.linear(accuracy)?;
            let direction =
                newton(&mut self.lagrangian, &self.at, &self.face, &mut linear, self.radius)?;
            if let Linear::Conjugate(conjugate) = &linear {
                self.effort = (conjugate.steps, self.effort.1 + conjugate.steps);
            }
            if is_level && self.is_settled(&direction) {
                return self.leave_saddle();
            }
            let fraction = if self.futile == 0 { INNER_DECREASE } else { FUTILE_INNER_DECREASE };
            if !is_met
                && !direction.is_damped
                && direction.decrease <= fraction * residual.force * residual.distance
                && norm(&direction.step) <= residual.distance
            {
                self.update_multipliers(&residual)?;
            } else if self.advance(&direction, &mut linear)? {
                return Ok(());
            }
        }
        Err(End::Stalled)
    }

    fn most_distance(&self) -> f64 {
        (STRAYING_MARGIN * self.last_distance).max(LEAST_STRAYING * self.scales.length)
    }

    /// False if the point stays.
    fn advance(&mut self, direction: &Direction, linear: &mut Linear<'_>) -> Result<bool, End> {
        let ((least_noise, noise), most_distance) = (self.noise(), self.most_distance());
        let most_distance =
            2.0 * most_distance.max(self.scales.distance(&self.lagrangian, &self.at.rows));
        let Self { lagrangian, at, face, scales, trial, .. } = self;
        let outcome = Line { lagrangian, linear, at, face, scales, most_distance, noise }
            .search(direction, trial)?;
        let (fraction, was_cut) = match outcome {
            Outcome::Moved(fraction, was_cut) => (fraction, was_cut),
            Outcome::MetBound => {
                self.leave_manifold();
                return Ok(false);
            }
            Outcome::Failed { is_finite } => {
                let length = norm(&direction.step);
                self.is_exhausted = direction.decrease <= EXHAUSTED_NOISES * noise
                    || self.radius < self.lagrangian.epsilon * self.scales.length;
                self.radius = if self.is_exhausted {
                    self.scales.length
                } else {
                    FAILURE_SHRINKAGE * length.min(self.radius)
                };
                return if self.is_exhausted && !is_finite {
                    Err(End::NonFinite)
                } else {
                    Ok(false)
                };
            }
        };
        let (gain, length) = (self.at.merit - self.trial.merit, fraction * norm(&direction.step));
        let is_leaving = self.lagrangian.entries.is_leaving(self.at.origin(), &direction.step);
        // Entries may leave their bounds one by one, and each gain very little.
        let count = dot(&self.face.free, &self.face.free) as usize;
        let is_freer = count > self.most_free;
        self.most_free = if gain > noise { count } else { count.max(self.most_free) };
        let is_progress = gain > noise
            || is_freer
            || is_leaving
            || direction.decrease < 0.5 * self.least_decrease;
        self.idle = if is_progress { 0 } else { self.idle + 1 };
        self.least_decrease = if gain > noise {
            direction.decrease
        } else {
            self.least_decrease.min(direction.decrease)
        };
        self.is_exhausted = self.idle
            > if direction.decrease <= EXHAUSTED_NOISES * least_noise {
                1
            } else {
                MOST_IDLE_STEPS
            };
        let is_crawling = was_cut && length < CRAWLING_STEP * self.scales.length && !is_freer;
        self.crawled =
            if is_crawling { self.crawled + CRAWL_WEIGHT } else { self.crawled.saturating_sub(1) };
        if self.crawled > CRAWL_WEIGHT * MOST_CRAWLING_STEPS {
            return Err(End::Stalled);
        }
        if was_cut {
            self.radius =
                (2.0 * length).max(LEAST_SHRINKAGE * self.radius.min(norm(&direction.step)));
        } else if fraction >= 1.0 {
            self.radius = self
                .radius
                .max(RADIUS_GROWTH * length)
                .min(MOST_RADIUS * self.scales.length.max(self.first.0).max(self.last_distance));
        }
        let is_creeping = (LEAST_CREEPING_RATE..MOST_CREEPING_RATE)
            .contains(&(norm(&direction.step) / norm(&self.heading.0)));
        self.was_whole = fraction >= 1.0 && !direction.is_damped;
        self.heading = (direction.step.clone(), is_creeping);
        self.accept(length).map(|()| true)
    }

    /// Makes the trial the current point.
    fn accept(&mut self, length: f64) -> Result<(), End> {
        std::mem::swap(&mut self.at, &mut self.trial);
        (self.travelled, self.inner_steps) = (self.travelled + length, self.inner_steps + 1);
        // A matrix may vanish at a minimum, but not while f still falls.
        if self.lagrangian.choose_metrics(&self.at, &mut self.random) {
            let least = self.lagrangian.epsilon.sqrt()
                * (self.at.merit.abs() + self.first.0 * self.first.1);
            if self.trial.merit - self.at.merit > least {
                return Err(End::Diverged);
            }
            self.is_exhausted = true;
        }
        let floor =
            -self.lagrangian.epsilon.powi(-UNBOUNDED_POWER) * (1.0 + self.first.0 * self.first.1);
        if norm(&self.at.x) > FAR * self.first.0.max(1.0) || self.lagrangian.value(&self.at) < floor
        {
            return Err(End::Diverged);
        } else if self.at.merit < floor {
            return Err(End::Stalled);
        }
        let is_straying =
            self.scales.distance(&self.lagrangian, &self.at.rows) > self.most_distance();
        if is_straying {
            self.penalty = (STRAYING_GROWTH * self.penalty)
                .min(self.lagrangian.epsilon.powf(-MOST_PENALTY_POWER));
        }
        if self.futile >= MOST_FUTILE && self.inner_steps > MOST_FUTILE_STEPS {
            return Err(End::Infeasible);
        }
        if self.inner_steps > PATIENCE << self.softenings
            && self.penalty > CRAWLING_PENALTY
            && !is_straying
            && self.futile < FIRM_UPDATES
        {
            (self.penalty, self.softenings) =
                (self.penalty.sqrt().min(SOFTENED_PENALTY), self.softenings + 1);
            (self.futile, self.inner_steps, self.last_residual, self.travelled) =
                (0, 0, f64::INFINITY, f64::INFINITY);
        }
        let slopes = [&self.at, &self.trial].map(|it| norm(&it.slope));
        let has_changed = self.lagrangian.cones.is_empty()
            && !(0.1 * slopes[1]..REMEASURE_RATIO * slopes[1]).contains(&slopes[0])
            && slopes[1] > 0.0;
        if self.travelled > 0.5 * self.scales.length
            || has_changed
            || !self.lagrangian.cones.is_empty()
        {
            self.measure();
        } else if is_straying {
            self.reweigh();
        } else {
            self.find_face(0.0);
        }
        Ok(())
    }

    fn leave_saddle(&mut self) -> Result<(), End> {
        let (slope, effort) = (self.stationarity(), self.effort);
        let flat = (slope + SETTLED_ROUNDINGS * self.gradient_noise()) / self.scales.length;
        self.find_face(self.goal().max(slope) / (self.at.x.len() as f64).sqrt());
        self.effort.0 =
            effort.0.max(if self.at.x.len() <= LEAST_FOR_FACTOR { LEAST_FOR_FACTOR } else { 0 });
        let mut linear = self.linear(0.0)?;
        if let Linear::Conjugate(conjugate) = &mut linear {
            conjugate.most_steps = conjugate
                .most_steps
                .min(LEAST_SADDLE_PRODUCTS + effort.1 / PRODUCTS_PER_SADDLE_PRODUCT);
        }
        let (noise, most_distance) = (self.noise().1, self.most_distance());
        let heading = std::mem::take(&mut self.heading);
        let Self { lagrangian, at, face, scales, trial, random, .. } = self;
        let line = &mut Line {
            lagrangian,
            linear: &mut linear,
            at,
            face,
            scales,
            most_distance,
            noise: SETTLED_ROUNDINGS * noise,
        };
        let has_left = saddle::escape(line, flat, heading.1.then_some(heading.0), random, trial);
        self.effort = effort;
        self.find_face(0.0);
        if !has_left? {
            return Err(End::Proposal);
        }
        self.saddles += 1;
        if self.saddles > MOST_SADDLES {
            return Err(End::Stalled);
        }
        let length = distance(&self.at.x, &self.trial.x);
        (self.is_exhausted, self.idle, self.futile, self.last_residual) =
            (false, 0, 0, f64::INFINITY);
        self.penalty =
            self.penalty.min(PENALTY_PER_SADDLE * self.options.penalty * self.saddles as f64);
        self.travelled = f64::INFINITY;
        self.accept(length)
    }
}
