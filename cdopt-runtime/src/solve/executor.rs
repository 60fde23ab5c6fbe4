//! One run on argmin's executor, with the limits and the listeners.

use super::interface::{Progress, SolverState, Status};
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

/// Returns the status and the last β of a run whose start has been evaluated.
pub(super) fn execute(
    run: &SharedRun<'_, '_>,
    shapes: &[(usize, usize)],
    totals: &mut Totals<'_>,
) -> (Status, Option<f64>) {
    let mut supervisor = Supervisor::new(run, shapes);
    if let Err(status) = supervisor.judge_start() {
        return (status, None);
    }
    let (observers, limit) =
        (totals.listeners.observers.clone(), run.borrow().settings.max_iterations);
    let name = format!("{:?}", run.borrow().settings.method);
    // It stays `Stopped` only if an observer's error ends the run.
    let mut status = Status::Stopped;
    let solver = Iteration {
        name,
        supervisor: &mut supervisor,
        run,
        totals,
        status: &mut status,
        next: None,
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
    (supervisor.finish(status), supervisor.beta())
}

/// A [`Supervisor`] as an argmin solver.
struct Iteration<'i, 's, 'l, 'r, 'm> {
    name: String,
    supervisor: &'i mut Supervisor<'s, 'r, 'm>,
    run: &'s SharedRun<'r, 'm>,
    totals: &'i mut Totals<'l>,
    status: &'i mut Status,
    /// The step that the next iteration reports. Taking it early means that observers never see
    /// an iteration that failed.
    next: Option<Step>,
}

impl Iteration<'_, '_, '_, '_, '_> {
    fn take_step(&mut self) -> Result<Step, Status> {
        if self.totals.iterations >= self.run.borrow().settings.max_iterations {
            return Err(Status::IterationLimit);
        }
        let limit = self.run.borrow().limit_on(1);
        limit.map_or_else(|| self.supervisor.step(), Err)
    }

    fn report(&mut self, step: &Step, state: &mut SolverState) -> (ControlFlow<()>, Option<KV>) {
        let Totals { listeners, iterations, history, .. } = &mut *self.totals;
        let (keeps_history, is_observed) =
            (self.run.borrow().settings.keeps_history, !listeners.observers.is_empty());
        let mut flow = ControlFlow::Continue(());
        if !(keeps_history || is_observed || listeners.callback.is_some()) {
            return (flow, None);
        }
        let beta = self.supervisor.beta();
        let progress = {
            let run = &mut *self.run.borrow_mut();
            Progress {
                iteration: *iterations,
                evaluations: run.model.evaluations,
                hessian_products: run.model.hessian_products,
                value: step.value,
                stationarity: step.stationarity,
                feasibility: step
                    .feasibility
                    .unwrap_or_else(|| run.model.geometry.feasibility(&run.best.x)),
                beta,
                elapsed: run.started.elapsed(),
            }
        };
        history.extend(keeps_history.then_some(progress));
        self.supervisor.with_iterate(&mut |x| {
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

impl Solver<(), SolverState> for Iteration<'_, '_, '_, '_, '_> {
    fn name(&self) -> &str {
        &self.name
    }

    fn terminate_internal(&mut self, _: &SolverState) -> TerminationStatus {
        match self.take_step() {
            Ok(step) => {
                self.next = Some(step);
                TerminationStatus::NotTerminated
            }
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
        let step = self.next.take().ok_or_else(|| argmin::core::Error::msg("no step was taken"))?;
        self.totals.iterations += 1;
        // Judging may improve the point, and listeners should see the one that is returned.
        let end = self.supervisor.judge(&step).err();
        let (flow, figures) = self.report(&self.supervisor.update(step), &mut state);
        self.totals.is_stopped = flow.is_break();
        if let Some(status) = end.or(flow.is_break().then_some(Status::Stopped)) {
            *self.status = status;
            state = argmin::core::State::terminate_with(state, status.reason());
        }
        Ok((state, figures))
    }
}
