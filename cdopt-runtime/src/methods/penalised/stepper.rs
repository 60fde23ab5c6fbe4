//! A library's solver as a function that takes one iteration.

use super::handle::{Handle, Vector};
use super::stage::Stage;
use super::tolerances::*;
use argmin::core::{IterState, Problem, Solver, State};
use cdopt_kernels::vector::norm;
use std::rc::Rc;

/// Moves the stage's current point by one iteration. `None` if the solver can go no further.
pub(super) type Stepper<'s> = Box<dyn FnMut() -> Option<()> + 's>;

pub(super) type Plain<V, H = ()> = IterState<V, V, (), H, (), f64>;

pub(super) fn iterate<'s, 'r: 's, 'm: 's, V: Vector, S, I>(
    handle: &Handle<'s, 'r, 'm, V>,
    mut solver: S,
    state: I,
) -> Option<Stepper<'s>>
where
    S: Solver<Handle<'s, 'r, 'm, V>, I> + 's,
    I: State<Param = V> + 's,
{
    let (stage, mut problem) = (Rc::clone(&handle.0), Problem::new(handle.clone()));
    let mut state = Some(solver.init(&mut problem, state).ok()?.0);
    Some(Box::new(move || {
        let mut next = solver.next_iter(&mut problem, state.take()?).ok()?.0;
        if next.terminated() {
            return None;
        }
        if !stage.run.borrow().settings.method.is_derivative_free() {
            stage.accept(next.get_param()?.as_ref())?;
        }
        next.increment_iter();
        state = Some(next);
        Some(())
    }))
}

/// The size of a first simplex or model, in z: about the distance left to go.
pub(super) fn first_radius(stage: &Stage<'_, '_, '_>) -> f64 {
    let current = stage.current();
    let newton_step = stage.unit * norm(&current.gradient) / stage.height.get();
    let least = stage.run.borrow().epsilon().sqrt() * LEAST_RADIUS;
    (newton_step / (current.z.len() as f64).sqrt()).clamp(least, FIRST_RADIUS)
}
