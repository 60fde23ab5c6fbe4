//! The choice of the barrier parameter μ, after Nocedal, Wächter and Waltz (2009).
//!
//! While the run makes progress, μ is free: each step takes it from Mehrotra's predictor. Otherwise
//! it is fixed until its barrier problem is solved, as Fiacco and McCormick (1968) have it.

use super::barrier::Errors;
use crate::knob;

/// Wächter and Biegler's κ_μ and θ_μ, by which a fixed μ falls.
const RATE: f64 = 0.2;
const POWER: f64 = 1.5;
/// μ falls by no more at once, or a degenerate problem would lose the central path.
const FASTEST_RATE: f64 = 1e-3;
/// Their κ_ε: a barrier problem is solved once its error is this many times μ.
pub(super) const TOLERANCE: f64 = 10.0;
/// The power of the precision that μ falls to where no finish succeeds.
pub(super) const LAST_POWER: f64 = 0.75;
/// Progress is an error under this share of one of so many before it.
const PROGRESS: (f64, usize) = (0.9999, 4);
/// The share of the complementarity at which μ is fixed.
const FIXED_SHARE: f64 = 0.8;

pub(super) struct Schedule {
    /// μ, and its least value.
    pub barrier: f64,
    last: f64,
    pub is_free: bool,
    has_gaps: bool,
    /// Those of the latest points of progress.
    errors: Vec<f64>,
    /// The steps with this μ, and whether no more can help.
    pub steps: usize,
    pub is_solved: bool,
}

impl Schedule {
    pub fn new(epsilon: f64) -> Self {
        let (last, errors) = (epsilon.powf(LAST_POWER), Vec::new());
        Self {
            barrier: last,
            last,
            is_free: false,
            has_gaps: false,
            errors,
            steps: 0,
            is_solved: false,
        }
    }

    pub fn restart(&mut self, barrier: f64, has_gaps: bool) {
        self.errors.clear();
        (self.has_gaps, self.is_free) = (has_gaps, has_gaps && knob("FREE", 1.0) > 0.5);
        self.set(barrier);
    }

    fn set(&mut self, barrier: f64) {
        // A value just above the last would only repeat its work.
        self.barrier = if RATE * barrier > self.last { barrier } else { self.last };
        (self.steps, self.is_solved) = (0, false);
    }

    /// Lets μ fall further.
    pub fn extend(&mut self) {
        self.last *= FASTEST_RATE;
    }

    fn is_met(&self, errors: &Errors) -> bool {
        self.is_solved || errors.at(self.barrier) <= TOLERANCE * self.barrier
    }

    /// Whether the last barrier problem is solved.
    pub fn is_over(&mut self, errors: &Errors) -> bool {
        self.is_solved = self.is_met(errors);
        self.is_solved && self.barrier <= self.last
    }

    /// Frees μ, fixes it or lowers it, by the errors of a new iterate.
    pub fn review(&mut self, errors: &Errors) {
        let error = errors.infeasibility() + errors.complementarity;
        let has_progressed = self.errors.len() < PROGRESS.1
            || self.errors.iter().any(|known| error <= PROGRESS.0 * known);
        if self.is_free && !has_progressed {
            self.is_free = false;
            self.set(FIXED_SHARE * errors.complementarity.min(knob("MAXMU", 1e3)));
        } else if !self.is_free && self.is_met(errors) {
            self.is_free = self.has_gaps && has_progressed && knob("FREE", 1.0) > 0.0;
            while !self.is_free && self.is_met(errors) && self.barrier > self.last {
                let next = (RATE * self.barrier).min(self.barrier.powf(POWER));
                self.set(next.max(FASTEST_RATE * self.barrier));
            }
        }
        if self.is_free {
            self.errors.insert(0, error);
            self.errors.truncate(PROGRESS.1);
        }
    }

    /// Sets a free μ from the complementarity that the predictor would leave.
    pub fn follow(&mut self, errors: &Errors, predicted: f64) {
        let now = errors.complementarity;
        let centring = (predicted / now).powi(3).min(1.0).max(knob("FAST", FASTEST_RATE));
        let floor = (knob("KF", 0.01) * errors.infeasibility().powf(knob("KP", 2.0)))
            .min(now * knob("KN", 1.0));
        let floor = floor.max((knob("KG", 0.0) * errors.relaxation).min(knob("KGN", 10.0) * now));
        self.set((centring * now).max(floor).min(knob("MAXMU", 1e3)));
        self.is_free = self.barrier > self.last;
    }
}
