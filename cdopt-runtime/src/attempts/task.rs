//! What the attempts from one start are told, and what they come to.

use crate::deadline::Deadline;
use crate::methods::run::GivenInverse;
use crate::methods::{Account, Settings};
use crate::model::Status;
use std::time::Instant;

/// What all the attempts of a solve have in common.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub settings: &'a Settings,
    pub started: Instant,
    /// Those of the point's matrices, with a complex entry as two rows.
    pub shapes: &'a [(usize, usize)],
    pub inverse: Option<GivenInverse<'a>>,
    /// Whether the gradient is hand-written, and so needs a check.
    pub checks_gradient: bool,
    /// Whether the manifold's random points are cdopt's own, and so have no symmetry.
    pub has_generic_points: bool,
    /// Whether f has a kink that counts as smooth.
    pub has_other_kinks: bool,
}

impl Task<'_> {
    pub fn deadline(&self) -> Deadline {
        Deadline::after(self.started, self.settings.time_limit)
    }
}

/// A point with the judge's verdict. Each field is its namesake in `Solution`.
#[derive(Clone)]
pub(crate) struct Outcome {
    pub status: Status,
    pub point: Vec<f64>,
    pub value: f64,
    pub stationarity: f64,
    pub feasibility: f64,
    pub is_feasible: bool,
    pub tolerance: f64,
    pub beta: Option<f64>,
    pub multipliers: Vec<f64>,
    pub runaway_entries: Vec<usize>,
    pub account: Account,
}

/// Values that differ by less than this fraction are the same minimum's.
const SAME_VALUE: f64 = 1e-9;

impl Outcome {
    /// With no figures yet.
    pub fn new(status: Status, point: Vec<f64>) -> Self {
        let [value, stationarity, feasibility, tolerance] = [f64::NAN; 4];
        let (beta, multipliers, runaway_entries, account) = Default::default();
        Self {
            status,
            point,
            value,
            stationarity,
            feasibility,
            is_feasible: true,
            tolerance,
            beta,
            multipliers,
            runaway_entries,
            account,
        }
    }

    /// Feasibility decides, and then f. Between equal values, convergence does.
    pub fn is_better_than(&self, other: &Self) -> bool {
        let [is_converged, was_converged] = [self, other].map(|it| it.status == Status::Converged);
        if self.is_feasible != other.is_feasible {
            self.is_feasible
        } else if is_converged != was_converged
            && (self.value - other.value).abs() <= SAME_VALUE * other.value.abs()
        {
            is_converged
        } else {
            self.value < other.value || (!other.value.is_finite() && self.value.is_finite())
        }
    }
}
