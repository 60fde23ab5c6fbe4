//! A solver that is set up once, for many problems on one manifold.

use super::interface::Solution;
use super::problem::Problem;
use crate::attempts::Outcome;
use crate::cdf::Workspaces;
use crate::manifold::ManifoldInternals;
use crate::methods::{Account, MOST_VARIABLES, NewtonStep, Small};
use crate::model::Status;
use crate::objective::ObjectiveInternals;
use crate::point::{check_input, write_flat};
use crate::verdict::shows_minimum;
use crate::{Error, Manifold, Objective, Point, stack};
use std::time::{Duration, Instant};

/// Solves again and again with new data, as a control loop or RANSAC does.
///
/// Its results keep the promises of [`Problem::solve`]. With up to 40 real variables it takes Newton steps in
/// memory that it keeps. After the first solve these allocate nothing, if the sizes are known at compile
/// time, the map is a closed form, and the objective has no lists and no part that depends on its fields alone.
///
/// It passes the rest to [`Problem`], which allocates: larger problems, inequalities, kinks, hand-written
/// gradients, and minima that are not isolated.
pub struct ReusableSolver<'a, M: Manifold> {
    manifold: &'a M,
    workspaces: Workspaces,
    small: Small,
    solution: Box<Solution<M::Point>>,
    /// Whether the solution's point comes from a run.
    has_run: bool,
    tolerance: Option<f64>,
    time_limit: Option<Duration>,
}

impl<M: Manifold> std::fmt::Debug for ReusableSolver<'_, M> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("ReusableSolver").finish_non_exhaustive()
    }
}

impl<'a, M: Manifold> ReusableSolver<'a, M> {
    /// A solver for any objectives on `manifold`.
    pub fn new(manifold: &'a M) -> Self {
        let solution = stack::with_room::<M::Point, _>(|| {
            Box::new(
                Solution::of(Outcome::new(Status::Stalled, Vec::new()))
                    .map_point(|_| manifold.zero_point()),
            )
        });
        let len = solution.point.flat_len();
        let small =
            Small::new(if len <= MOST_VARIABLES && !manifold.__internals().is_restricted() {
                len
            } else {
                0
            });
        Self {
            manifold,
            workspaces: Workspaces::default(),
            small,
            solution,
            has_run: false,
            tolerance: None,
            time_limit: None,
        }
    }

    /// As [`Problem::tolerance`].
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// As [`Problem::time_limit`], for each solve. The Newton steps, which are at most 50, do not read the clock.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Starts where the last solve ended, or the first time at a random point.
    ///
    /// # Errors
    /// As [`Problem::solve`]. The next solve then starts as this one did.
    pub fn solve<O: Objective<M::Point>>(
        &mut self,
        objective: &O,
    ) -> Result<&Solution<M::Point>, Error> {
        self.run(objective, None)
    }

    /// Starts at `start`, projected if it is not feasible.
    ///
    /// # Errors
    /// As [`Problem::solve`].
    pub fn solve_from<O: Objective<M::Point>>(
        &mut self,
        objective: &O,
        start: &M::Point,
    ) -> Result<&Solution<M::Point>, Error> {
        check_input("the start", start, &self.solution.point)?;
        self.run(objective, Some(start))
    }

    fn run<O: Objective<M::Point>>(
        &mut self,
        objective: &O,
        start: Option<&M::Point>,
    ) -> Result<&Solution<M::Point>, Error> {
        let started = Instant::now();
        let has_start = self.has_run || start.is_some();
        if has_start && self.try_newton(objective, start)? {
            (self.solution.elapsed, self.has_run) = (started.elapsed(), true);
            return Ok(&self.solution);
        }
        let mut problem = Problem::new(self.manifold, objective);
        problem = match start {
            Some(start) => problem.start_at(start),
            None if self.has_run => problem.warm_start(&self.solution),
            None => problem,
        };
        (problem.settings.tolerance, problem.settings.time_limit) =
            (self.tolerance, self.time_limit);
        let (found, solution) = (problem.solve_flat()?, &mut self.solution);
        stack::with_room::<M::Point, _>(|| {
            let mut point = solution.point.clone();
            point.set_flat(&found.point);
            **solution = found.map_point(|_| point);
        });
        if !has_start {
            // Newton's steps get their memory now, and leave the result as it is.
            self.newton(objective, None)?;
        }
        self.has_run = true;
        Ok(&self.solution)
    }

    fn newton<O: Objective<M::Point>>(
        &mut self,
        objective: &O,
        start: Option<&M::Point>,
    ) -> Result<Option<Found>, Error> {
        let Self { manifold, workspaces, small, solution, tolerance, .. } = self;
        let internals = objective.__internals();
        if small.x.is_empty()
            || !internals.has_derived_gradient()
            || internals.has_other_kinks()
            || tolerance.is_some_and(|it| !(it > 0.0 && it.is_finite()))
        {
            return Ok(None);
        }
        internals.prepare(&solution.point, &mut workspaces.objective)?;
        write_flat(start.unwrap_or(&solution.point), &mut small.x);
        let found = workspaces.with_model(*manifold, objective, |model| {
            (model.cost.kinks().is_empty() && (start.is_none() || small.restore(model)))
                .then_some(())?;
            let epsilon = model.geometry.epsilon();
            let minimum = small.minimise(model, |it| shows_minimum(it, *tolerance, epsilon))?;
            Some((
                minimum,
                model.geometry.feasibility(&small.x),
                (model.evaluations, model.hessian_products),
            ))
        });
        workspaces.check_faults().map(|()| found)
    }

    /// Whether it has found the solution.
    fn try_newton<O: Objective<M::Point>>(
        &mut self,
        objective: &O,
        start: Option<&M::Point>,
    ) -> Result<bool, Error> {
        let Some(((minimum, iterations), feasibility, counts)) = self.newton(objective, start)?
        else {
            return Ok(false);
        };
        let solution = &mut *self.solution;
        solution.point.set_flat(&self.small.x);
        (solution.value, solution.stationarity, solution.iterations) =
            (minimum.value, minimum.stationarity, iterations);
        (solution.status, solution.feasibility) = (Status::Converged, feasibility);
        (solution.evaluations, solution.hessian_products) = counts;
        solution.tolerance = self.tolerance.unwrap_or(minimum.stationarity);
        solution.multipliers.clear();
        solution.runaway_entries.clear();
        solution.is_feasible = true;
        let (map, has_tolerance) = (Some(self.manifold.map_kind()), self.tolerance.is_some());
        solution.account =
            Account { map, has_tolerance, newton_from: Some(0), ..Account::default() };
        Ok(true)
    }
}

/// A minimum with the steps to it, its feasibility, and the counts of evaluations and Hessian products.
type Found = ((NewtonStep, usize), f64, (usize, usize));
