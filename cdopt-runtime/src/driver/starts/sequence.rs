//! The starts of a solve in turn: the user's, its flips, and random ones with theirs.

use super::domain::enter_domain;
use super::fence::with_fence;
use super::finite::{find_finite_start, find_scale};
use super::flips::Flips;
use super::start::{Origin, Start, Stranded, feasible};
use crate::attempts::{Outcome, Task, spread_inside};
use crate::geometry::Search;
use crate::model::{Layout, Model, Status};
use crate::random::Random;
use crate::rows::ClauseKind;

/// The further random points of a restricted set at which a finite f is sought.
const RESTRICTED_SPARES: usize = 15;
/// Values of f within so many roundings show a symmetry.
const SYMMETRY_ROUNDINGS: f64 = 100.0;
/// A point off a plateau is lower by so many.
const PLATEAU_ROUNDINGS: f64 = 1e3;

pub(crate) struct Starts<'a> {
    given: Option<Start>,
    /// That of the first start, if it is random, and the source of the later ones.
    first_seed: Option<u64>,
    seeds: Random,
    shapes: &'a [(usize, usize)],
    /// The latest start that was no flip of another, and its flips once they are wanted.
    base: Vec<f64>,
    family: Option<Family<'a>>,
}

/// A flip that leaves f at a random point as an earlier one did is a symmetry, and would repeat a run.
struct Family<'a> {
    starts: Flips<'a>,
    witnesses: Flips<'a>,
    values: Vec<f64>,
}

impl<'a> Starts<'a> {
    pub fn new(given: Option<Start>, task: &Task<'a>) -> Self {
        let (seed, shapes) = (task.settings.seed, task.shapes);
        Self {
            given,
            first_seed: Some(seed),
            seeds: Random::new(seed),
            shapes,
            base: Vec::new(),
            family: None,
        }
    }

    /// `restrictions` are those of a problem with inequalities or `posdef`.
    pub fn next(
        &mut self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        restrictions: Option<&Layout>,
    ) -> Result<Start, Stranded> {
        let first_seed = self.first_seed.take();
        if let Some(given) = self.given.take() {
            return Ok(given);
        }
        // A flip would leave the bounds.
        if restrictions.is_none()
            && !self.base.is_empty()
            && let Some(flip) = self.next_flip(model, task)
        {
            return Ok(Start::new(flip, Origin::Chosen));
        }
        let seed = first_seed.unwrap_or_else(|| self.seeds.seed());
        let sample = Random::new(seed).normal(model.geometry.lengths().0);
        self.family = None;
        match restrictions {
            Some(layout) => Ok(inside(model, task, layout, (sample, seed), RESTRICTED_SPARES)),
            None => on_manifold(model, task, sample, seed),
        }
    }

    /// After a run of so many steps: another start, if f was not finite or was level at this one.
    pub fn instead(
        &mut self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        restrictions: Option<&Layout>,
        start: Start,
        (outcome, steps): (&Outcome, usize),
    ) -> Option<Start> {
        let Outcome { status, value, stationarity, .. } = *outcome;
        if let Some(layout) = restrictions {
            let Origin::Random { spares: spares @ 1.. } = start.origin else { return None };
            (status == Status::NonFinite && !value.is_finite()).then_some(())?;
            // The arguments of a logarithm are most often positive where the entries are.
            let noise = self.seeds.normal(start.point.len()).into_iter();
            let sample = noise.map(|it| if spares % 2 == 1 { it.abs() } else { it }).collect();
            return Some(inside(model, task, layout, (sample, self.seeds.seed()), spares - 1));
        } else if self.family.is_none() {
            self.base = start.point;
        }
        let below = match (start.origin, status) {
            (Origin::Generic | Origin::Random { .. }, Status::NonFinite)
                if !stationarity.is_finite() =>
            {
                f64::INFINITY
            }
            // A random point that is stationary lies on a plateau, unless f is constant.
            (Origin::Generic, Status::Converged) if steps == 0 => {
                value - PLATEAU_ROUNDINGS * model.geometry.epsilon() * value.abs()
            }
            _ => return None,
        };
        find_finite_start(model, task, below, &mut self.seeds)
            .map(|it| Start::new(it, Origin::Chosen))
    }

    fn next_flip(&mut self, model: &mut Model<'_>, task: &Task<'_>) -> Option<Vec<f64>> {
        let (seeds, epsilon) = (&mut self.seeds, model.geometry.epsilon());
        let Family { starts, witnesses, values } = self.family.get_or_insert_with(|| {
            let noise = seeds.normal(self.base.len());
            let (value, witness) =
                value_near(model, task, noise.clone(), seeds).unwrap_or((f64::NAN, noise));
            let [starts, witnesses] =
                [self.base.clone(), witness].map(|x| Flips::of(x, self.shapes));
            Family { starts, witnesses, values: vec![value] }
        });
        starts.zip(witnesses).find_map(|(start, witness)| {
            let value = value_near(model, task, witness, seeds).map_or(f64::NAN, |it| it.0);
            let is_same =
                |known: &f64| (value - known).abs() <= SYMMETRY_ROUNDINGS * epsilon * value.abs();
            (!values.iter().any(is_same)).then(|| values.push(value))?;
            value_near(model, task, start, seeds).filter(|it| it.0.is_finite()).map(|it| it.1)
        })
    }
}

/// f at the feasible point near x, and that point. One evaluation is kept for a run.
fn value_near(
    model: &mut Model<'_>,
    task: &Task<'_>,
    x: Vec<f64>,
    seeds: &mut Random,
) -> Option<(f64, Vec<f64>)> {
    let x = feasible(model, task, x, Search::NEARBY, seeds.seed()).ok()?;
    (model.evaluations + 1 < task.settings.max_evaluations).then(|| (model.value(&x), x))
}

/// A random feasible point, within the domain of f.
fn on_manifold(
    model: &mut Model<'_>,
    task: &Task<'_>,
    sample: Vec<f64>,
    seed: u64,
) -> Result<Start, Stranded> {
    let random = feasible(model, task, sample, Search::FROM_NOISE, seed)?;
    let mut point = random.clone();
    enter_domain(model, task, &mut point);
    if point != random {
        with_fence(model, &point.clone(), |model| find_scale(model, task, &mut point));
    }
    let is_generic = task.has_generic_points && point == random;
    Ok(Start::new(point, if is_generic { Origin::Generic } else { Origin::Random { spares: 0 } }))
}

/// A random point within the bounds and the cones. Its method brings it to the other constraints.
fn inside(
    model: &mut Model<'_>,
    task: &Task<'_>,
    layout: &Layout,
    (sample, seed): (Vec<f64>, u64),
    spares: usize,
) -> Start {
    let mut point =
        feasible(model, task, sample.clone(), Search::FROM_NOISE, seed).unwrap_or(sample);
    // A search would end on the boundary of a matrix inequality, where `logdet` has no value.
    if model.geometry.clauses().iter().any(|it| matches!(it.kind, ClauseKind::Semidefinite { .. }))
    {
        enter_domain(model, task, &mut point);
    }
    spread_inside(model.geometry, layout, &mut point, seed);
    Start::new(point, Origin::Random { spares })
}
