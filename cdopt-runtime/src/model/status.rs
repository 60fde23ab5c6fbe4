//! How a run ended.

use std::fmt;

/// How a run ended. Whatever the status, the solution holds the best feasible point seen, unless a
/// limit cut the run short before there was one: `Solution::is_feasible` tells.
/// `Display` names the cause and what to do about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(not(feature = "solvers"), allow(dead_code))]
#[non_exhaustive]
// Binary formats store a variant's position, so new ones go at the end.
pub enum Status {
    /// The point is a feasible local minimum: no decrease worth having is left or, if a tolerance
    /// was given, the stationarity is within it.
    Converged,
    /// The limit on iterations was reached.
    IterationLimit,
    /// The limit on evaluations was reached.
    EvaluationLimit,
    /// The limit on time was reached.
    TimeLimit,
    /// The callback or an observer stopped the run.
    Stopped,
    /// f or its gradient is NaN or infinite, and stepping back does not help.
    NonFinite,
    /// f falls without bound on the manifold.
    Unbounded,
    /// The constraint's Jacobian loses rank, so the set is not a manifold here.
    SingularPoint,
    /// The hand-written gradient disagrees with differences of the value.
    WrongGradient,
    /// The stationarity is down to rounding error, and the tolerance is below that. With none given,
    /// rounding error in the gradient is too large to place the minimum.
    ToleranceTooSmall,
    /// β was fixed at a value that lets the iterates leave the manifold.
    BetaTooSmall,
    /// No step lowers f, for none of the reasons above.
    Stalled,
    /// The run stalled, and f has a kink of a kind that the solver cannot treat.
    Kink,
    /// Some entries went off towards infinity, along a valley in which f is level or until the
    /// constraints were lost in rounding. They are listed in `Solution::runaway_entries`.
    RanOff,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Converged => "converged",
            Self::IterationLimit => "stopped at the iteration limit; raise `max_iterations`",
            Self::EvaluationLimit => "stopped at the evaluation limit; raise `max_evaluations`",
            Self::TimeLimit => "stopped at the time limit; raise `time_limit`",
            Self::Stopped => "stopped by the callback or an observer",
            Self::NonFinite => {
                "the objective or its gradient is NaN or infinite; look for a logarithm or root of \
                 a negative number, a division by zero, or a singular matrix in `solve` or `inv`"
            }
            Self::Unbounded => "the objective is unbounded below on this manifold",
            Self::SingularPoint => {
                "reached a singular point of the constraint, where its Jacobian loses rank; \
                 write c so that its gradient does not vanish on the set, or start elsewhere"
            }
            Self::WrongGradient => {
                "the hand-written gradient does not match the value; see `check::gradient`"
            }
            Self::ToleranceTooSmall => {
                "the tolerance is below rounding error; the point is as stationary as this \
                 precision allows"
            }
            Self::BetaTooSmall => {
                "β (beta) is too small, so the iterates leave the manifold; raise it or use `Beta::Auto`"
            }
            Self::Kink => {
                "stalled at a kink that cannot be treated exactly; add `abs`, `max` and `norm` to f \
                 with constant weights, or bound them by further variables and inequalities"
            }
            Self::RanOff => {
                "ran off towards infinity along a level valley, so this is no minimum; \
                 start elsewhere, or bound the entries that grew"
            }
            Self::Stalled => {
                "stalled: no step lowers the objective, which may be noisy or not smooth here"
            }
        })
    }
}
