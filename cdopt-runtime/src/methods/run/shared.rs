//! The budget, the best feasible point and the scales of a run.

use super::inverse::{Inverse, Revision};
use super::iterate::Iterate;
use super::target::Target;
use super::tolerances::*;
use crate::geometry::length_of;
use crate::line_search::Rejection;
use crate::methods::{Account, Method, Settings};
use crate::model::{Model, Status};
use cdopt_kernels::vector::{distance, norm, step};
use std::time::Instant;

/// Up to this many real variables, a thorough solve costs next to nothing.
pub(crate) const SMALL: usize = 64;
/// The random part of a nudged step, relative to the rest.
pub(crate) const NUDGE: f64 = 0.1;

pub(crate) struct Run<'r, 'm> {
    pub model: &'r mut Model<'m>,
    pub settings: &'r Settings,
    pub started: Instant,
    pub start: &'r [f64],
    pub best: Iterate,
    pub target: Target,
    pub inverse: Option<Box<dyn Inverse + 'r>>,
    pub account: Account,
    /// ‖x‖ and ‖∇f‖ at the start.
    pub initial: (f64, f64),
    /// The length of the random move that the run has made, in its start or in a nudge.
    pub shaken_by: f64,
    /// Whether a trial since the last real progress was not finite.
    pub met_non_finite: bool,
    /// Whether a trial in this iteration was too far off the manifold to use.
    pub met_edge: bool,
    /// How many roundings of f count as no change. It grows if f proves noisier.
    noise_factor: f64,
}

impl<'r, 'm> Run<'r, 'm> {
    pub fn new(
        model: &'r mut Model<'m>,
        settings: &'r Settings,
        started: Instant,
        start: &'r [f64],
    ) -> Self {
        let mut best = Iterate::empty(start.len());
        best.x.copy_from_slice(start);
        Self {
            target: Target::new(settings, model.geometry.epsilon()),
            model,
            settings,
            started,
            start,
            best,
            inverse: None,
            account: Account::default(),
            initial: (length_of(start), f64::NAN),
            shaken_by: 0.0,
            met_non_finite: false,
            met_edge: false,
            noise_factor: VALUE_ROUNDINGS,
        }
    }

    /// Takes the best point, which has been evaluated, as the start.
    pub fn begin(&mut self) {
        self.initial = (length_of(&self.best.x), self.best.gradient_norm);
        self.target.first_value = self.best.value;
    }

    /// The limit that forbids `count` more evaluations.
    pub fn limit_on(&self, count: usize) -> Option<Status> {
        if self.model.evaluations.saturating_add(count) > self.settings.max_evaluations {
            return Some(Status::EvaluationLimit);
        }
        let is_late = self.settings.time_limit.is_some_and(|limit| self.started.elapsed() >= limit);
        is_late.then_some(Status::TimeLimit)
    }

    /// Fills in `iterate` from its feasible `x`.
    pub fn evaluate(&mut self, iterate: &mut Iterate) -> Result<(), Rejection> {
        if self.model.evaluations >= self.settings.max_evaluations {
            return Err(Rejection::Stop);
        }
        iterate.value = self.model.value_and_gradient(&iterate.x, &mut iterate.gradient);
        iterate.gradient_norm = norm(&iterate.gradient);
        iterate.length = norm(&iterate.x);
        if !(iterate.value.is_finite() && iterate.gradient_norm.is_finite()) {
            self.met_non_finite = true;
            return Err(Rejection::NonFinite);
        }
        self.model.geometry.tangent(&iterate.x, &iterate.gradient, &mut iterate.tangent);
        iterate.tangent_norm = norm(&iterate.tangent);
        if iterate.tangent_norm.is_finite() { Ok(()) } else { Err(Rejection::TooFar) }
    }

    /// Fills in `iterate` at the feasible point that `near` leads to.
    pub fn visit(&mut self, near: &[f64], iterate: &mut Iterate) -> Result<(), Rejection> {
        if !self.model.geometry.restore(near, &mut iterate.x) {
            self.met_edge = true;
            return Err(Rejection::TooFar);
        }
        self.evaluate(iterate)
    }

    /// The same for the best point plus `fraction` times `direction`, within the limits.
    pub fn visit_along(
        &mut self,
        direction: &[f64],
        fraction: f64,
        iterate: &mut Iterate,
    ) -> Result<(), Rejection> {
        if self.limit_on(1).is_some() {
            return Err(Rejection::Stop);
        }
        let [mut moved] = self.model.pool.take([direction.len()]);
        step(&mut moved, &self.best.x, fraction, direction);
        let outcome = self.visit(&moved, iterate);
        self.model.pool.give([moved]);
        outcome
    }

    /// The same for a probe, whose troubles say nothing of why the solver's own steps fail.
    pub fn probe(
        &mut self,
        direction: &[f64],
        fraction: f64,
        iterate: &mut Iterate,
    ) -> Result<bool, Status> {
        self.limit_on(1).map_or(Ok(()), Err)?;
        let met = (self.met_edge, self.met_non_finite);
        let outcome = self.visit_along(direction, fraction, iterate);
        (self.met_edge, self.met_non_finite) = met;
        match outcome {
            Err(Rejection::Stop) => Err(Status::TimeLimit),
            outcome => Ok(outcome.is_ok()),
        }
    }

    /// Writes the inverse's product with a gradient at the best point. False if there is no inverse.
    pub fn precondition(&mut self, gradient: &[f64], out: &mut [f64]) -> bool {
        self.inverse
            .as_mut()
            .map(|inverse| inverse.apply(self.model, &self.best.x, gradient, out))
            .is_some()
    }

    /// Brings the inverse up to date, or drops it.
    pub fn revise_inverse(&mut self, fraction: f64) -> Revision {
        let revision = self
            .inverse
            .as_mut()
            .map_or(Revision::Kept, |it| it.revise(self.model, &self.best, fraction));
        if revision == Revision::Failed {
            self.drop_inverse();
        }
        revision
    }

    pub fn drop_inverse(&mut self) {
        if let Some(inverse) = self.inverse.take() {
            self.account.preconditioner =
                Some(format!("{}, until it failed", inverse.describe()).into());
        }
    }

    pub fn adopt(&mut self, inverse: Box<dyn Inverse + 'r>) {
        (self.account.preconditioner, self.inverse) =
            (Some(inverse.describe().into()), Some(inverse));
        // The terms of an ill-conditioned f cancel.
        self.raise_noise();
    }

    pub fn epsilon(&self) -> f64 {
        self.model.geometry.epsilon()
    }

    /// The scale of steps: ‖x‖, unless x is near the origin.
    pub fn length(&self) -> f64 {
        self.best.length.max(self.initial.0)
    }

    /// The change in f that rounding, in f itself and in x, can explain.
    pub fn noise(&self) -> f64 {
        let best = &self.best;
        self.noise_factor * self.epsilon() * (best.value.abs() + best.gradient_norm * best.length)
    }

    /// Allows for more cancellation inside f. False once no more is credible.
    pub fn raise_noise(&mut self) -> bool {
        let can_rise = self.noise_factor < self.epsilon().powf(-MOST_NOISE_POWER);
        if can_rise {
            self.noise_factor *= NOISE_GROWTH;
        }
        can_rise
    }

    /// The stationarity at which the best point is worth examining.
    pub fn goal(&self) -> f64 {
        self.target.stationarity(&self.best, self.length())
    }

    pub fn is_at_goal(&self) -> bool {
        self.best.tangent_norm <= self.goal()
    }

    /// A random move has a part along every direction, and one of negative curvature would have
    /// kept the gradient from falling this far. A run that stays near its start is too short for that.
    pub fn has_ruled_out_saddles(&self) -> bool {
        let each_direction = self.shaken_by / (self.best.x.len() as f64).sqrt();
        // The other methods' estimate of the curvature is too rough to tell.
        let is_preconditioned = self.account.preconditioner.is_some();
        (self.settings.method == Method::FeasibleLbfgs
            || (self.settings.method == Method::Lbfgs && is_preconditioned))
            && self.best.x.len() > SMALL
            && self.best.tangent_norm
                < SADDLE_FREE_GRADIENT * self.target.curvature * each_direction
            && distance(self.start, &self.best.x) > SADDLE_FREE_DISTANCE * self.length()
    }
}
