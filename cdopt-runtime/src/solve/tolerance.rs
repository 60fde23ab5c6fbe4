//! The stationarity to aim for.

use super::run::Iterate;
use super::settings::Settings;
use crate::cdf::model::Model;
use crate::random::Random;
use cdopt_kernels::vector::{distance, norm, step};

/// How far from the point, relative to its length, the size of ∇f is sampled.
const REACH: f64 = 0.01;

/// The default is relative to ∇f. At a minimum where ∇f itself vanishes that could never be met,
/// so the size of ∇f a little way off counts as well.
pub(super) struct Tolerance {
    given: Option<f64>,
    relative: f64,
    /// The largest ‖∇f‖ seen, which tells when sampling is worth an evaluation.
    largest: f64,
    nearby: f64,
    sampled_at: Option<Vec<f64>>,
    spare: Vec<f64>,
}

impl Tolerance {
    pub fn new(settings: &Settings, epsilon: f64, len: usize) -> Self {
        let relative: f64 = if epsilon > 1e-10 { 1e-4 } else { 1e-7 };
        let relative =
            if settings.method.is_derivative_free() { relative.max(1e-5) } else { relative };
        let spare = if settings.tolerance.is_none() { vec![0.0; len] } else { Vec::new() };
        Self {
            given: settings.tolerance,
            relative,
            largest: 0.0,
            nearby: 0.0,
            sampled_at: None,
            spare,
        }
    }

    /// The size of ∇f at and around the point.
    pub fn scale(&self, at: &Iterate) -> f64 {
        at.gradient_norm.max(self.nearby)
    }

    pub fn current(&self, at: &Iterate) -> f64 {
        self.given.unwrap_or(self.relative * self.scale(at))
    }

    /// A stationarity above this cannot meet the tolerance.
    pub fn upper_bound(&self, at: &Iterate) -> f64 {
        self.given.unwrap_or(self.relative * self.scale(at).max(self.largest))
    }

    pub fn is_met(
        &mut self,
        model: &mut Model<'_>,
        at: &Iterate,
        length: f64,
        may_sample: bool,
    ) -> bool {
        let is_first = self.largest == 0.0;
        self.largest = self.largest.max(at.gradient_norm);
        if self.given.is_none() && at.tangent_norm > self.relative * at.gradient_norm {
            // A start at a minimum has seen no larger gradient, so the first call samples anyway.
            let is_close = at.tangent_norm <= self.upper_bound(at);
            if is_close || is_first {
                self.sample(model, at, length, may_sample);
            }
        }
        at.tangent_norm <= self.current(at)
    }

    /// Measures ∇f at a nearby feasible point, unless that was done close by.
    pub fn sample(&mut self, model: &mut Model<'_>, at: &Iterate, length: f64, may_sample: bool) {
        let is_fresh = |x: &Vec<f64>| distance(x, &at.x) <= 0.1 * REACH * length;
        if self.sampled_at.as_ref().is_some_and(is_fresh) {
            return;
        }
        self.nearby = 0.0;
        if !may_sample {
            return;
        }
        self.spare.resize(at.x.len(), 0.0);
        let sampled_at = self.sampled_at.get_or_insert_with(|| at.x.clone());
        Random::for_probes().fill_direction(&mut self.spare);
        step(sampled_at, &at.x, REACH * length, &self.spare);
        if model.geometry.restore(sampled_at, &mut self.spare) {
            model.value_and_gradient(&self.spare, sampled_at);
            self.nearby = Some(norm(sampled_at)).filter(|size| size.is_finite()).unwrap_or(0.0);
        }
        sampled_at.copy_from_slice(&at.x);
    }
}
