//! Runs a method from each start in turn, and keeps the best result.

use super::executor::{Listeners, Totals, supervise};
use super::interface::{Account, Method, Settings, Solution, Status};
use super::parallel::{End, Shared};
use super::preconditioning::Given;
use super::restricted::{Restricted, Unfinished};
use super::run::{GivenInverse, Run};
use super::starts::{self, Flips};
use super::stopping;
use crate::Error;
use crate::cdf::model::Model;
use crate::deadline::Deadline;
use crate::geometry::Search;
use crate::model::Layout;
use crate::random::Random;
use crate::restricted::{may_have_sparse_equations, spread_inside};
use crate::rows::{ClauseKind, Gauge};
use std::cell::RefCell;
use std::time::Instant;

const MOST_RESTRICTED_STARTS: usize = 16;

type Ran = Result<Solution<Vec<f64>>, Error>;

/// What all the runs of a solve have in common.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub settings: &'a Settings,
    pub started: Instant,
    /// Those of the point's matrices, with a complex entry as two rows.
    pub shapes: &'a [(usize, usize)],
    pub checks_gradient: bool,
    pub inverse: Option<GivenInverse<'a>>,
    /// Whether the manifold's random points are cdopt's own, and so have no symmetry.
    pub has_generic_points: bool,
    pub has_other_kinks: bool,
    /// Those of a warm start.
    pub multipliers: &'a [f64],
    pub shared: Option<&'a Shared>,
}

struct Driver<'d, 'm, 'l> {
    model: &'d mut Model<'m>,
    plan: &'d Plan<'d>,
    totals: Totals<'l>,
    seeds: Random,
    /// The latest start that was no flip of another.
    base: Vec<f64>,
    /// What is wrong with the given preconditioner at the first start, or with the set.
    fault: Option<Error>,
    /// Made when a run first needs it.
    layout: Option<Layout>,
    has_run: bool,
    /// Whether the equations may suit the interior method, once that has been asked.
    may_be_sparse: Option<bool>,
    /// What has run from this start before the method that the settings name.
    story: Vec<String>,
}

/// The flips of a start. One that leaves f at a random point as an earlier one did is a symmetry,
/// and would repeat a run.
struct Family<'a> {
    starts: Flips<'a>,
    witnesses: Flips<'a>,
    values: Vec<f64>,
}

pub(super) fn drive(
    model: &mut Model<'_>,
    plan: &Plan<'_>,
    listeners: Listeners<'_>,
    given: Option<Vec<f64>>,
) -> Result<Solution<Vec<f64>>, Error> {
    let settings = plan.settings;
    let glance = &Plan { settings: &Settings { max_iterations: 1, ..settings.clone() }, ..*plan };
    let totals = Totals {
        listeners,
        iterations: 0,
        history: Vec::new(),
        is_stopped: false,
        observer_error: None,
    };
    let mut driver = Driver {
        model,
        plan,
        totals,
        seeds: Random::new(settings.seed),
        base: Vec::new(),
        fault: None,
        layout: None,
        has_run: false,
        may_be_sparse: None,
        story: Vec::new(),
    };
    let is_restricted = driver.model.geometry.is_restricted();
    let mut best = driver.take_turn(0, glance, &mut |driver| match &given {
        // Its multipliers bring a start to the set, along with f.
        Some(given) if is_restricted => driver.solve_restricted(given, plan.multipliers),
        Some(given) => driver.solve_from_given(given),
        None => driver.solve_from_random(settings.seed),
    })?;
    driver.fault.take().map_or(Ok(()), Err)?;
    let (mut status, mut flips) = (best.status, None);
    for number in 1..settings.starts {
        if let Some(interruption) = driver.interruption(status) {
            status = interruption;
            break;
        }
        let next = driver.take_turn(number, glance, &mut |driver| {
            // A flip would leave the bounds.
            let family = (!is_restricted).then(|| flips.get_or_insert_with(|| driver.family()));
            match family.and_then(|family| driver.next_flip(family)) {
                Some(start) => Ok(driver.solve_from(&start, false)),
                None => {
                    let seed = driver.seeds.seed();
                    flips = None;
                    driver.solve_from_random(seed)
                }
            }
        });
        if let Ok(next) = next {
            status = next.status;
            best = if is_better(&next, &best) { next } else { best };
        }
    }
    let (counts, totals) = (driver.counts(), driver.totals);
    let solution = summed_up(best, status, counts, settings, plan.has_other_kinks);
    Ok(Solution {
        elapsed: plan.started.elapsed(),
        history: totals.history,
        observer_error: totals.observer_error,
        ..solution
    })
}

/// The best result, as one thread would have chosen it. `None` if that would have met the iteration limit.
pub(super) fn merge(
    ends: Vec<End>,
    settings: &Settings,
    started: Instant,
    has_other_kinks: bool,
) -> Option<Solution<Vec<f64>>> {
    let (mut best, mut counts, mut status) = (None, [0; 3], Status::Converged);
    let is_cut_short = ends.len() < settings.starts;
    for End { solution, counts: own, .. } in ends {
        counts = [0, 1, 2].map(|at| counts[at] + own[at]);
        status = solution.as_ref().map_or(status, |it| it.status);
        best = match (best, solution) {
            (Some(best), Some(next)) => Some(if is_better(&next, &best) { next } else { best }),
            (best, next) => best.or(next),
        };
        if is_interruption(status) {
            break;
        }
    }
    status = if is_cut_short && !is_interruption(status) { Status::TimeLimit } else { status };
    let solution = summed_up(best?, status, counts, settings, has_other_kinks);
    (counts[0] < settings.max_iterations)
        .then(|| Solution { elapsed: started.elapsed(), ..solution })
}

/// `last` is the status of the last run.
fn summed_up(
    best: Solution<Vec<f64>>,
    last: Status,
    counts: [usize; 3],
    settings: &Settings,
    has_other_kinks: bool,
) -> Solution<Vec<f64>> {
    let [iterations, evaluations, hessian_products] = counts;
    let is_out_of_products = last == Status::IterationLimit && iterations < settings.max_iterations;
    let status = match best.status {
        _ if has_other_kinks && is_out_of_products => Status::Kink,
        _ if is_interruption(last) => last,
        Status::Stalled if has_other_kinks => Status::Kink,
        own => own,
    };
    Solution { status, iterations, evaluations, hessian_products, ..best }
}

fn is_interruption(status: Status) -> bool {
    use Status::{EvaluationLimit, IterationLimit, Stopped, TimeLimit, WrongGradient};
    matches!(status, IterationLimit | EvaluationLimit | TimeLimit | Stopped | WrongGradient)
}

/// Between values that agree to many digits, convergence decides.
fn is_better<P>(new: &Solution<P>, old: &Solution<P>) -> bool {
    if new.is_feasible != old.is_feasible {
        return new.is_feasible;
    }
    let converged = [new.status, old.status].map(|status| status == Status::Converged);
    if converged[0] != converged[1] && (new.value - old.value).abs() <= 1e-9 * old.value.abs() {
        return converged[0];
    }
    new.value < old.value || (!old.value.is_finite() && new.value.is_finite())
}

impl<'d> Driver<'d, '_, '_> {
    fn counts(&self) -> [usize; 3] {
        [self.totals.iterations, self.model.evaluations, self.model.hessian_products]
    }

    /// Runs from one start. If another thread has that, it goes by the plan `glance`, whose one
    /// iteration is all that the later starts depend on.
    fn take_turn(
        &mut self,
        number: usize,
        glance: &'d Plan<'d>,
        run: &mut dyn FnMut(&mut Self) -> Ran,
    ) -> Ran {
        let (plan, Some(shared)) = (self.plan, self.plan.shared) else { return run(self) };
        let is_own = shared.claim(number);
        self.plan = if is_own { plan } else { glance };
        (self.totals.iterations, self.model.evaluations, self.model.hessian_products) = (0, 0, 0);
        let result = run(self);
        self.plan = plan;
        if !is_own && self.model.geometry.is_restricted() {
            // One iteration may well not reach the set.
            return Ok(Solution::empty());
        } else if !is_own {
            return result.map(|_| Solution::empty());
        }
        shared.record(End {
            number,
            solution: result.as_ref().ok().cloned(),
            counts: self.counts(),
        });
        result
    }

    /// Why no further run can start, after one that ended with `status`.
    fn interruption(&self, status: Status) -> Option<Status> {
        let Plan { settings, started, .. } = self.plan;
        let causes = [
            (is_interruption(status), status),
            (self.totals.is_stopped, Status::Stopped),
            (self.totals.iterations >= settings.max_iterations, Status::IterationLimit),
            (self.model.evaluations >= settings.max_evaluations, Status::EvaluationLimit),
            (
                settings.time_limit.is_some_and(|limit| started.elapsed() >= limit),
                Status::TimeLimit,
            ),
        ];
        causes.into_iter().find(|(applies, _)| *applies).map(|(_, status)| status)
    }

    fn feasible(&mut self, near: &[f64], search: Search, seed: u64) -> Result<Vec<f64>, Error> {
        let mut start = vec![0.0; near.len()];
        self.model
            .geometry
            .search(near, search.until(self.deadline()), seed, &mut start)
            .map(|()| start)
    }

    fn deadline(&self) -> Deadline {
        Deadline::after(self.plan.started, self.plan.settings.time_limit)
    }

    /// The result of a search for a feasible point near x that has failed.
    fn without_start(&mut self, x: &[f64], error: Error) -> Ran {
        if !(matches!(error, Error::NoFeasiblePoint { .. }) && self.deadline().has_passed()) {
            return Err(error);
        }
        let (map, attempts) =
            (Some(self.model.geometry.map_kind()), std::mem::take(&mut self.story));
        Ok(Solution {
            point: x.to_vec(),
            feasibility: self.model.geometry.feasibility(x),
            is_feasible: false,
            status: Status::TimeLimit,
            account: Account { map, attempts, ..Account::default() },
            ..Solution::empty()
        })
    }

    fn solve_from_given(&mut self, given: &[f64]) -> Ran {
        self.base = given.to_vec();
        let near = match self.solve_sparse((given, false), self.plan.multipliers) {
            Ok(solution) => return Ok(solution),
            Err(lowest) => lowest.unwrap_or_else(|| given.to_vec()),
        };
        match self.feasible(&near, Search::NEARBY, self.plan.settings.seed) {
            Ok(start) => self.base = start,
            Err(error) => return self.without_start(&near, error),
        }
        Ok(self.solve_on_manifold(&self.base.clone(), false))
    }

    /// f at the feasible point near x, or NaN. One evaluation is kept for a run.
    fn value_near(&mut self, x: &[f64]) -> (f64, Vec<f64>) {
        let seed = self.seeds.seed();
        match self.feasible(x, Search::NEARBY, seed) {
            Ok(x) if self.model.evaluations + 1 < self.plan.settings.max_evaluations => {
                (self.model.value(&x), x)
            }
            _ => (f64::NAN, Vec::new()),
        }
    }

    fn family(&mut self) -> Family<'d> {
        let noise = self.seeds.normal(self.base.len());
        let (value, witness) = self.value_near(&noise);
        let witness = if witness.is_empty() { noise } else { witness };
        let [starts, witnesses] =
            [self.base.clone(), witness].map(|x| Flips::of(x, self.plan.shapes));
        Family { starts, witnesses, values: vec![value] }
    }

    fn next_flip(&mut self, family: &mut Family<'_>) -> Option<Vec<f64>> {
        family.starts.by_ref().zip(&mut family.witnesses).find_map(|(start, witness)| {
            let (value, epsilon) = (self.value_near(&witness).0, self.model.geometry.epsilon());
            if family
                .values
                .iter()
                .any(|known| (value - known).abs() <= 100.0 * epsilon * value.abs())
            {
                return None;
            }
            family.values.push(value);
            let (value, start) = self.value_near(&start);
            value.is_finite().then_some(start)
        })
    }

    fn solve_from_random(&mut self, seed: u64) -> Result<Solution<Vec<f64>>, Error> {
        let Plan { settings, started, shapes, has_generic_points, .. } = *self.plan;
        let sample = Random::new(seed).normal(self.model.geometry.lengths().0);
        if self.model.geometry.is_restricted() {
            return self.solve_from_noise(sample, seed);
        }
        let random = match self.feasible(&sample, Search::FROM_NOISE, seed) {
            Ok(random) => random,
            Err(error) => return self.without_start(&sample, error),
        };
        let mut start = random.clone();
        starts::enter_domain(self.model, settings, started, &mut start);
        if start != random {
            starts::with_fence(self.model, &start.clone(), |model| {
                starts::find_scale(model, settings, started, &mut start)
            });
        }
        self.base.clone_from(&start);
        let iterations = self.totals.iterations;
        let solution = self.solve_from(&start, has_generic_points && start == random);
        let below = match solution.status {
            Status::NonFinite if !solution.stationarity.is_finite() => f64::INFINITY,
            // A random point that is stationary lies on a plateau, unless f is constant.
            Status::Converged
                if self.totals.iterations == iterations
                    && start == random
                    && has_generic_points =>
            {
                solution.value - 1e3 * self.model.geometry.epsilon() * solution.value.abs()
            }
            _ => return Ok(solution),
        };
        let Some(start) = starts::find_finite_start(
            self.model,
            settings,
            started,
            shapes,
            below,
            &mut self.seeds,
        ) else {
            return Ok(solution);
        };
        self.base.clone_from(&start);
        Ok(self.solve_from(&start, false))
    }

    fn layout(&mut self) -> Result<Layout, Error> {
        self.layout
            .take()
            .map_or_else(|| Layout::new(self.model.geometry, Some(self.model.cost)), Ok)
    }

    /// Tries a few points of a restricted set, until f is finite at one.
    fn solve_from_noise(
        &mut self,
        mut sample: Vec<f64>,
        mut seed: u64,
    ) -> Result<Solution<Vec<f64>>, Error> {
        for tries_left in (0..MOST_RESTRICTED_STARTS).rev() {
            let (layout, mut start) = (
                self.layout()?,
                self.feasible(&sample, Search::FROM_NOISE, seed).unwrap_or(sample),
            );
            // A search would end on the boundary of a matrix inequality, where `logdet` has no value.
            let clauses = self.model.geometry.clauses();
            if clauses.iter().any(|it| matches!(it.kind, ClauseKind::Semidefinite { .. })) {
                starts::enter_domain(self.model, self.plan.settings, self.plan.started, &mut start);
            }
            spread_inside(self.model.geometry, self.layout.insert(layout), &mut start, seed);
            let solution = self.solve_restricted(&start, &[])?;
            if tries_left == 0 || solution.status != Status::NonFinite || solution.value.is_finite()
            {
                return Ok(solution);
            }
            // The arguments of a logarithm are most often positive where the entries are.
            sample = self
                .seeds
                .normal(start.len())
                .iter()
                .map(|it| if tries_left % 2 == 1 { it.abs() } else { *it })
                .collect();
            seed = self.seeds.seed();
        }
        unreachable!("the last try returns")
    }

    fn solve_restricted(
        &mut self,
        start: &[f64],
        multipliers: &[f64],
    ) -> Result<Solution<Vec<f64>>, Error> {
        self.with_restricted(start, multipliers, |it, model, start, totals| {
            it.solve(model, start, totals)
        })?
    }

    fn with_restricted<V>(
        &mut self,
        start: &[f64],
        multipliers: &[f64],
        work: impl FnOnce(&Restricted<'_>, &mut Model<'_>, &[f64], &mut Totals<'_>) -> V,
    ) -> Result<V, Error> {
        let Plan { settings, started, inverse, checks_gradient, .. } = *self.plan;
        let layout = self.layout()?;
        let layout = self.layout.insert(layout);
        let restricted =
            Restricted { settings, started, layout, multipliers, inverse, checks_gradient };
        Ok(starts::with_fence(self.model, start, |model| {
            work(&restricted, model, start, &mut self.totals)
        }))
    }

    /// Tries the interior method on many sparse equations. Fails with the lowest feasible point that it saw.
    fn solve_sparse(
        &mut self,
        (start, is_random): (&[f64], bool),
        multipliers: &[f64],
    ) -> Result<Solution<Vec<f64>>, Option<Vec<f64>>> {
        let Plan { settings, inverse, has_generic_points, .. } = *self.plan;
        // A hand-written manifold has its own way to the set.
        let is_open =
            settings.method == Method::FeasibleLbfgs && inverse.is_none() && has_generic_points;
        if !(is_open
            && *self
                .may_be_sparse
                .get_or_insert_with(|| may_have_sparse_equations(self.model.geometry)))
        {
            return Err(None);
        }
        let outcome = self.with_restricted(start, multipliers, |it, model, start, totals| {
            it.solve_if_sparse(model, (start, is_random), totals)
        });
        outcome.map_err(|_| None)?.map_err(|Unfinished { story, lowest }| {
            self.story = story;
            lowest
        })
    }

    fn solve_from(&mut self, start: &[f64], is_generic: bool) -> Solution<Vec<f64>> {
        self.solve_sparse((start, is_generic), &[]).unwrap_or_else(|lowest| {
            self.solve_on_manifold(
                lowest.as_deref().unwrap_or(start),
                is_generic && lowest.is_none(),
            )
        })
    }

    /// A norm is smooth at most minima, so it is treated as a kink only once the plain run fails.
    fn solve_on_manifold(&mut self, start: &[f64], is_generic: bool) -> Solution<Vec<f64>> {
        let kinks = self.model.cost.kinks();
        if kinks.is_empty() || self.plan.settings.method != Method::FeasibleLbfgs {
            return self.solve_smooth(start, is_generic);
        }
        let is_one_norm = kinks.len() < 4
            && kinks
                .iter()
                .all(|it| matches!(it.gauge, Gauge::Norm) && it.groups == 1 && it.len > 1);
        let plain = is_one_norm.then(|| self.solve_smooth(start, is_generic));
        if let Some(plain) = plain
            .as_ref()
            .filter(|it| !matches!(it.status, Status::Stalled | Status::ToleranceTooSmall))
        {
            return plain.clone();
        }
        let start = plain.as_ref().map_or(start, |it| &it.point);
        let is_convex = self.layout().is_ok_and(|it| self.layout.insert(it).has_convex_kinks());
        let kinked = is_convex.then(|| self.solve_restricted(start, &[]).ok()).flatten();
        match (kinked, &plain) {
            (Some(kinked), None) => kinked,
            (Some(kinked), Some(plain))
                if kinked.status == Status::Converged || is_better(&kinked, plain) =>
            {
                kinked
            }
            (_, Some(plain)) => plain.clone(),
            (None, None) => self.solve_smooth(start, is_generic),
        }
    }

    fn solve_smooth(&mut self, start: &[f64], is_generic: bool) -> Solution<Vec<f64>> {
        let Plan { settings, started, shapes, checks_gradient, .. } = *self.plan;
        // A later start goes without a preconditioner that fails there, and so loses no result.
        let is_first = !std::mem::replace(&mut self.has_run, true);
        starts::with_fence(self.model, start, |model| {
            let mut run = Run::new(model, settings, started, start);
            let mut early = starts::evaluate_start(&mut run).err().or_else(|| {
                (checks_gradient && stopping::is_gradient_wrong(&mut run))
                    .then_some(Status::WrongGradient)
            });
            run.shaken_by = if is_generic { run.best.length } else { 0.0 };
            run.account = Account {
                map: Some(run.model.geometry.map_kind()),
                has_tolerance: settings.tolerance.is_some(),
                attempts: std::mem::take(&mut self.story),
                method: Some(settings.method),
                ..Account::default()
            };
            if let Some(inverse) = self.plan.inverse.filter(|_| early.is_none()) {
                match Given::new(inverse, &mut run, shapes) {
                    Ok(given) => run.adopt(Box::new(given)),
                    Err(fault) if is_first => {
                        (self.fault, early) = (Some(fault), Some(Status::Stopped));
                    }
                    Err(_) => {}
                }
            }
            let run = RefCell::new(run);
            let (status, beta) = early
                .map_or_else(|| supervise(&run, shapes, &mut self.totals), |status| (status, None));
            let mut run = run.into_inner();
            let has_moved = run.best.x != start;
            let (status, stationarity, runaway_entries) =
                stopping::conclude(&mut run, status, checks_gradient && has_moved);
            let is_accepted = status == Status::Converged && settings.tolerance.is_none();
            Solution {
                value: run.best.value,
                stationarity,
                feasibility: run.model.geometry.feasibility(&run.best.x),
                status,
                tolerance: if is_accepted { run.goal().max(stationarity) } else { run.goal() },
                beta,
                runaway_entries,
                account: run.account,
                point: run.best.x,
                ..Solution::empty()
            }
        })
    }
}
