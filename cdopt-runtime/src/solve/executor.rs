//! One run on argmin's executor, with the limits and the listeners.

use super::interface::{Progress, Settings, SolverState, Status};
use super::run::{SharedRun, Step};
use super::stopping::Supervisor;
use argmin::core::observers::{ObserverMode, Observers};
use argmin::core::{Executor, KV, Solver, TerminationStatus};
use std::ops::ControlFlow;

type FlatCallback<'a> = &'a mut dyn FnMut(&Progress, &[f64]) -> ControlFlow<()>;

pub(super) struct Listeners<'a> {
    pub callback: Option<FlatCallback<'a>>,
    pub observers: Observers<SolverState>,
}

/// What adds up over the starts.
pub(super) struct Totals<'a> {
    pub listeners: Listeners<'a>,
    pub iterations: usize,
    pub history: Vec<Progress>,
    /// Whether a listener has asked to stop, perhaps in the iteration that converged.
    pub is_stopped: bool,
    pub observer_error: Option<String>,
}

/// A run whose start has been evaluated.
pub(super) trait Course {
    fn step(&mut self) -> Result<(), Status>;

    /// Fails with the status of a run that ends after that step.
    fn judge(&mut self) -> Result<(), Status> {
        Ok(())
    }

    fn progress(&mut self, iteration: usize) -> Progress;
    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64]));
}

struct Supervised<'s, 'r, 'm> {
    supervisor: Supervisor<'s, 'r, 'm>,
    run: &'s SharedRun<'r, 'm>,
    last: Step,
}

impl Course for Supervised<'_, '_, '_> {
    fn step(&mut self) -> Result<(), Status> {
        self.run.borrow().limit_on(1).map_or(Ok(()), Err)?;
        self.supervisor.step().map(|step| self.last = step)
    }

    fn judge(&mut self) -> Result<(), Status> {
        self.supervisor.judge(&self.last)
    }

    fn progress(&mut self, iteration: usize) -> Progress {
        let (step, run) = (self.supervisor.update(self.last), &mut *self.run.borrow_mut());
        Progress {
            iteration,
            evaluations: run.model.evaluations,
            hessian_products: run.model.hessian_products,
            value: step.value,
            stationarity: step.stationarity,
            feasibility: step
                .feasibility
                .unwrap_or_else(|| run.model.geometry.feasibility(&run.best.x)),
            beta: self.supervisor.beta(),
            elapsed: run.started.elapsed(),
        }
    }

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64])) {
        self.supervisor.with_iterate(visit);
    }
}

/// Returns the status and the last β of a run with equations alone.
pub(super) fn supervise(
    run: &SharedRun<'_, '_>,
    shapes: &[(usize, usize)],
    totals: &mut Totals<'_>,
) -> (Status, Option<f64>) {
    let mut supervisor = Supervisor::new(run, shapes);
    if let Err(status) = supervisor.judge_start() {
        return (status, None);
    }
    let (settings, last) = (run.borrow().settings, Step::at(&run.borrow().best));
    let mut course = Supervised { supervisor, run, last };
    let status = execute(&mut course, settings, totals);
    (course.supervisor.finish(status), course.supervisor.beta())
}

pub(super) fn execute(
    course: &mut dyn Course,
    settings: &Settings,
    totals: &mut Totals<'_>,
) -> Status {
    let (observers, limit) = (totals.listeners.observers.clone(), settings.max_iterations);
    // It stays `Stopped` only if an observer's error ends the run.
    let mut status = Status::Stopped;
    let solver = Iteration {
        name: format!("{:?}", settings.method),
        course,
        settings,
        totals,
        status: &mut status,
    };
    let mut executor =
        Executor::new((), solver).ctrlc(false).timer(false).configure(|mut state| {
            state.max_iterations = limit as u64;
            state
        });
    if !observers.is_empty() {
        executor = executor.add_observer(observers, ObserverMode::Always);
    }
    if let Some(error) = executor.run().err() {
        (totals.is_stopped, totals.observer_error) = (true, Some(format!("{error:#}")));
    }
    status
}

/// A [`Course`] as an argmin solver. It steps before each iteration is counted, so that observers
/// never see one that failed.
struct Iteration<'i, 'l> {
    name: String,
    course: &'i mut dyn Course,
    settings: &'i Settings,
    totals: &'i mut Totals<'l>,
    status: &'i mut Status,
}

impl Iteration<'_, '_> {
    fn take_step(&mut self) -> Result<(), Status> {
        if self.totals.iterations >= self.settings.max_iterations {
            return Err(Status::IterationLimit);
        }
        self.course.step()
    }

    fn report(&mut self, state: &mut SolverState) -> (ControlFlow<()>, Option<KV>) {
        let Totals { listeners, iterations, history, .. } = &mut *self.totals;
        let (keeps_history, is_observed) =
            (self.settings.keeps_history, !listeners.observers.is_empty());
        let mut flow = ControlFlow::Continue(());
        if !(keeps_history || is_observed || listeners.callback.is_some()) {
            return (flow, None);
        }
        let progress = self.course.progress(*iterations);
        history.extend(keeps_history.then_some(progress));
        self.course.with_iterate(&mut |x| {
            if let Some(callback) = &mut listeners.callback {
                flow = callback(&progress, x);
            }
            if is_observed {
                state.record(progress, x);
            }
        });
        let figures = || argmin::kv!("stationarity" => progress.stationarity; "feasibility" => progress.feasibility;);
        (flow, is_observed.then(figures))
    }
}

impl Solver<(), SolverState> for Iteration<'_, '_> {
    fn name(&self) -> &str {
        &self.name
    }

    fn terminate_internal(&mut self, _: &SolverState) -> TerminationStatus {
        match self.take_step() {
            Ok(()) => TerminationStatus::NotTerminated,
            Err(status) => {
                *self.status = status;
                TerminationStatus::Terminated(status.reason())
            }
        }
    }

    fn next_iter(
        &mut self,
        _: &mut argmin::core::Problem<()>,
        mut state: SolverState,
    ) -> Result<(SolverState, Option<KV>), argmin::core::Error> {
        self.totals.iterations += 1;
        // Judging may improve the point, and listeners should see the one that is returned.
        let end = self.course.judge().err();
        let (flow, figures) = self.report(&mut state);
        self.totals.is_stopped = flow.is_break();
        if let Some(status) = end.or(flow.is_break().then_some(Status::Stopped)) {
            *self.status = status;
            state = argmin::core::State::terminate_with(state, status.reason());
        }
        Ok((state, figures))
    }
}
