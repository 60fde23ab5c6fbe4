//! Runs a method on argmin's executor, from each start in turn.

use super::diagnosis;
use super::feasible_lbfgs::FeasibleLbfgs;
use super::penalised::Penalised;
use super::run::{Iterate, Rejection, Run};
use super::settings::Settings;
use super::{Method, Progress, Solution, SolverState, Status};
use crate::Error;
use crate::cdf::model::Model;
use crate::geometry::Search;
use crate::random::Random;
use argmin::core::observers::{ObserverMode, Observers};
use argmin::core::{Executor, KV, Solver, TerminationStatus};
use cdopt_kernels::vector::{scale, step};
use std::cell::RefCell;
use std::ops::ControlFlow;
use std::time::Instant;

/// argmin's solvers reach the problem through shared references.
pub(super) type SharedRun<'r, 'm> = RefCell<Run<'r, 'm>>;

type FlatCallback<'a> = &'a mut dyn FnMut(&Progress, &[f64]) -> ControlFlow<()>;

pub(super) struct Listeners<'a> {
    pub callback: Option<FlatCallback<'a>>,
    pub observers: Observers<SolverState>,
}

/// The figures after one iteration.
pub(super) struct Step {
    pub value: f64,
    pub stationarity: f64,
    /// `None` for a feasible iterate, where ‖c‖ is computed only if someone listens.
    pub feasibility: Option<f64>,
    pub is_converged: bool,
}

pub(super) trait Algorithm {
    fn step(&mut self) -> Result<Step, Status>;

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64]));

    fn beta(&self) -> Option<f64> {
        None
    }

    /// Brings the run's best point up to date, and may name a better cause than `status`.
    fn finish(&mut self, status: Status) -> Status {
        status
    }
}

/// What adds up over the starts.
struct Totals<'a> {
    listeners: Listeners<'a>,
    iterations: usize,
    history: Vec<Progress>,
}

/// `shapes` are those of the point's matrices, with a complex entry as two rows.
pub(super) fn drive(
    model: &mut Model<'_>,
    settings: &Settings,
    listeners: Listeners<'_>,
    started: Instant,
    given: Option<Vec<f64>>,
    shapes: &[(usize, usize)],
    checks_gradient: bool,
) -> Result<Solution<Vec<f64>>, Error> {
    let len = model.geometry.lengths().0;
    let mut totals = Totals { listeners, iterations: 0, history: Vec::new() };
    let mut seeds = Random::new(settings.seed);
    let (mut sample, mut search) = match given {
        Some(start) => (start, Search::Nearby),
        None => (Random::new(settings.seed).normal(len), Search::FromNoise),
    };
    let mut start = vec![0.0; len];
    model.geometry.search(&sample, search, settings.seed, &mut start)?;
    let mut best = solve_from(
        Run::new(model, settings, started, &start),
        shapes,
        checks_gradient,
        &mut totals,
    );
    let mut status = best.status;
    for index in 1..settings.starts {
        if is_interruption(status) || model.evaluations >= settings.max_evaluations {
            break;
        }
        let seed = seeds.seed();
        if index % 2 == 1 {
            sample.copy_from_slice(&start);
            scale(&mut sample[..shapes[0].0], -1.0);
        } else {
            Random::new(seed).fill_normal(&mut sample);
        }
        search = if index % 2 == 1 { Search::Nearby } else { Search::FromNoise };
        if model.geometry.search(&sample, search, seed, &mut start).is_ok() {
            let next = solve_from(
                Run::new(model, settings, started, &start),
                shapes,
                checks_gradient,
                &mut totals,
            );
            status = next.status;
            best = if is_better(&next, &best) { next } else { best };
        }
    }
    Ok(Solution {
        iterations: totals.iterations,
        evaluations: model.evaluations,
        hessian_products: model.hessian_products,
        elapsed: started.elapsed(),
        history: totals.history,
        ..best
    })
}

fn is_interruption(status: Status) -> bool {
    use Status::{EvaluationLimit, IterationLimit, Stopped, TimeLimit, WrongGradient};
    matches!(status, IterationLimit | EvaluationLimit | TimeLimit | Stopped | WrongGradient)
}

/// Between values that agree to many digits, convergence decides.
fn is_better<P>(new: &Solution<P>, old: &Solution<P>) -> bool {
    let converged = [new.status, old.status].map(|status| status == Status::Converged);
    if converged[0] != converged[1] && (new.value - old.value).abs() <= 1e-9 * old.value.abs() {
        return converged[0];
    }
    new.value < old.value || (!old.value.is_finite() && new.value.is_finite())
}

fn solve_from(
    mut run: Run<'_, '_>,
    shapes: &[(usize, usize)],
    checks_gradient: bool,
    totals: &mut Totals<'_>,
) -> Solution<Vec<f64>> {
    let method = run.settings.method;
    let early = evaluate_start(&mut run).err().or_else(|| {
        let is_wrong = checks_gradient && diagnosis::is_gradient_wrong(&mut run);
        is_wrong
            .then_some(Status::WrongGradient)
            .or(run.is_converged().then_some(Status::Converged))
    });
    let run = RefCell::new(run);
    let (status, beta) = match (early, method) {
        (Some(status), _) => (status, None),
        (None, Method::FeasibleLbfgs) => {
            execute(&mut FeasibleLbfgs::new(&run, shapes), &run, totals)
        }
        (None, _) => execute(&mut Penalised::new(&run), &run, totals),
    };
    let mut run = run.into_inner();
    let (status, stationarity) =
        diagnosis::conclude(&mut run, status, checks_gradient && early.is_none());
    Solution {
        value: run.best.value,
        stationarity,
        feasibility: run.model.geometry.feasibility(&run.best.x),
        status,
        iterations: 0,
        evaluations: 0,
        hessian_products: 0,
        tolerance: run.tolerance.current(&run.best),
        beta,
        elapsed: run.started.elapsed(),
        history: Vec::new(),
        point: run.best.x,
    }
}

/// If f is not finite at the start, tries again there and then at points ever further off.
fn evaluate_start(run: &mut Run<'_, '_>) -> Result<(), Status> {
    let mut first = run.best.clone();
    let outcome = run.evaluate(&mut first);
    run.best = first;
    if let Err(rejection) = outcome {
        let len = run.best.x.len();
        let (mut nudged, mut moved, random) =
            (Iterate::empty(len), vec![0.0; len], &mut Random::for_probes());
        let is_rescued = [0.0, 1e-6, 1e-3, 1e-2].into_iter().any(|reach| {
            step(&mut moved, &run.best.x, reach * run.initial.0, &random.direction(len));
            run.visit(&moved, &mut nudged).is_ok()
        });
        if !is_rescued {
            return Err(if rejection == Rejection::TooFar {
                Status::SingularPoint
            } else {
                Status::NonFinite
            });
        }
        run.best = nudged;
    }
    run.initial.1 = run.best.gradient_norm;
    Ok(())
}

fn execute(
    algorithm: &mut dyn Algorithm,
    run: &SharedRun<'_, '_>,
    totals: &mut Totals<'_>,
) -> (Status, Option<f64>) {
    let (observers, limit) =
        (totals.listeners.observers.clone(), run.borrow().settings.max_iterations);
    let name = format!("{:?}", run.borrow().settings.method);
    // It stays `Stopped` only if an observer's error ends the run.
    let mut status = Status::Stopped;
    let solver = Iteration {
        name,
        algorithm: &mut *algorithm,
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
    drop(executor.run());
    (algorithm.finish(status), algorithm.beta())
}

/// An [`Algorithm`] as an argmin solver, with the limits and the listeners.
struct Iteration<'s, 'l, 'r, 'm> {
    name: String,
    algorithm: &'s mut dyn Algorithm,
    run: &'s SharedRun<'r, 'm>,
    totals: &'s mut Totals<'l>,
    status: &'s mut Status,
    /// The step that the next iteration reports. Taking it early means that observers never see
    /// an iteration that failed.
    next: Option<Step>,
}

impl Iteration<'_, '_, '_, '_> {
    fn take_step(&mut self) -> Result<Step, Status> {
        if self.totals.iterations >= self.run.borrow().settings.max_iterations {
            return Err(Status::IterationLimit);
        }
        let limit = self.run.borrow().limit_on(1);
        limit.map_or_else(|| self.algorithm.step(), Err)
    }

    fn report(&mut self, step: &Step, state: &mut SolverState) -> (ControlFlow<()>, Option<KV>) {
        let Totals { listeners, iterations, history } = &mut *self.totals;
        let (keeps_history, is_observed) =
            (self.run.borrow().settings.keeps_history, !listeners.observers.is_empty());
        let mut flow = ControlFlow::Continue(());
        if !(keeps_history || is_observed || listeners.callback.is_some()) {
            return (flow, None);
        }
        let beta = self.algorithm.beta();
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
        self.algorithm.with_iterate(&mut |x| {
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

impl Solver<(), SolverState> for Iteration<'_, '_, '_, '_> {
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
        let (flow, figures) = self.report(&step, &mut state);
        let end = match flow {
            _ if step.is_converged => Some(Status::Converged),
            ControlFlow::Break(()) => Some(Status::Stopped),
            ControlFlow::Continue(()) => {
                diagnosis::monitor(&mut self.run.borrow_mut(), step.value, step.stationarity)
            }
        };
        if let Some(status) = end {
            *self.status = status;
            state = argmin::core::State::terminate_with(state, status.reason());
        }
        Ok((state, figures))
    }
}
