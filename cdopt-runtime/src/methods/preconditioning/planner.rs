//! Decides whether, and when, a run gets an inverse from the problem's structure.
//!
//! Nothing is looked at until the plain method proves slow, and no stage is begun before the run has
//! itself done about as much work. Work is counted in multiplications, so that runs can be repeated.

use super::costs::*;
use super::forecast::Forecast;
use super::shared_rows::{Part, SharedRows};
use super::sweeps::Sweeps;
use super::tangent_blocks::TangentBlocks;
use super::whole::Whole;
use crate::geometry::{Augmented, MapKind};
use crate::methods::run::{Inverse, Revision, Run, SMALL};
use crate::sparse::{Groups, Sparsity, places};

/// The iterations over which the gradient must fall tenfold, for the run to count as fast.
const STRETCH: usize = 3;
/// Where part of the Hessian is left out, the rest may not be what makes the run slow.
const FIRST_LOOK_AT_A_PART: usize = 200;
/// Even a part shows how far several variables differ in scale.
const FIRST_LOOK_AT_SEVERAL: usize = 20;
/// The iterations in which an inverse must halve the gradient, or lower f as one plain stretch did.
const PROBATION: usize = 25;
/// Setting up a run is worth this many iterations.
const HEAD_START: usize = 5;
/// The most entries of a matrix, whatever the run has cost.
const MOST_ENTRIES: f64 = 5e7;

/// Laying out a matrix of blocks costs about this many multiplications for each entry.
const WORK_OF_AN_ENTRY: f64 = 30.0;
/// `SharedRows` searches the links for each variable.
const MOST_SHARING: usize = 64;

enum Candidate {
    Blocks(Box<TangentBlocks>),
    SharedRows(Vec<Part>),
    Whole(Box<Augmented>),
}

pub(crate) struct Planner {
    /// The iteration of the next look.
    due: usize,
    earlier_slope: f64,
    known: Option<Known>,
    candidate: Option<Candidate>,
    /// The latest values of f, newest first.
    values: [f64; STRETCH + 1],
    forecast: Forecast,
    probation: Option<Probation>,
    /// Whether the run's inverse is a cheap one, which a factor may yet replace.
    is_provisional: bool,
}

/// What a new inverse must reach by some iteration: either of a slope and a value.
struct Probation {
    end: usize,
    slope: f64,
    value: f64,
}

struct Known {
    manifold: Sparsity,
    objective: Option<Sparsity>,
    /// The small parts that index lists join, if the variables fall into such.
    groups: Option<Groups>,
    /// The multiplications in one plain iteration.
    iteration: f64,
}

impl Planner {
    pub fn new(len: usize) -> Self {
        let due = if len > SMALL { 0 } else { usize::MAX };
        Self {
            due,
            earlier_slope: 0.0,
            known: None,
            candidate: None,
            values: [f64::NAN; STRETCH + 1],
            forecast: Forecast::new(),
            probation: None,
            is_provisional: false,
        }
    }

    /// Takes away an inverse that does worse than none, and returns whether it has.
    pub fn dismisses(&mut self, run: &mut Run<'_, '_>, iterations: usize) -> bool {
        self.values.rotate_right(1);
        self.values[0] = run.best.value;
        self.probation
            .take_if(|it| run.best.tangent_norm <= it.slope || run.best.value <= it.value);
        let has_failed = self.probation.take_if(|it| iterations >= it.end).is_some();
        if has_failed {
            (run.inverse, run.account.preconditioner) = (None, None);
        }
        has_failed
    }

    /// Returns whether the run has just got an inverse.
    pub fn consider(&mut self, run: &mut Run<'_, '_>, iterations: usize) -> bool {
        self.forecast.record(iterations, run.best.tangent_norm);
        if iterations < self.due || (run.inverse.is_some() && !self.is_provisional) {
            return false;
        }
        // With the general map on sparse equations, a plain step costs as much as a Newton step.
        let is_general = run.model.geometry.map_kind() == MapKind::General;
        let is_urgent =
            iterations == 0 && is_general && run.model.geometry.sparsity().has_sparse_equations();
        let slope = run.best.tangent_norm;
        let is_fast = slope < FAST_FALL * std::mem::replace(&mut self.earlier_slope, slope);
        if self.known.is_none() && !is_urgent && (iterations == 0 || is_fast) {
            self.due += STRETCH;
            return false;
        }
        let sweeps =
            if self.known.is_none() { self.known.insert(Known::of(run)).sweeps(run) } else { None };
        let is_provisional = sweeps.is_some();
        match sweeps.map_or_else(|| self.look(run, iterations), Ok) {
            Ok(inverse) => {
                self.is_provisional = is_provisional;
                run.adopt(inverse);
                let (slope, value) = (0.5 * slope, 2.0 * self.values[0] - self.values[STRETCH]);
                self.probation = value.is_finite().then_some(Probation {
                    end: iterations + PROBATION,
                    slope,
                    value,
                });
                self.due = if is_provisional {
                    iterations + PROBATION
                } else {
                    LOOK_AGAIN * iterations + FIRST_LOOK_AT_A_PART
                };
                true
            }
            Err(due) => {
                self.due = due.max(iterations + 1);
                false
            }
        }
    }

    /// Fails with the iteration of the next look.
    fn look(
        &mut self,
        run: &mut Run<'_, '_>,
        iterations: usize,
    ) -> Result<Box<dyn Inverse>, usize> {
        let known = &*self.known.get_or_insert_with(|| Known::of(run));
        let is_whole = known.is_whole();
        let has_several = known.manifold.variables.len() > 1;
        let first = if has_several { FIRST_LOOK_AT_SEVERAL } else { FIRST_LOOK_AT_A_PART };
        if !is_whole && iterations < first {
            return Err(first);
        }
        // Laying out a whole matrix is dear, and it takes a product for each column at least.
        let map = run.model.geometry.map_kind();
        let cols = known.manifold.variables.iter().map(|shape| shape.1).max().unwrap_or(0);
        let earliest = known.whole_steps(map) as usize * cols;
        if known.needs_whole() && iterations < earliest {
            return Err(earliest);
        }
        let dense_cost = known.dense_cost();
        // The gradient hardly falls at first, which makes an early forecast far too long.
        let is_too_dear = |cost| {
            (iterations as f64) < cost / LASTING_CREDIT
                || self.forecast.remaining(run.goal()) < cost
        };
        if dense_cost.is_some_and(is_too_dear) {
            return Err(iterations + STRETCH);
        }
        let work = (iterations + HEAD_START) as f64 * known.iteration;
        let candidate = self
            .candidate
            .take()
            .or_else(|| known.candidate(run, work))
            .ok_or(2 * iterations + HEAD_START)?;
        let due = known.due(&candidate, map);
        if ((iterations + HEAD_START) as f64) < due {
            self.candidate = Some(candidate);
            return Err(due as usize + 1);
        }
        let (model, at) = (&mut *run.model, &run.best);
        match candidate {
            Candidate::Blocks(mut inverse) => match inverse.revise(model, at, 1.0) {
                Revision::Failed => Err(LOOK_AFTER_FAILURE * (iterations + HEAD_START)),
                _ => Ok(inverse),
            },
            Candidate::SharedRows(parts) => {
                let (inverse, spread, cost) =
                    SharedRows::fit(parts, known.is_constant(), model, at)
                        .ok_or(LOOK_AFTER_FAILURE * (iterations + HEAD_START))?;
                // Iterations go with the root of the condition number, which a long run shows to be large.
                let gain = spread.sqrt().max(iterations as f64 / ITERATIONS_PER_GAIN);
                let has_paid = dense_cost.is_some() && is_whole && known.is_constant();
                if has_paid || gain > 1.0 + cost as f64 / known.iteration {
                    Ok(Box::new(inverse))
                } else {
                    Err(LOOK_AGAIN * iterations.max(LEAST_ITERATIONS))
                }
            }
            Candidate::Whole(matrix) => {
                let mut inverse = Whole::new(
                    *matrix,
                    known.objective.is_some(),
                    is_whole && known.manifold.is_whole,
                    model,
                    &at.x,
                );
                if inverse.revise(model, at, 1.0) == Revision::Failed {
                    Err(LOOK_AFTER_FAILURE * (iterations + HEAD_START))
                } else {
                    Ok(Box::new(inverse))
                }
            }
        }
    }
}

impl Known {
    fn of(run: &mut Run<'_, '_>) -> Self {
        let (manifold, objective) = (run.model.geometry.sparsity(), run.model.cost.sparsity());
        let links = manifold.curvature.iter().chain(objective.iter().flat_map(|it| &it.curvature));
        let fields: usize = links.map(|link| link.cost() * manifold.variables[link.to].1).sum();
        let passes: usize = manifold
            .variables
            .iter()
            .map(|(rows, cols)| rows * cols * (VECTOR_PASSES + cols.min(rows)))
            .sum();
        let listed = objective.as_ref().filter(|it| !it.meetings.is_empty());
        let lists: usize = listed.iter().flat_map(|it| &it.meetings).map(|it| it.cost()).sum();
        let groups = listed.and_then(|objective| TangentBlocks::groups(&manifold, objective));
        Self { iteration: (fields + passes + lists) as f64, groups, manifold, objective }
    }

    fn sweeps(&self, run: &mut Run<'_, '_>) -> Option<Box<dyn Inverse>> {
        Some(Box::new(Sweeps::new(
            run.model,
            &run.best,
            [&self.manifold, self.objective.as_ref()?],
        )?))
    }

    /// Whether the sparse part is all of the objective's Hessian.
    fn is_whole(&self) -> bool {
        self.objective.as_ref().is_some_and(|it| it.is_whole)
    }

    /// Whether that part is the same at every point.
    fn is_constant(&self) -> bool {
        self.objective.as_ref().is_some_and(|it| it.is_constant)
    }

    /// Whether the columns of the variables cannot share one matrix.
    fn needs_whole(&self) -> bool {
        let variables = &self.manifold.variables;
        let are_vectors = variables.len() > 1 && variables.iter().all(|shape| shape.1 == 1);
        let has_lists = self.objective.as_ref().is_some_and(|it| !it.meetings.is_empty());
        self.groups.is_none()
            && (self.manifold.has_sparse_equations()
                || has_lists
                || (are_vectors && self.objective.is_some()))
    }

    /// The plain iterations that it would cost to find a dense matrix for a variable's columns, to
    /// factorise that, and to finish the run with it. `None` if there is no such matrix.
    fn dense_cost(&self) -> Option<f64> {
        let links = self.objective.iter().flat_map(|it| &it.curvature);
        let dense = links.filter(|link| link.is_dense() && link.to == link.variable);
        let cost = |(rows, cols): (usize, usize)| {
            2 * rows / cols
                + rows / DENSE_ROWS_PER_ITERATION
                + (2 * rows).min(MOST_ITERATIONS_WITH_FACTOR)
        };
        let most = dense.map(|link| cost(self.manifold.variables[link.to])).max()?;
        (self.groups.is_none() && !self.needs_whole()).then_some(most as f64)
    }

    /// How many steps with a whole matrix the run must have cost. A part of the Hessian leaves many
    /// to take, and the general map makes plain steps dear too.
    fn whole_steps(&self, map: MapKind) -> f64 {
        match (map, self.is_whole()) {
            (MapKind::General, _) => GENERAL_MAP_STEPS,
            (_, true) => WHOLE_STEPS,
            (_, false) => PARTIAL_STEPS,
        }
    }

    /// The plain iterations after which the candidate is worth its cost.
    fn due(&self, candidate: &Candidate, map: MapKind) -> f64 {
        match candidate {
            // A graph whose factor stays sparse has long paths, and so is slow without one.
            Candidate::Blocks(blocks) => {
                blocks.cost(self.iteration) / LASTING_CREDIT - BLOCKS_HEAD_START
            }
            Candidate::SharedRows(parts) => {
                let due = |part: &Part| {
                    let factorising = part.cholesky.cost() / self.iteration;
                    match self.is_constant() {
                        // One that serves the whole run can cost several times the run so far.
                        true => (0.5 * part.products() as f64 + factorising) / LASTING_CREDIT,
                        false => RENEWALS * (part.most_products() as f64 + factorising),
                    }
                };
                parts.iter().map(due).sum()
            }
            Candidate::Whole(matrix) => {
                self.whole_steps(map)
                    * (matrix.products() as f64 + matrix.cholesky.cost() / self.iteration)
            }
        }
    }

    /// `None` if it is too large for a run that has done this much work.
    fn candidate(&self, run: &mut Run<'_, '_>, work: f64) -> Option<Candidate> {
        let Self { manifold, objective, .. } = self;
        if let (Some(groups), Some(objective)) = (&self.groups, objective) {
            let most = (work / WORK_OF_AN_ENTRY).min(MOST_ENTRIES) as usize;
            let blocks = TangentBlocks::new(
                run.model,
                &run.best.x,
                groups,
                [manifold, objective],
                self.iteration,
                most,
            )?;
            return Some(Candidate::Blocks(Box::new(blocks)));
        }
        let most = work.min(MOST_ENTRIES) as usize;
        if self.needs_whole() {
            let matrix = Augmented::new(
                run.model.geometry,
                &run.best.x,
                manifold,
                objective.as_ref(),
                most / MATRICES_OF_WHOLE,
            )?;
            return Some(Candidate::Whole(Box::new(matrix)));
        }
        (manifold.variables.len() <= MOST_SHARING).then_some(())?;
        let links = objective.as_ref()?.curvature.iter().chain(&manifold.curvature);
        let part = |(index, place)| {
            let own: Vec<_> =
                links.clone().filter(|link| link.to == index && link.variable == index).collect();
            Part::new(place, &own, most)
        };
        let parts = places(manifold.variables.iter().copied()).into_iter().enumerate().map(part);
        parts.collect::<Option<_>>().map(Candidate::SharedRows)
    }
}
