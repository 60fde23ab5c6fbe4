//! A run on a problem with inequalities, `posdef` or kinks.

use super::executor::{Course, Totals, execute};
use super::interface::{Account, Progress, Settings, Solution, Status};
use super::run::GivenInverse;
use crate::Error;
use crate::cdf::model::Model;
use crate::geometry::Search;
use crate::restricted::{Descent, End, Layout, Options, feasible_point, has_shrunk, violation};
use std::time::Instant;

/// The first stiffness of each attempt, and whether it may begin with interior steps. Each after the
/// first starts from a feasible point.
const ATTEMPTS: [(f64, bool); 4] = [(10.0, true), (100.0, true), (1e3, false), (1e5, false)];
/// That of a warm start.
const WARM_LEVEL: f64 = 1e3;

pub(super) struct Restricted<'a> {
    pub settings: &'a Settings,
    pub started: Instant,
    pub layout: &'a Layout,
    pub multipliers: &'a [f64],
    pub inverse: Option<GivenInverse<'a>>,
    pub checks_gradient: bool,
}

struct Stepping<'s, 'd> {
    descent: &'s mut Descent<'d>,
    started: Instant,
    /// The evaluations and Hessian products of earlier runs.
    earlier: (usize, usize),
    /// The lowest feasible point so far, with its value.
    lowest: Option<(f64, Vec<f64>)>,
}

impl Stepping<'_, '_> {
    fn note_point(&mut self) {
        let value = self.descent.value();
        if self.lowest.as_ref().is_none_or(|it| value < it.0) && self.descent.is_feasible(false) {
            self.lowest = Some((value, self.descent.snapped()));
        }
    }
}

struct Attempt {
    /// Its `feasibility` is NaN if the point is not feasible, and its `value` if that is not known.
    solution: Solution<Vec<f64>>,
    lowest: Option<(f64, Vec<f64>)>,
    /// Infinite if the start is not feasible.
    first_value: f64,
}

fn status_of(end: End) -> Status {
    match end {
        End::Converged => Status::Converged,
        End::OutOfEvaluations => Status::EvaluationLimit,
        End::OutOfTime => Status::TimeLimit,
        End::NonFinite => Status::NonFinite,
        End::Unbounded => Status::Unbounded,
        End::Infeasible | End::Degenerate => Status::SingularPoint,
        End::TooFine => Status::ToleranceTooSmall,
        End::Stalled => Status::Stalled,
    }
}

impl Course for Stepping<'_, '_> {
    fn step(&mut self) -> Result<(), Status> {
        self.descent.step().map_err(status_of).map(|()| self.note_point())
    }

    fn progress(&mut self, iteration: usize) -> Progress {
        let ((evaluations, products), (geometry, x)) =
            (self.descent.counts(), self.descent.geometry());
        Progress {
            iteration,
            feasibility: violation(geometry, x),
            evaluations: self.earlier.0 + evaluations,
            hessian_products: self.earlier.1 + products,
            value: self.descent.value(),
            stationarity: self.descent.stationarity(),
            beta: None,
            elapsed: self.started.elapsed(),
        }
    }

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64])) {
        visit(self.descent.point());
    }
}

impl Restricted<'_> {
    /// # Errors
    /// If no feasible point is found.
    pub fn solve(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        totals: &mut Totals<'_>,
    ) -> Result<Solution<Vec<f64>>, Error> {
        let (mut from, mut best) = (start.to_vec(), None::<Solution<Vec<f64>>>);
        for (number, attempt) in ATTEMPTS.into_iter().enumerate() {
            let mut ended = self.attempt(model, &from, attempt, number == 0, totals);
            // Interior steps can leave the start's valley for a higher one.
            let is_higher =
                ended.solution.value - ended.first_value > 1e-6 * ended.first_value.abs();
            if attempt.1 && ended.solution.status == Status::Converged && is_higher {
                ended = self.attempt(model, &from, ATTEMPTS[2], false, totals);
            }
            while ended.solution.status == Status::Converged
                && has_shrunk(&from, &ended.solution.point)
            {
                from = ended.solution.point;
                ended = self.attempt(model, &from, ATTEMPTS[2], false, totals);
            }
            let mut solution = self.settle(model, ended, start)?;
            let is_done = solution.status == Status::Converged;
            solution.feasibility = violation(model.geometry, &solution.point);
            let may_go_better = matches!(
                solution.status,
                Status::SingularPoint | Status::NonFinite | Status::Stalled
            );
            from.clone_from(&solution.point);
            best = Some(match best {
                Some(earlier) if !is_done && earlier.value < solution.value => {
                    Solution { status: solution.status, ..earlier }
                }
                _ => solution,
            });
            if !may_go_better || totals.is_stopped {
                break;
            }
        }
        Ok(best.expect("there was an attempt"))
    }

    fn deadline(&self) -> Option<Instant> {
        self.settings.time_limit.and_then(|limit| self.started.checked_add(limit))
    }

    /// The best feasible point that an attempt leads to, with its value.
    fn settle(
        &self,
        model: &mut Model<'_>,
        ended: Attempt,
        start: &[f64],
    ) -> Result<Solution<Vec<f64>>, Error> {
        let Attempt { mut solution, lowest, .. } = ended;
        if solution.feasibility.is_nan() {
            let mut near = |x: &[f64]| {
                feasible_point(
                    model.geometry,
                    x,
                    Search::Nearby,
                    self.settings.seed,
                    self.deadline(),
                )
            };
            let known = || lowest.as_ref().map(|it| it.1.clone());
            solution.point = near(&solution.point)
                .or_else(|error| known().or_else(|| near(start).ok()).ok_or(error))?;
            solution.value = f64::NAN;
        }
        let is_lower = |value: f64, than: f64| value < than || than.is_nan();
        if solution.value.is_nan() && model.evaluations < self.settings.max_evaluations {
            solution.value = model.value(&solution.point);
        }
        if let Some(lowest) = lowest
            .filter(|it| solution.status != Status::Converged && is_lower(it.0, solution.value))
        {
            (solution.value, solution.point) = lowest;
        }
        Ok(solution)
    }

    fn attempt(
        &self,
        model: &mut Model<'_>,
        start: &[f64],
        (level, may_go_inside): (f64, bool),
        is_first: bool,
        totals: &mut Totals<'_>,
    ) -> Attempt {
        let Self { settings, started, .. } = *self;
        let is_warm = is_first && !self.multipliers.is_empty();
        let options = Options {
            is_hand_written: self.checks_gradient,
            tolerance: settings.tolerance,
            // The last is kept for the point that is returned.
            most_evaluations: settings.max_evaluations.saturating_sub(model.evaluations + 1),
            deadline: self.deadline(),
            level: if is_warm { WARM_LEVEL } else { level },
            multipliers: if is_first { self.multipliers } else { &[] },
            inverse: self.inverse,
        };
        let (earlier, map) =
            ((model.evaluations, model.hessian_products), model.geometry.map_kind());
        let mut descent =
            Descent::new(model.geometry, model.cost, self.layout.clone(), start, options);
        let mut course = Stepping { descent: &mut descent, started, earlier, lowest: None };
        let begun = course.descent.begin().and_then(|()| {
            course.note_point();
            if may_go_inside && !is_warm { course.descent.go_inside() } else { Ok(()) }
        });
        let first_value = course.lowest.as_ref().map_or(f64::INFINITY, |it| it.0);
        let mut status = begun.map_or_else(status_of, |()| execute(&mut course, settings, totals));
        let lowest = course.lowest;
        let is_over = matches!(status, Status::Converged | Status::Stalled | Status::SingularPoint);
        if self.checks_gradient && is_over && descent.is_gradient_wrong() {
            status = Status::WrongGradient;
        }
        let (point, stationarity) = (descent.snapped(), descent.stationarity());
        let is_accepted = status == Status::Converged && settings.tolerance.is_none();
        let solution = Solution {
            value: if point == descent.point() { descent.value() } else { f64::NAN },
            point,
            stationarity,
            feasibility: if descent.is_feasible(true) { 0.0 } else { f64::NAN },
            status,
            tolerance: if is_accepted { descent.goal().max(stationarity) } else { descent.goal() },
            multipliers: if status == Status::Converged {
                descent.multipliers()
            } else {
                Vec::new()
            },
            account: Account {
                map: Some(map),
                has_tolerance: settings.tolerance.is_some(),
                saddles: descent.saddles,
                keeps_closed_form: Some(descent.is_on_manifold()),
                ..Account::default()
            },
            ..Solution::empty()
        };
        let (evaluations, products) = descent.counts();
        (model.evaluations, model.hessian_products) =
            (earlier.0 + evaluations, earlier.1 + products);
        Attempt { solution, lowest, first_value }
    }
}
