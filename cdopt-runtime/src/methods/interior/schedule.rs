//! The choice of the barrier parameter μ, after Nocedal, Wächter and Waltz (2009).
//!
//! While the run makes progress, μ is free: each step takes it from Mehrotra's predictor. Otherwise
//! it is fixed until its barrier problem is solved, as Fiacco and McCormick (1968) have it.

use super::barrier::Errors;

/// Wächter and Biegler's κ_μ and θ_μ, by which a fixed μ falls.
const RATE: f64 = 0.2;
const POWER: f64 = 1.5;
/// μ falls by no more at once, or a degenerate problem would lose the central path.
const FASTEST_RATE: f64 = 1e-3;
/// What the last μ grows by if it has proved too small.
const RETREAT: f64 = 1e2;
/// Their κ_ε: a barrier problem is solved once its error is this many times μ.
pub(super) const TOLERANCE: f64 = 10.0;
/// The power of the precision that μ falls to where no finish succeeds.
pub(super) const LAST_POWER: f64 = 0.75;
/// Progress is an error under this fraction of one of so many before it.
const PROGRESS: (f64, usize) = (0.9999, 4);
/// The fraction of the complementarity at which μ is fixed.
const FIXED_FRACTION: f64 = 0.8;
/// μ may exceed the first complementarity by this factor. More could push the point out of its valley.
const MOST_RISE: f64 = 3.0;

pub(super) struct Schedule {
    /// μ, and its least value.
    pub barrier: f64,
    last: f64,
    /// Its greatest, once a step has been taken.
    most: Option<f64>,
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
            most: None,
            is_free: false,
            has_gaps: false,
            errors,
            steps: 0,
            is_solved: false,
        }
    }

    pub fn restart(&mut self, barrier: f64, has_gaps: bool) {
        self.errors.clear();
        self.most = None;
        (self.has_gaps, self.is_free) = (has_gaps, has_gaps);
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

    /// Goes back to a larger last μ, at which rounding does less harm.
    pub fn retreat(&mut self) {
        (self.last, self.is_free) = (self.last * RETREAT, false);
        self.set(self.last);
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
        let most = *self.most.get_or_insert(errors.complementarity * MOST_RISE);
        let has_progressed = self.errors.len() < PROGRESS.1
            || self.errors.iter().any(|known| error < PROGRESS.0 * known);
        if self.is_free && !has_progressed {
            self.is_free = false;
            self.set(FIXED_FRACTION * errors.complementarity.min(most));
        } else if !self.is_free && self.is_met(errors) {
            self.is_free = self.has_gaps && has_progressed;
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

    /// Sets a free μ from the complementarity that the predictor would leave. A predictor that
    /// needed a shift is too short to tell much.
    pub fn follow(&mut self, errors: &Errors, predicted: f64, is_convex: bool) {
        let (now, fastest) = (errors.complementarity, if is_convex { FASTEST_RATE } else { RATE });
        let centring = (predicted / now).powi(3).min(1.0).max(fastest);
        self.set((centring * now).min(self.most.unwrap_or(now)));
        self.is_free = self.barrier > self.last;
    }
}
