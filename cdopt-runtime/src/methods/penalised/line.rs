//! Our line search on a stage, also in the shape of argmin's.

use super::handle::{Handle, Vector};
use super::stage::{Evaluation, Stage};
use super::stepper::Plain;
use crate::line_search::{LEAST_MOVE, LineSearch, MOST_EXACT, Sample};
use crate::methods::run::NUDGE;
use crate::random::Random;
use argmin::core::{CostFunction, Error, KV, Problem, Solver, State, TerminationReason};
use cdopt_kernels::vector::{add_scaled, dot, norm, step};

/// The point to which `direction` leads from the stage's current one. `None` if no step lowers h.
pub(super) fn search(
    stage: &Stage<'_, '_, '_>,
    direction: &[f64],
    curvature: f64,
) -> Option<Vec<f64>> {
    let nudged = stage.nudges.take().then(|| {
        let mut nudged = direction.to_vec();
        add_scaled(
            &mut nudged,
            NUDGE * norm(direction),
            &Random::for_probes().direction(direction.len()),
        );
        nudged
    });
    let direction = nudged.as_deref().unwrap_or(direction);
    let (current, speed) = (stage.current(), norm(direction));
    let sample = |at: &Evaluation| {
        let gradient = if at.along.is_empty() { &at.gradient } else { &at.along };
        Sample { value: at.h.value, slope: stage.unit * dot(gradient, direction) }
    };
    let length = norm(&current.z).max(1.0);
    let search = LineSearch {
        origin: sample(&current),
        curvature: Some(curvature),
        noise: stage.run.borrow().noise(),
        least_step: LEAST_MOVE * stage.run.borrow().epsilon() * norm(&current.z) / speed,
    };
    // Directions that carry no scale of their own aim for the last step's decrease.
    let like_last = stage.last_decrease.get().filter(|_| curvature <= MOST_EXACT);
    let first = like_last.map_or(1.0, |decrease| decrease / search.origin.slope);
    let mut z = current.z.clone();
    let accepted = search.run(first.min(0.5 * length / speed), |fraction| {
        step(&mut z, &current.z, fraction, direction);
        if stage.metric.is_some() || nudged.is_some() {
            stage.retract(&mut z);
        }
        stage.evaluate(&z).map(|trial| sample(&trial))
    })?;
    stage.last_decrease.set(Some(accepted * search.origin.slope));
    if nudged.is_some() {
        stage.run.borrow_mut().shaken_by += NUDGE * accepted * speed * stage.unit;
    }
    Some(z)
}

#[derive(Clone)]
pub(super) struct Line<'s, 'r, 'm, V> {
    handle: Handle<'s, 'r, 'm, V>,
    direction: V,
    curvature: f64,
}

impl<'s, 'r, 'm, V: Vector> Line<'s, 'r, 'm, V> {
    pub fn new(handle: &Handle<'s, 'r, 'm, V>, curvature: f64) -> Self {
        Self { handle: handle.clone(), direction: V::default(), curvature }
    }
}

impl<V> argmin::solver::linesearch::LineSearch<V, f64> for Line<'_, '_, '_, V> {
    fn search_direction(&mut self, direction: V) {
        self.direction = direction;
    }

    fn initial_step_length(&mut self, _: f64) -> Result<(), Error> {
        Err(Error::msg("this line search chooses its own first step"))
    }
}

impl<O, V: Vector> Solver<O, Plain<V>> for Line<'_, '_, '_, V> {
    fn name(&self) -> &str {
        "approximate Wolfe line search"
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<O>,
        state: Plain<V>,
    ) -> Result<(Plain<V>, Option<KV>), Error> {
        let z = search(&self.handle.0, self.direction.as_ref(), self.curvature);
        let z = V::from(z.ok_or_else(|| Error::msg("no step lowers h"))?);
        let cost = self.handle.cost(&z)?;
        Ok((state.param(z).cost(cost).terminate_with(TerminationReason::SolverConverged), None))
    }
}
