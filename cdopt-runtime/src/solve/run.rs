//! What every method shares in a run from one start: the budget, the best feasible point and the
//! test for progress.

use super::Status;
use super::settings::Settings;
use super::tolerance::Tolerance;
use crate::cdf::model::Model;
use crate::geometry::length_of;
use cdopt_kernels::vector::norm;
use std::time::Instant;

/// A feasible point with f and its gradients there.
#[derive(Clone)]
pub(super) struct Iterate {
    pub x: Vec<f64>,
    pub value: f64,
    /// ∇f.
    pub gradient: Vec<f64>,
    /// ∇(f ∘ A). It differs from the Riemannian gradient by a normal vector, so is never shorter.
    pub tangent: Vec<f64>,
    pub gradient_norm: f64,
    pub tangent_norm: f64,
    /// ‖x‖.
    pub length: f64,
}

impl Iterate {
    pub fn empty(len: usize) -> Self {
        let (zeros, unknown) = (vec![0.0; len], f64::NAN);
        Self {
            x: zeros.clone(),
            value: unknown,
            gradient: zeros.clone(),
            tangent: zeros,
            gradient_norm: unknown,
            tangent_norm: unknown,
            length: unknown,
        }
    }
}

/// Why a point could not be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rejection {
    TooFar,
    NonFinite,
    OutOfBudget,
}

pub(super) struct Run<'r, 'm> {
    pub model: &'r mut Model<'m>,
    pub settings: &'r Settings,
    pub started: Instant,
    pub best: Iterate,
    pub tolerance: Tolerance,
    /// ‖x‖ and ‖∇f‖ at the start.
    pub initial: (f64, f64),
    /// Whether a trial since the last real progress was not finite.
    pub met_non_finite: bool,
    /// Whether a trial in this iteration was too far off the manifold to use.
    pub met_edge: bool,
    /// How many roundings of f count as no change. It grows if f proves noisier.
    noise_factor: f64,
    record: Record,
}

/// The lowest figures so far, and the iterations since either fell.
struct Record {
    value: f64,
    stationarity: f64,
    iterations: usize,
    idle: usize,
    /// By how many the iterations that met the edge have lately outnumbered the others.
    hemmed_in: usize,
}

impl<'r, 'm> Run<'r, 'm> {
    pub fn new(
        model: &'r mut Model<'m>,
        settings: &'r Settings,
        started: Instant,
        start: &[f64],
    ) -> Self {
        let mut best = Iterate::empty(start.len());
        best.x.copy_from_slice(start);
        Self {
            tolerance: Tolerance::new(settings, model.geometry.epsilon(), start.len()),
            model,
            settings,
            started,
            best,
            initial: (length_of(start), f64::NAN),
            met_non_finite: false,
            met_edge: false,
            noise_factor: 8.0,
            record: Record {
                value: f64::INFINITY,
                stationarity: f64::INFINITY,
                iterations: 0,
                idle: 0,
                hemmed_in: 0,
            },
        }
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
            return Err(Rejection::OutOfBudget);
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
        let can_rise = self.noise_factor < self.epsilon().powf(-0.3);
        if can_rise {
            self.noise_factor *= 100.0;
        }
        can_rise
    }

    pub fn is_converged(&mut self) -> bool {
        let (length, may_probe) = (self.length(), self.limit_on(1).is_none());
        self.tolerance.is_met(self.model, &self.best, length, may_probe)
    }

    /// The stationarity that rounding alone can cause.
    pub fn rounding_floor(&self) -> f64 {
        self.epsilon() * self.tolerance.scale(&self.best)
    }

    /// Whether most iterations have long been cut short by the edge of the map's reach.
    pub fn is_crawling(&mut self) -> bool {
        const PATIENCE: usize = 20;
        let count = &mut self.record.hemmed_in;
        *count =
            if std::mem::take(&mut self.met_edge) { *count + 1 } else { count.saturating_sub(1) };
        let is_crawling = *count == PATIENCE;
        if is_crawling {
            *count = 0;
        }
        is_crawling
    }

    /// Notes one iteration's figures. Fails if the run has long stopped improving, or has left
    /// every plausible scale behind.
    pub fn note_progress(&mut self, value: f64, stationarity: f64) -> Result<(), Status> {
        let (noise, is_at_floor) = (self.noise(), stationarity <= 100.0 * self.rounding_floor());
        let record = &mut self.record;
        record.iterations += 1;
        record.idle += 1;
        if value < record.value - 10.0 * noise {
            (record.value, record.stationarity, record.idle) = (value, stationarity, 0);
            self.met_non_finite = false;
        }
        if stationarity < 0.9 * record.stationarity {
            (record.stationarity, record.idle) = (stationarity, 0);
        }
        let patience = match (is_at_floor, self.settings.method.is_derivative_free()) {
            (true, _) => 10,
            (false, true) => 200 * self.best.x.len(),
            (false, false) => 100 + record.iterations / 2,
        };
        if record.idle > patience {
            return Err(Status::Stalled);
        }
        let far = self.epsilon().powi(-2) * self.initial.0;
        if self.best.length > far { Err(Status::Unbounded) } else { Ok(()) }
    }
}
