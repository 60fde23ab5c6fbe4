//! One solve: for each start a method and its verdict, and then the best result.

use super::interface::Solution;
use super::monitor::Monitor;
use super::parallel::Shared;
use super::route::Route;
use super::starts::{Start, Starts, Stranded};
use super::tally::{Counts, Tally, is_interruption};
use crate::Error;
use crate::attempts::{Outcome, Task};
use crate::methods::Settings;
use crate::model::{Model, Status};

/// With `shared`, other threads run from some of the starts, and the results are all there.
pub(super) fn solve(
    model: &mut Model<'_>,
    task: &Task<'_>,
    given: Option<Start>,
    monitor: Monitor<'_>,
    shared: Option<&Shared>,
) -> Result<Solution<Vec<f64>>, Error> {
    let mut driver =
        Driver { model, starts: Starts::new(given, task), route: Route::default(), monitor };
    let mut tally = Tally::new(driver.take_turn(task, 0, shared)?);
    for number in 1..task.settings.starts {
        tally.last = driver.limit(task, tally.last);
        if is_interruption(tally.last) {
            break;
        }
        // A later start that finds no feasible point loses no result.
        if let Ok(outcome) = driver.take_turn(task, number, shared) {
            tally.add(outcome);
        }
    }
    let solution = tally.into_solution(task, driver.counts());
    let Monitor { history, observer_error, .. } = driver.monitor;
    Ok(Solution { history, observer_error, ..solution })
}

struct Driver<'d, 'm, 'l> {
    model: &'d mut Model<'m>,
    starts: Starts<'d>,
    route: Route,
    monitor: Monitor<'l>,
}

impl Driver<'_, '_, '_> {
    /// The run from the next start. Where f proves to have no value or no slope there, another takes its place.
    fn run(&mut self, task: &Task<'_>) -> Result<Outcome, Stranded> {
        let Self { model, starts, route, monitor } = self;
        let layout = route.restrictions(model)?;
        let mut start = starts.next(model, task, layout)?;
        loop {
            let steps = monitor.iterations;
            let outcome = route.solve(model, task, &mut start, monitor)?;
            monitor.end(task, &outcome, model.evaluations);
            let layout = route.restrictions(model)?;
            match starts.instead(model, task, layout, start, (&outcome, monitor.iterations - steps))
            {
                Some(other) => start = other,
                None => return Ok(outcome),
            }
        }
    }

    /// The same, where a search for a feasible point that ran out of time is a result too.
    fn run_or_strand(&mut self, task: &Task<'_>) -> Result<Outcome, Error> {
        self.run(task).or_else(|stranded| {
            let outcome = stranded.into_outcome(self.model, task, self.route.take_story());
            match &outcome {
                Ok(outcome) => self.monitor.end(task, outcome, self.model.evaluations),
                Err(error) => self.monitor.abandon(error),
            }
            outcome
        })
    }

    /// A start that another thread has gets one iteration, which is all that the later starts depend on.
    fn take_turn(
        &mut self,
        task: &Task<'_>,
        number: usize,
        shared: Option<&Shared>,
    ) -> Result<Outcome, Error> {
        let Some(shared) = shared else { return self.run_or_strand(task) };
        (self.monitor.iterations, self.model.evaluations, self.model.hessian_products) = (0, 0, 0);
        if shared.claim(number) {
            let outcome = self.run_or_strand(task);
            shared.record(number, outcome.as_ref().ok().cloned(), self.counts());
            return outcome;
        }
        let settings = &Settings { max_iterations: 1, ..task.settings.clone() };
        match self.run_or_strand(&Task { settings, ..*task }) {
            // With inequalities, one iteration may well not reach the set.
            Err(error) if !self.model.geometry.is_restricted() => Err(error),
            _ => Ok(Outcome::new(Status::Stalled, Vec::new())),
        }
    }

    fn counts(&self) -> Counts {
        let Model { evaluations, hessian_products, .. } = *self.model;
        Counts { iterations: self.monitor.iterations, evaluations, hessian_products }
    }

    /// What keeps a further run from starting, or else the status of the last.
    fn limit(&self, task: &Task<'_>, last: Status) -> Status {
        match task.settings {
            _ if is_interruption(last) => last,
            _ if self.monitor.is_stopped => Status::Stopped,
            most if self.monitor.iterations >= most.max_iterations => Status::IterationLimit,
            most if self.model.evaluations >= most.max_evaluations => Status::EvaluationLimit,
            _ if task.deadline().has_passed() => Status::TimeLimit,
            _ => last,
        }
    }
}
