//! The result of a run, and its course.

use crate::attempts::Outcome;
use crate::methods::Account;
use crate::model::Status;
use std::fmt;
use std::time::Duration;

/// The best feasible point of a run, with the figures of f and c there.
///
/// With the `serde` feature it can be stored, and every later release reads it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution<P> {
    /// The point.
    pub point: P,
    /// f at the point.
    pub value: f64,
    /// The norm of the Riemannian gradient at the point. With inequalities or kinks it is the KKT
    /// residual: what their multipliers and subgradients leave of that.
    pub stationarity: f64,
    /// ‖c‖ at the point, together with what any inequalities fail by.
    pub feasibility: f64,
    /// False only if time ran out before a feasible point was seen. The point is then the last
    /// iterate, from which `warm_start` can go on.
    pub is_feasible: bool,
    /// How the run ended.
    pub status: Status,
    /// The steps taken.
    pub iterations: usize,
    /// The evaluations of f, with or without its gradient.
    pub evaluations: usize,
    /// The products with the Hessian of f.
    pub hessian_products: usize,
    /// The stationarity that was aimed for: the tolerance given, or what the default test asked for
    /// at this point.
    pub tolerance: f64,
    /// The last β, if the method uses one.
    pub beta: Option<f64>,
    /// The time taken, set-up included.
    pub elapsed: Duration,
    /// One entry for each iteration, if [`Problem::history`](crate::Problem::history) asked for it.
    pub history: Vec<Progress>,
    /// The error with which an observer ended the run, and its causes.
    pub observer_error: Option<String>,
    /// One for each equation and inequality, in the order written, from a run with inequalities,
    /// `posdef`, kinks or many sparse equations that converged. It is empty otherwise.
    ///
    /// ∇f is their sum with the gradients of `a - b` for `a = b` and `a >= b`, and of `b - a` for
    /// `a <= b`. So an inequality's is never negative.
    pub multipliers: Vec<f64>,
    /// With [`Status::RanOff`], the places in [`Point::to_flat`](crate::Point::to_flat) of the
    /// entries that went off towards infinity.
    pub runaway_entries: Vec<usize>,
    pub(crate) account: Account,
}

impl Solution<Vec<f64>> {
    /// With none of the totals of a solve.
    pub(crate) fn of(outcome: Outcome) -> Self {
        Self {
            point: outcome.point,
            value: outcome.value,
            stationarity: outcome.stationarity,
            feasibility: outcome.feasibility,
            is_feasible: outcome.is_feasible,
            status: outcome.status,
            iterations: 0,
            evaluations: 0,
            hessian_products: 0,
            tolerance: outcome.tolerance,
            beta: outcome.beta,
            elapsed: Duration::ZERO,
            history: Vec::new(),
            observer_error: None,
            multipliers: outcome.multipliers,
            runaway_entries: outcome.runaway_entries,
            account: outcome.account,
        }
    }
}

impl<P> Solution<P> {
    /// In words: the map, the methods that ran and why, and the stopping test. The wording
    /// may change, and it is not stored.
    pub fn explain(&self) -> String {
        self.account.to_string()
    }

    pub(crate) fn map_point<Q>(self, convert: impl FnOnce(P) -> Q) -> Solution<Q> {
        Solution {
            point: convert(self.point),
            value: self.value,
            stationarity: self.stationarity,
            feasibility: self.feasibility,
            is_feasible: self.is_feasible,
            status: self.status,
            iterations: self.iterations,
            evaluations: self.evaluations,
            hessian_products: self.hessian_products,
            tolerance: self.tolerance,
            beta: self.beta,
            elapsed: self.elapsed,
            history: self.history,
            observer_error: self.observer_error,
            multipliers: self.multipliers,
            runaway_entries: self.runaway_entries,
            account: self.account,
        }
    }
}

impl<P> fmt::Display for Solution<P> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "status        {}", self.status)?;
        if !self.is_feasible {
            writeln!(formatter, "point         not feasible: no feasible point was found in time")?;
        }
        if !self.runaway_entries.is_empty() {
            const MOST_NAMED: usize = 10;
            let (named, more) =
                self.runaway_entries.split_at(self.runaway_entries.len().min(MOST_NAMED));
            let more =
                if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
            writeln!(formatter, "ran off       entries {named:?}{more}")?;
        }
        if let Some(error) = &self.observer_error {
            writeln!(formatter, "observer      {error}")?;
        }
        if (1e-3..1e9).contains(&self.value.abs()) {
            writeln!(formatter, "value         {:.9}", self.value)?;
        } else {
            writeln!(formatter, "value         {:.9e}", self.value)?;
        }
        writeln!(
            formatter,
            "stationarity  {:.2e} (tolerance {:.2e})",
            self.stationarity, self.tolerance
        )?;
        writeln!(formatter, "feasibility   {:.2e}", self.feasibility)?;
        if let Some(beta) = self.beta {
            writeln!(formatter, "beta          {beta:.3e}")?;
        }
        writeln!(formatter, "iterations    {}", self.iterations)?;
        writeln!(formatter, "evaluations   {}", self.evaluations)?;
        write!(formatter, "time          {:.2?}", self.elapsed)
    }
}

/// The state of a run after one iteration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The iterations so far, from one.
    pub iteration: usize,
    /// The evaluations so far.
    pub evaluations: usize,
    /// The products with the Hessian of f so far.
    pub hessian_products: usize,
    /// f(A(x)) at the iterate.
    pub value: f64,
    /// The norm of the gradient that the method follows. A derivative-free method repeats the
    /// stationarity last measured.
    pub stationarity: f64,
    /// ‖c(x)‖ at the iterate.
    pub feasibility: f64,
    /// The current β, if the method uses one.
    pub beta: Option<f64>,
    /// The time so far.
    pub elapsed: Duration,
}
