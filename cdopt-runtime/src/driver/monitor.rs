//! The loop that steps every method, and tells those who watch.
//!
//! argmin's observers see each start as one run of argmin's executor, however many methods take part.

use super::interface::{Progress, SolverState};
use super::log::Log;
use crate::Error;
use crate::attempts::{Course, Figures, Outcome, Task};
use crate::model::Status;
use argmin::core::observers::{Observe, Observers};
use argmin::core::{KV, State, TerminationReason};
use std::ops::ControlFlow;

pub(super) type FlatCallback<'a> = &'a mut dyn FnMut(&Progress, &[f64]) -> ControlFlow<()>;

pub(super) struct Monitor<'a> {
    callback: Option<FlatCallback<'a>>,
    observers: Observers<SolverState>,
    log: Option<Log<'a>>,
    /// What the observers see, once the run from a start has begun.
    state: Option<SolverState>,
    /// Over all starts.
    pub iterations: usize,
    pub history: Vec<Progress>,
    /// Whether a listener has asked to stop, perhaps in the iteration that converged.
    pub is_stopped: bool,
    pub observer_error: Option<String>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        callback: Option<FlatCallback<'a>>,
        observers: Observers<SolverState>,
        log: Option<Log<'a>>,
    ) -> Self {
        let (state, iterations, history, is_stopped, observer_error) = Default::default();
        Self { callback, observers, log, state, iterations, history, is_stopped, observer_error }
    }

    /// Steps an attempt to its end. The user's point is the first `len` entries of its iterate.
    pub fn follow(&mut self, course: &mut dyn Course, task: &Task<'_>, len: usize) -> Status {
        if self.state.is_none() && self.sees_runs() {
            let (progress, phase) = (self.progress(course.figures(), task), course.phase());
            course.with_iterate(&mut |x| self.begin(task, &progress, &x[..len], &phase));
        }
        loop {
            if self.is_stopped {
                return Status::Stopped;
            } else if self.iterations >= task.settings.max_iterations {
                return Status::IterationLimit;
            }
            if let Err(status) = course.step() {
                return status;
            }
            self.iterations += 1;
            let phase = self.log.as_ref().map(|_| course.phase()).unwrap_or_default();
            // Listeners see the point after this test, since it may be the one that is returned.
            let end = course.examine();
            if self.sees_runs() || self.callback.is_some() || task.settings.keeps_history {
                let progress = self.progress(course.figures(), task);
                self.history.extend(task.settings.keeps_history.then_some(progress));
                course.with_iterate(&mut |x| self.report(&progress, &x[..len], &phase));
            }
            if let Err(status) = end {
                return status;
            }
        }
    }

    /// Closes the run from one start, which need not have taken a step.
    pub fn end(&mut self, task: &Task<'_>, outcome: &Outcome, evaluations: usize) {
        if !self.sees_runs() {
            return;
        }
        let Outcome { status, value, stationarity, feasibility, beta, ref point, .. } = *outcome;
        if self.state.is_none() {
            let figures = Figures {
                value,
                stationarity,
                feasibility,
                beta,
                evaluations,
                hessian_products: 0,
            };
            self.begin(task, &self.progress(figures, task), point, "");
        }
        self.state.iter_mut().for_each(|state| state.conclude(point, value, evaluations));
        self.close(status.reason(), &status);
    }

    /// The same for a run that has no result.
    pub fn abandon(&mut self, error: &Error) {
        self.close(TerminationReason::SolverExit(error.to_string()), error);
    }

    fn sees_runs(&self) -> bool {
        self.log.is_some() || !self.observers.is_empty()
    }

    fn progress(&self, figures: Figures, task: &Task<'_>) -> Progress {
        let Figures { value, stationarity, feasibility, beta, evaluations, hessian_products } =
            figures;
        let (iteration, elapsed) = (self.iterations, task.started.elapsed());
        Progress {
            iteration,
            evaluations,
            hessian_products,
            value,
            stationarity,
            feasibility,
            beta,
            elapsed,
        }
    }

    fn begin(&mut self, task: &Task<'_>, progress: &Progress, x: &[f64], phase: &str) {
        self.state = Some(SolverState::at_start(x, progress, task.settings.max_iterations));
        self.write(|log| log.line(progress, x, phase));
        let name = format!("{:?}", task.settings.method);
        self.notify(|observers, state| observers.observe_init(&name, state, &KV::new()));
    }

    fn report(&mut self, progress: &Progress, x: &[f64], phase: &str) {
        self.is_stopped |= self.callback.as_mut().is_some_and(|it| it(progress, x).is_break());
        self.write(|log| log.line(progress, x, phase));
        self.notify(|observers, state| {
            state.record(*progress, x);
            let figures = argmin::kv!("stationarity" => progress.stationarity; "feasibility" => progress.feasibility;);
            observers.observe_iter(state, &figures).map(|()| state.increment_iter())
        });
    }

    fn close(&mut self, reason: TerminationReason, ending: &dyn std::fmt::Display) {
        self.write(|log| log.end(ending));
        self.state = self.state.take().map(|state| state.terminate_with(reason));
        self.notify(|observers, state| observers.observe_final(state));
        self.state = None;
    }

    /// A log that cannot be written is given up, and the solve goes on.
    fn write(&mut self, write: impl FnOnce(&mut Log<'_>) -> std::io::Result<()>) {
        self.log.take_if(|log| write(log).is_err());
    }

    /// As in argmin, an observer's error stops the run, and no further call is made.
    fn notify(
        &mut self,
        call: impl FnOnce(
            &mut Observers<SolverState>,
            &mut SolverState,
        ) -> Result<(), argmin::core::Error>,
    ) {
        if let Some(state) = &mut self.state
            && !self.observers.is_empty()
            && self.observer_error.is_none()
            && let Err(error) = call(&mut self.observers, state)
        {
            (self.is_stopped, self.observer_error) = (true, Some(format!("{error:#}")));
        }
    }
}
