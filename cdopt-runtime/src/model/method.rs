//! What a method offers to whoever runs it. It proposes points, and names no status.

use super::functions::{Functions, Limit};

/// Why a method takes no further step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// It has a point for the judge.
    Proposal,
    Limit(Limit),
    NonFinite,
    /// The iterates go off to infinity, or f to a pole.
    Diverged,
    /// The violation no longer falls.
    Infeasible,
    Stalled,
    /// Another method would do better.
    Overdue,
}

impl From<Limit> for End {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// A point that may be a minimum.
pub(crate) struct Proposal {
    pub x: Vec<f64>,
    /// The y of the Lagrangian f + y · rows.
    pub multipliers: Vec<f64>,
    /// What Newton's step from it would still gain.
    pub decrease: f64,
}

pub(crate) trait Stepper<'a> {
    /// Evaluates the start.
    fn begin(&mut self) -> Result<(), End>;

    fn step(&mut self) -> Result<(), End>;

    /// After a proposal that was turned down, whether further steps may mend it.
    fn persists(&mut self) -> bool {
        false
    }

    fn proposal(&mut self) -> Proposal;

    /// The iterate, if it may be feasible.
    fn near_set(&self) -> Option<Vec<f64>>;

    fn point(&self) -> &[f64];

    /// f at the iterate.
    fn value(&self) -> f64;

    /// The norm of the Lagrangian's gradient there, less what the bounds balance.
    #[cfg_attr(not(feature = "solvers"), allow(dead_code))]
    fn stationarity(&self) -> f64;

    /// Whether the interior method could take over from here.
    fn may_yield(&self) -> bool {
        false
    }

    fn functions_and_point(&mut self) -> (&mut Functions<'a>, &[f64]);

    fn functions(&mut self) -> &mut Functions<'a> {
        self.functions_and_point().0
    }

    /// In words, what it is doing.
    #[cfg_attr(not(feature = "solvers"), allow(dead_code))]
    fn phase(&self) -> String;

    /// In words, what it has done.
    fn describe(&self) -> String;
}
