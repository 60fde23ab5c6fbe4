//! The builder that users start a run from.

use super::interface::{Progress, Solution, SolverState};
use super::log::Log;
use super::monitor::Monitor;
use super::parallel::Shared;
use super::solve::solve;
use super::starts::{Origin, Start};
use crate::attempts::Task;
use crate::cdf::Workspaces;
use crate::manifold::ManifoldInternals;
use crate::methods::{Method, Settings};
use crate::objective::ObjectiveInternals;
use crate::point::{check_input, check_shape, real_shapes, unflatten, write_flat};
use crate::{Beta, Error, Manifold, Objective, Point, Unconstrained, stack};
use argmin::core::observers::{Observe, ObserverMode, Observers};
use std::cell::RefCell;
use std::io::Write;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::{Duration, Instant};

type Preconditioner<'a, P> = Box<dyn Fn(&P, &P) -> P + 'a>;
type Callback<'a, P> = Box<dyn FnMut(&Progress, &P) -> ControlFlow<()> + 'a>;

/// The user's manifold, or one that the problem made.
enum Held<'a, M> {
    Lent(&'a M),
    Own(Rc<M>),
}

impl<M> Clone for Held<'_, M> {
    fn clone(&self) -> Self {
        match self {
            Self::Lent(manifold) => Self::Lent(manifold),
            Self::Own(manifold) => Self::Own(manifold.clone()),
        }
    }
}

impl<M> Held<'_, M> {
    fn get(&self) -> &M {
        match self {
            Self::Lent(manifold) => manifold,
            Self::Own(manifold) => manifold,
        }
    }
}

/// Minimise an objective on a manifold. Every setting has a default, and [`solve`](Self::solve)
/// checks them all.
#[must_use = "a problem does nothing until it is solved"]
pub struct Problem<'a, M: Manifold, O> {
    manifold: Held<'a, M>,
    objective: &'a O,
    /// In flat form, since a point can be too large to move about on the stack.
    start: Option<Result<Vec<f64>, Error>>,
    multipliers: Vec<f64>,
    pub(super) settings: Settings,
    callback: Option<Callback<'a, M::Point>>,
    observers: Observers<SolverState>,
    log: Option<Box<dyn Write + 'a>>,
    preconditioner: Option<Preconditioner<'a, M::Point>>,
}

impl<M: Manifold, O> std::fmt::Debug for Problem<'_, M, O> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Problem").field("settings", &self.settings).finish_non_exhaustive()
    }
}

impl<'a, P: Point, O: Objective<P>> Problem<'a, Unconstrained<P>, O> {
    /// The problem of minimising `objective` over all points shaped like `start`, from there.
    pub fn unconstrained(objective: &'a O, start: P) -> Self {
        Self::on(Held::Own(Rc::new(Unconstrained::like(&start))), objective).start_at(&start)
    }
}

impl<'a, M: Manifold, O: Objective<M::Point>> Problem<'a, M, O> {
    /// The problem of minimising `objective` on `manifold`.
    pub fn new(manifold: &'a M, objective: &'a O) -> Self {
        Self::on(Held::Lent(manifold), objective)
    }

    fn on(manifold: Held<'a, M>, objective: &'a O) -> Self {
        let (settings, observers) = (Settings::default(), Observers::new());
        Self {
            manifold,
            objective,
            start: None,
            multipliers: Vec::new(),
            settings,
            callback: None,
            log: None,
            observers,
            preconditioner: None,
        }
    }

    /// Starts here, projected if it is not feasible. The default is a random feasible point at
    /// which f is finite.
    pub fn start(self, point: M::Point) -> Self {
        self.start_at(&point)
    }

    pub(super) fn start_at(mut self, point: &M::Point) -> Self {
        let manifold = self.manifold.get();
        let checked = stack::with_room::<M::Point, _>(|| {
            check_input("the start", point, &manifold.zero_point())
        });
        (self.start, self.multipliers) = (Some(checked.map(|()| point.to_flat())), Vec::new());
        self
    }

    /// Starts where an earlier run ended, which may have been for another objective.
    pub fn warm_start(self, solution: &Solution<M::Point>) -> Self {
        Self { multipliers: solution.multipliers.clone(), ..self.start_at(&solution.point) }
    }

    /// Seeds the random starts. The default is 0, so every run can be repeated.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Runs from `count` starts and keeps the lowest result. Limits and counts cover them all, and a
    /// limit that cuts them short is the status.
    ///
    /// A start is followed by copies with the first column of its matrices negated, so two starts
    /// cover both components of the orthogonal matrices, and four those of a pair.
    pub fn starts(mut self, count: usize) -> Self {
        self.settings.starts = count;
        self
    }

    /// Converges once the norm of the Riemannian gradient is at most this, unless at a saddle.
    ///
    /// With none given, a run converges once no decrease worth having is left, whatever the units.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.settings.tolerance = Some(tolerance);
        self
    }

    /// Stops after this many iterations. The default is 100,000.
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.settings.max_iterations = count;
        self
    }

    /// Evaluates f at most this many times.
    pub fn max_evaluations(mut self, count: usize) -> Self {
        self.settings.max_evaluations = count;
        self
    }

    /// Takes no further step once this much time has passed.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.settings.time_limit = Some(limit);
        self
    }

    /// Chooses the algorithm.
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// Chooses β for the methods that minimise h.
    pub fn beta(mut self, beta: Beta) -> Self {
        self.settings.beta = beta;
        self
    }

    /// The number of past steps that either L-BFGS method keeps. The default is 5.
    pub fn memory(mut self, steps: usize) -> Self {
        self.settings.memory = steps;
        self
    }

    /// Gives an approximate inverse of the Hessian of f, as a function of the point and a vector.
    ///
    /// It should be linear, symmetric and positive definite; its scale does not matter, and cdopt
    /// accounts for the constraint. A declared objective over matrices gets one without being asked,
    /// so this is for operators and hand-written objectives. One that is plainly not definite at the
    /// start is an error; if it fails later, the run goes on without it.
    pub fn preconditioner(
        mut self,
        inverse: impl Fn(&M::Point, &M::Point) -> M::Point + 'a,
    ) -> Self {
        self.preconditioner = Some(Box::new(inverse));
        self
    }

    /// Writes a line for each iteration, as to `std::io::stderr()`: its number, the evaluations so far, f,
    /// the violation, the stationarity and the length of the step. A line also names the method and its
    /// preconditioner if they have changed. If a write fails, the log ends and the solve goes on.
    pub fn log(mut self, out: impl Write + 'a) -> Self {
        self.log = Some(Box::new(out));
        self
    }

    /// Records every iteration in [`Solution::history`].
    pub fn history(mut self, keep: bool) -> Self {
        self.settings.keeps_history = keep;
        self
    }

    /// Calls `callback` with the iterate after each iteration. `Break` stops the run.
    pub fn callback(
        mut self,
        callback: impl FnMut(&Progress, &M::Point) -> ControlFlow<()> + 'a,
    ) -> Self {
        self.callback = Some(Box::new(callback));
        self
    }

    /// Adds one of argmin's observers. It sees each start as one run, from `observe_init` to
    /// `observe_final`. An error from it stops the solve, and is kept in [`Solution::observer_error`].
    pub fn observer(
        mut self,
        observer: impl Observe<SolverState> + 'static,
        mode: ObserverMode,
    ) -> Self {
        self.observers.push(observer, mode);
        self
    }

    /// Shows a progress line on the terminal.
    #[cfg(feature = "progress")]
    pub fn show_progress(self) -> Self {
        self.observer(super::interface::ProgressLine::new(), ObserverMode::Always)
    }

    /// Runs the method. Read the [`Status`](crate::Status): `Ok` means only that the run started.
    ///
    /// # Errors
    /// If a field, the start or a setting is invalid, or no feasible point is found.
    pub fn solve(self) -> Result<Solution<M::Point>, Error> {
        shaped(self.manifold.clone().get(), self.solve_flat())
    }

    /// As [`solve`](Self::solve), with the [`starts`](Self::starts) shared among as many threads as
    /// [`set_threads`](crate::set_threads) allows. The result is the same.
    ///
    /// It stays on one thread with a callback, an observer, a log, a preconditioner, a history or a
    /// limit on the evaluations, all of which follow the starts in their order.
    ///
    /// # Errors
    /// As `solve`.
    pub fn solve_in_parallel(self) -> Result<Solution<M::Point>, Error>
    where
        O: Sync,
    {
        let Self { manifold, objective, start, multipliers, settings, .. } = &self;
        let manifold = manifold.get();
        let is_followed = self.callback.is_some()
            || self.preconditioner.is_some()
            || !self.observers.is_empty()
            || self.log.is_some()
            || settings.keeps_history;
        let threads = settings.starts.min(cdopt_kernels::threads());
        if threads < 2 || is_followed || settings.max_evaluations != usize::MAX {
            return self.solve();
        }
        let (started, shared) = (Instant::now(), Shared::default());
        let work = || {
            let (start, multipliers, settings) =
                (start.clone(), multipliers.clone(), settings.clone());
            Problem { start, multipliers, settings, ..Problem::new(manifold, *objective) }
                .solve_starts(Some(&shared))
        };
        let results = std::sync::Mutex::new(Vec::new());
        cdopt_kernels::share_out(0..threads, |_| {
            let result = work();
            results.lock().expect("a push does not panic").push(result);
        });
        results
            .into_inner()
            .expect("a push does not panic")
            .into_iter()
            .try_for_each(|it| it.map(drop))?;
        match shared.into_solution(&task(manifold, *objective, settings, started)) {
            Some(solution) => shaped(manifold, Ok(solution)),
            None => self.solve(),
        }
    }

    pub(super) fn solve_flat(self) -> Result<Solution<Vec<f64>>, Error> {
        self.solve_starts(None)
    }

    /// With other threads, the results go to `shared`.
    fn solve_starts(self, shared: Option<&Shared>) -> Result<Solution<Vec<f64>>, Error> {
        let Self {
            manifold,
            objective,
            start,
            multipliers,
            settings,
            callback,
            observers,
            log,
            preconditioner,
        } = self;
        let manifold = manifold.get();
        let (started, like) = (Instant::now(), stack::boxed(|| manifold.zero_point()));
        let mut workspaces = Workspaces::new(manifold, objective)?;
        settings.validate(like.flat_len())?;
        if settings.method != Method::FeasibleLbfgs && manifold.__internals().is_restricted() {
            manifold
                .__internals()
                .check_unrestricted(&format!("`Method::{:?}`", settings.method))?;
        }
        let start =
            start.transpose()?.map(|point| Start { point, multipliers, origin: Origin::Given });

        let mut callback = callback.map(|mut callback| {
            let mut iterate = stack::boxed(|| manifold.zero_point());
            move |progress: &Progress, flat: &[f64]| {
                iterate.set_flat(flat);
                callback(progress, &iterate)
            }
        });
        let (shapes, fault) = (real_shapes(&*like), RefCell::new(Ok(())));
        let inverse = preconditioner.as_ref().map(|inverse| {
            |x: &[f64], v: &[f64], out: &mut [f64]| {
                let like = &*like;
                let [x, v] = [x, v].map(|flat| stack::boxed(|| unflatten(like, flat)));
                let product = inverse(&x, &v);
                match check_shape("the result of the preconditioner", &product, like) {
                    Ok(()) => write_flat(&product, out),
                    wrong => {
                        *fault.borrow_mut() = wrong;
                        out.fill(f64::NAN);
                    }
                }
            }
        });
        let inverse = inverse.as_ref().map(|inverse| inverse as _);
        let task =
            Task { shapes: &shapes, inverse, ..task(manifold, objective, &settings, started) };
        let solution = workspaces.with_model(manifold, objective, |model| {
            let (callback, log) =
                (callback.as_mut().map(|it| it as _), log.map(|it| Log::new(it as _)));
            solve(model, &task, start, Monitor::new(callback, observers, log), shared)
        });
        workspaces.check_faults().and(fault.replace(Ok(()))).and(solution)
    }
}

/// With no shapes and no preconditioner yet.
fn task<'a, M: Manifold, O: Objective<M::Point>>(
    manifold: &M,
    objective: &O,
    settings: &'a Settings,
    started: Instant,
) -> Task<'a> {
    Task {
        settings,
        started,
        shapes: &[],
        inverse: None,
        checks_gradient: !objective.__internals().has_derived_gradient(),
        has_generic_points: manifold.__internals().has_generic_points(),
        has_other_kinks: objective.__internals().has_other_kinks(),
    }
}

fn shaped<M: Manifold>(
    manifold: &M,
    solution: Result<Solution<Vec<f64>>, Error>,
) -> Result<Solution<M::Point>, Error> {
    let shaped = |flat: Vec<f64>| unflatten(&manifold.zero_point(), &flat);
    stack::with_room::<M::Point, _>(|| Ok(solution?.map_point(shaped)))
}
