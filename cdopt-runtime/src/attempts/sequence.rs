//! The attempts from one start: the method that suits the problem, and the other if that fails.

use super::attempt::{Ended, Session};
use super::choice::{Method, SOFT, STIFF};
use super::course::Drive;
use super::projection::{feasible_point, has_shrunk};
use super::task::Outcome;
use crate::Error;
use crate::geometry::Search;
use crate::methods::Account;
use crate::model::{End, Status};
use crate::verdict::{Judge, violation};

/// Each method gets a second turn, from where the other has left off.
const MOST_FAILURES: usize = 4;
/// Those that do not fail go on from a lower or a smaller point, which cannot happen often.
const MOST_ATTEMPTS: usize = 12;
/// A feasible point is lower than a minimum if f is, by this fraction. Less may be gained by its violation.
const LOWER_FRACTION: f64 = 1e-6;
/// A random point that takes more is tangled, which steps on the manifold undo sooner.
const EVALUATIONS_FROM_NOISE: usize = 100;
const STIFFEST: Method = Method::Lagrangian(1e5);

fn is_failure(status: Status) -> bool {
    matches!(status, Status::Stalled | Status::SingularPoint | Status::NonFinite)
}

impl Session<'_> {
    /// `given` are the multipliers of a warm start.
    ///
    /// # Errors
    /// If no feasible point is found, though there was time for the search.
    pub fn run(
        &mut self,
        start: &[f64],
        given: &[f64],
        seed: u64,
        drive: Drive<'_>,
    ) -> Result<Outcome, Error> {
        let (mut next, mut from, mut given) = (self.first_method(start), start.to_vec(), given);
        if next.0 == SOFT && !given.is_empty() {
            next.0 = STIFF;
        }
        let (mut failures, mut has_gone_back) = (0, false);
        for attempts_left in (0..MOST_ATTEMPTS).rev() {
            let mut ended = self.attempt(next, (&from, std::mem::take(&mut given)), drive);
            self.look_for_divergence(&mut ended);
            let may_go_on = attempts_left > 0 && failures + 1 < MOST_FAILURES;
            if ended.end == Some(End::Overdue) && may_go_on && self.allows_interior(&ended.point) {
                next = (Method::Interior, "the projected steps proved slow");
                from = if self.has_strayed(&from, &ended.point) { from } else { ended.point };
            } else if is_failure(ended.status) && may_go_on {
                failures += 1;
                from = self.best_point(&ended, start, seed)?.0;
                next = match next.0 {
                    // Too soft a penalty lets the point stray.
                    SOFT if ended.end == Some(End::Infeasible) => STIFF,
                    Method::Lagrangian(_) if self.allows_interior(&from) => Method::Interior,
                    _ if failures > 1 => STIFFEST,
                    _ => STIFF,
                }
                .because("the last attempt failed");
            } else if ended.status == Status::Converged
                && may_go_on
                && has_shrunk(&from, &ended.point)
            {
                self.record.judge = Judge::new(&ended.point, self.record.judge.tolerance());
                self.record.lowest = None;
                (next, from) = ((next.0, "the start was far too large to judge by"), ended.point);
            } else if let Some(lower) =
                self.lower_point(&ended).filter(|_| may_go_on && !has_gone_back)
            {
                (next, from) = ((STIFF, "the last attempt passed a lower point"), lower);
                has_gone_back = true;
            } else {
                return self.conclude(ended, start, seed);
            }
        }
        unreachable!("the last attempt concludes")
    }

    /// The interior method on equations alone. `None` unless they are sparse and it comes to an end.
    pub fn run_if_sparse(
        &mut self,
        (start, is_random): (&[f64], bool),
        given: &[f64],
        seed: u64,
        drive: Drive<'_>,
    ) -> Option<Outcome> {
        let layout = self.layout;
        self.with_functions(|functions, choice, _| choice.is_sparse(functions, layout, start))
            .then_some(())?;
        self.patience = if is_random { self.counts.0 + EVALUATIONS_FROM_NOISE } else { usize::MAX };
        let method = (Method::Interior, "the equations are many, sparse and not affine");
        let mut ended = self.attempt(method, (start, given), drive);
        self.look_for_divergence(&mut ended);
        let is_final = !is_failure(ended.status) && self.lower_point(&ended).is_none();
        is_final.then(|| self.conclude(ended, start, seed).ok())?
    }

    /// The lowest feasible point seen.
    pub fn lowest_point(&self) -> Option<&[f64]> {
        self.record.lowest.as_ref().map(|it| &it.1[..])
    }

    /// Whether the rows fail by more at `end` than their terms amount to at `start`.
    fn has_strayed(&mut self, start: &[f64], end: &[f64]) -> bool {
        let doubled = Vec::from_iter(start.iter().map(|it| 2.0 * it));
        let [first, terms, last] = [start, &doubled, end].map(|x| violation(self.geometry, x));
        last > first.max(terms)
    }

    /// A feasible point below the minimum found. Interior steps can leave the start's valley.
    fn lower_point(&self, ended: &Ended) -> Option<Vec<f64>> {
        let found = ended.conditions.as_ref().filter(|_| ended.status == Status::Converged)?;
        let bar = found.value
            - LOWER_FRACTION * found.value.abs()
            - found.negligible / LOWER_FRACTION.sqrt();
        self.record.lowest.as_ref().filter(|it| it.0 < bar).map(|it| it.1.clone())
    }

    /// f, unless the limit on evaluations is reached. The methods leave the last one for this.
    fn value(&mut self, x: &[f64]) -> Option<f64> {
        (self.counts.0 <= self.allowance.most_evaluations).then_some(())?;
        self.counts.0 += 1;
        Some(self.cost.value(x))
    }

    fn look_for_divergence(&mut self, ended: &mut Ended) {
        if ended.end != Some(End::Diverged) {
            return;
        }
        let origin = self.lowest_point().map(<[f64]>::to_vec);
        for x in self.record.judge.witnesses(self.geometry, origin.as_deref(), &ended.point) {
            let value = self.value(&x).unwrap_or(f64::NAN);
            self.record.note(self.geometry, value, x);
        }
        let lowest = self.record.lowest.as_ref().map(|it| (&it.1[..], it.0));
        if lowest.is_some_and(|it| self.record.judge.is_unbounded(self.geometry, it, &ended.point))
        {
            ended.status = Status::Unbounded;
        }
    }

    /// The lowest feasible point that is known or can be found, with its value if that is known.
    /// Once time is up it may be the last iterate, and not feasible.
    fn best_point(
        &mut self,
        ended: &Ended,
        start: &[f64],
        seed: u64,
    ) -> Result<(Vec<f64>, Option<f64>), Error> {
        let search = Search::NEARBY.until(self.allowance.deadline);
        let is_worth_mending = ended.end != Some(End::Diverged) && ended.conditions.is_none();
        let mut found = Ok(ended.point.clone());
        if is_worth_mending && !self.record.judge.is_feasible(self.geometry, &ended.point) {
            found = feasible_point(self.geometry, &ended.point, search, seed);
        }
        let mut found = found.ok().filter(|x| self.record.judge.is_feasible(self.geometry, x));
        if found.is_none() && self.record.lowest.is_none() {
            found = match feasible_point(self.geometry, start, search, seed) {
                Err(_) if search.deadline.has_passed() => None,
                result => Some(result?),
            };
        }
        let found = found.map(|x| (self.value(&x), x));
        Ok(match (found, self.record.lowest.clone()) {
            (Some((Some(value), x)), lowest) if lowest.as_ref().is_none_or(|it| value < it.0) => {
                self.record.lowest = Some((value, x.clone())).filter(|it| it.0.is_finite());
                (x, Some(value))
            }
            (_, Some((value, x))) => (x, Some(value)),
            (Some((value, x)), None) => (x, value),
            (None, None) => (ended.point.clone(), self.value(&ended.point)),
        })
    }

    fn conclude(&mut self, ended: Ended, start: &[f64], seed: u64) -> Result<Outcome, Error> {
        let is_accepted = matches!(ended.status, Status::Converged | Status::ToleranceTooSmall);
        let (point, value) = match ended.conditions.as_ref().filter(|_| is_accepted) {
            Some(found) => (ended.point.clone(), Some(found.value)),
            None => self.best_point(&ended, start, seed)?,
        };
        let is_feasible = is_accepted
            || self.record.lowest.is_some()
            || !self.allowance.deadline.has_passed()
            || self.record.judge.is_feasible(self.geometry, &point);
        let Self { geometry, cost, counts, allowance, record, .. } = self;
        let mut evaluate = |x: &[f64]| {
            (counts.0 <= allowance.most_evaluations).then(|| (counts.0 += 1, cost.value(x)).1)
        };
        let (value, status) =
            (value.unwrap_or(f64::NAN), if is_feasible { ended.status } else { Status::TimeLimit });
        let (status, runaway_entries) =
            record.judge.conclude(*geometry, &mut evaluate, (&point, value), status);
        let found = ended.conditions.filter(|_| status == Status::Converged);
        let (tolerance, map) = (self.record.judge.tolerance(), Some(self.geometry.map_kind()));
        let attempts = std::mem::take(&mut self.story);
        Ok(Outcome {
            value,
            is_feasible,
            stationarity: ended.stationarity,
            feasibility: violation(self.geometry, &point),
            tolerance: tolerance.unwrap_or(ended.stationarity),
            multipliers: found.map(|it| it.multipliers(self.layout)).unwrap_or_default(),
            runaway_entries,
            account: Account {
                map,
                has_tolerance: tolerance.is_some(),
                attempts,
                ..Account::default()
            },
            ..Outcome::new(status, point)
        })
    }
}
