//! Decides whether, and when, a run gets an inverse from the problem's structure.
//!
//! Nothing is looked at until the plain method proves slow, and no stage is begun before the run has
//! itself done about as much work. Work is counted in multiplications, so that runs can be repeated.

use super::shared_rows::{Part, SharedRows};
use super::whole::Whole;
use crate::geometry::{Augmented, MapKind};
use crate::solve::run::{Inverse, Revision, Run, SMALL};
use crate::sparse::{Sparsity, places};

/// The iterations over which the gradient must fall tenfold, for the run to count as fast.
const STRETCH: usize = 3;
/// Where part of the Hessian is left out, the rest may not be what makes the run slow.
const FIRST_LOOK_AT_A_PART: usize = 200;
/// Setting up a run is worth this many iterations.
const HEAD_START: usize = 5;
/// The most entries of a matrix, whatever the run has cost.
const MOST_ENTRIES: f64 = 5e7;

enum Candidate {
    SharedRows(Vec<Part>),
    Whole(Box<Augmented>),
}

pub(crate) struct Planner {
    /// The iteration of the next look.
    due: usize,
    earlier_slope: f64,
    known: Option<Known>,
    candidate: Option<Candidate>,
}

struct Known {
    manifold: Sparsity,
    objective: Option<Sparsity>,
    /// The multiplications in one plain iteration.
    iteration: f64,
}

impl Planner {
    pub fn new(len: usize) -> Self {
        let due = if len > SMALL { 0 } else { usize::MAX };
        Self { due, earlier_slope: 0.0, known: None, candidate: None }
    }

    /// Returns whether the run has just got an inverse.
    pub fn consider(&mut self, run: &mut Run<'_, '_>, iterations: usize) -> bool {
        if iterations < self.due || run.inverse.is_some() {
            return false;
        }
        // With the general map on sparse equations, a plain step costs as much as a Newton step.
        let is_general = run.model.geometry.map_kind() == MapKind::General;
        let is_urgent =
            iterations == 0 && is_general && run.model.geometry.sparsity().has_sparse_equations();
        let slope = run.best.tangent_norm;
        let is_fast = slope < 0.1 * std::mem::replace(&mut self.earlier_slope, slope);
        if self.known.is_none() && !is_urgent && (iterations == 0 || is_fast) {
            self.due += STRETCH;
            return false;
        }
        match self.look(run, iterations) {
            Ok(inverse) => {
                run.adopt(inverse);
                self.due = 4 * iterations + FIRST_LOOK_AT_A_PART;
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
        let is_whole = known.objective.as_ref().is_some_and(|it| it.is_whole);
        if !is_whole && iterations < FIRST_LOOK_AT_A_PART {
            return Err(FIRST_LOOK_AT_A_PART);
        }
        let work = (iterations + HEAD_START) as f64 * known.iteration;
        let candidate = self
            .candidate
            .take()
            .or_else(|| known.candidate(run, work.min(MOST_ENTRIES) as usize))
            .ok_or(2 * iterations + HEAD_START)?;
        // A factorisation that serves the whole run can cost several times the run so far.
        let due = match &candidate {
            Candidate::SharedRows(parts) => {
                parts
                    .iter()
                    .map(|part| {
                        0.5 * part.products() as f64 + part.cholesky.cost() / known.iteration
                    })
                    .sum::<f64>()
                    / 8.0
            }
            Candidate::Whole(matrix) => {
                let per_step = matrix.products() as f64 + matrix.cholesky.cost() / known.iteration;
                per_step * if run.model.geometry.map_kind() == MapKind::General { 0.3 } else { 2.0 }
            }
        };
        if ((iterations + HEAD_START) as f64) < due {
            self.candidate = Some(candidate);
            return Err(due as usize + 1);
        }
        let (model, at) = (&mut *run.model, &run.best);
        match candidate {
            Candidate::SharedRows(parts) => {
                let is_constant = known.objective.as_ref().is_some_and(|it| it.is_constant);
                let (inverse, spread, cost) = SharedRows::fit(parts, is_constant, model, &at.x)
                    .ok_or(8 * (iterations + HEAD_START))?;
                // Iterations go with the root of the condition number, which a long run shows to be large.
                let gain = spread.sqrt().max(iterations as f64 / 30.0);
                if gain > 1.0 + cost as f64 / known.iteration {
                    Ok(Box::new(inverse))
                } else {
                    Err(4 * iterations.max(16))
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
                    Err(8 * (iterations + HEAD_START))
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
        let passes: usize =
            manifold.variables.iter().map(|(rows, cols)| rows * cols * (20 + cols.min(rows))).sum();
        Self { iteration: (fields + passes) as f64, manifold, objective }
    }

    /// `None` if it has more than `most` entries.
    fn candidate(&self, run: &mut Run<'_, '_>, most: usize) -> Option<Candidate> {
        let Self { manifold, objective, .. } = self;
        let are_vectors =
            manifold.variables.len() > 1 && manifold.variables.iter().all(|shape| shape.1 == 1);
        if manifold.has_sparse_equations() || (are_vectors && objective.is_some()) {
            let matrix = Augmented::new(
                run.model.geometry,
                &run.best.x,
                manifold,
                objective.as_ref(),
                most / 3,
            )?;
            return Some(Candidate::Whole(Box::new(matrix)));
        }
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
