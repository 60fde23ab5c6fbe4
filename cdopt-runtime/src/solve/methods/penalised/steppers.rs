//! The solver for each method.

use super::stage::{Handle, Stage};
use super::stepper::{Plain, Stepper, first_radius, iterate};
use super::trust_region;
use crate::solve::interface::Method;
use crate::solve::run::{LineSearch, Sample};
use argmin::core::{Error, IterState, KV, Problem, Solver, State, TerminationReason};
use argmin::solver::conjugategradient::NonlinearConjugateGradient;
use argmin::solver::conjugategradient::beta::PolakRibierePlus;
use argmin::solver::gradientdescent::SteepestDescent;
use argmin::solver::neldermead::NelderMead;
use argmin::solver::newton::NewtonCG;
use argmin::solver::quasinewton::{BFGS, LBFGS};
use cdopt_kernels::vector::{dot, norm, step};
use std::rc::Rc;

pub(super) fn start<'s>(stage: &Rc<Stage<'s, '_, '_>>) -> Option<Stepper<'s>> {
    let (handle, settings) = (Handle(Rc::clone(stage)), stage.run.borrow().settings);
    let z = stage.current().z.clone();
    let line = |flatness| Line { handle: handle.clone(), direction: Vec::new(), flatness };
    let state = || Plain::new().param(z.clone());
    match settings.method {
        Method::Lbfgs | Method::FeasibleLbfgs => {
            iterate(&handle, LBFGS::new(line(0.9), settings.memory), state())
        }
        Method::ConjugateGradient => iterate(
            &handle,
            NonlinearConjugateGradient::new(line(0.1), PolakRibierePlus::new()),
            state(),
        ),
        Method::GradientDescent => iterate(&handle, SteepestDescent::new(line(0.5)), state()),
        Method::Bfgs => {
            let identity: Vec<Vec<f64>> = argmin_math::ArgminEye::eye(z.len());
            iterate(&handle, BFGS::new(line(0.9)), Plain::new().param(z).inv_hessian(identity))
        }
        Method::NewtonCg => Some(newton_cg(line(0.9))),
        Method::TrustRegion => trust_region::start(&handle),
        Method::NelderMead => nelder_mead(handle),
        #[cfg(feature = "basin")]
        Method::Newuoa => super::basin_methods::newuoa(handle),
        #[cfg(feature = "basin")]
        Method::Bobyqa => super::basin_methods::bobyqa(handle),
    }
}

/// argmin ends the inner solve at ‖r‖² ≤ ‖g‖ / 2. Scaling h afresh for each iteration turns that
/// into a relative residual.
fn newton_cg<'s>(line: Line<'s, '_, '_>) -> Stepper<'s> {
    const RELATIVE_RESIDUAL: f64 = 0.05;
    Box::new(move || {
        let stage = &line.handle.0;
        let current = stage.current();
        stage.height.set(2.0 * RELATIVE_RESIDUAL.powi(2) * stage.unit * norm(&current.gradient));
        // A gradient of zero would become NaN, on which argmin's inner loop never ends.
        if !(stage.unit / stage.height.get()).is_normal() {
            return None;
        }
        let state = Plain::new().param(current.z.clone());
        iterate(&line.handle, NewtonCG::new(line.clone()), state)?()
    })
}

fn nelder_mead<'s>(handle: Handle<'s, '_, '_>) -> Option<Stepper<'s>> {
    let (centre, radius) = (handle.0.current().z.clone(), first_radius(&handle.0));
    if handle.0.run.borrow().limit_on(centre.len() + 2).is_some() {
        return None;
    }
    let mut simplex = vec![centre.clone(); centre.len() + 1];
    simplex[1..].iter_mut().enumerate().for_each(|(axis, vertex)| vertex[axis] += radius);
    let state = IterState::<Vec<f64>, (), (), (), (), f64>::new();
    let mut stepper = iterate(&handle, NelderMead::new(simplex), state)?;
    // The simplex degenerates with time, and a fresh one is the known cure.
    let mut left = 50 * centre.len();
    Some(Box::new(move || {
        left = left.checked_sub(1)?;
        stepper()
    }))
}

/// Our line search in the shape of argmin's. It starts from the stage's current point.
#[derive(Clone)]
struct Line<'s, 'r, 'm> {
    handle: Handle<'s, 'r, 'm>,
    direction: Vec<f64>,
    flatness: f64,
}

impl argmin::solver::linesearch::LineSearch<Vec<f64>, f64> for Line<'_, '_, '_> {
    fn search_direction(&mut self, direction: Vec<f64>) {
        self.direction = direction;
    }

    fn initial_step_length(&mut self, _: f64) -> Result<(), Error> {
        Err(Error::msg("this line search chooses its own first step"))
    }
}

impl<O> Solver<O, Plain> for Line<'_, '_, '_> {
    fn name(&self) -> &str {
        "approximate Wolfe line search"
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<O>,
        state: Plain,
    ) -> Result<(Plain, Option<KV>), Error> {
        let (stage, direction) = (&*self.handle.0, &self.direction);
        let (current, speed) = (stage.current(), norm(direction));
        let sample = |value: f64, gradient: &[f64]| Sample {
            value,
            slope: stage.unit * dot(gradient, direction),
        };
        let length = norm(&current.z).max(1.0);
        let search = LineSearch {
            origin: sample(current.h.value, &current.gradient),
            flatness: self.flatness,
            noise: stage.run.borrow().noise(),
            least_step: 0.1 * stage.run.borrow().epsilon() * norm(&current.z) / speed,
        };
        // Directions that carry no scale of their own aim for the last step's decrease.
        let like_last = stage.last_decrease.get().filter(|_| self.flatness <= 0.5);
        let first = like_last.map_or(1.0, |decrease| decrease / search.origin.slope);
        let mut z = current.z.clone();
        let accepted = search.run(first.min(0.5 * length / speed), |share| {
            step(&mut z, &current.z, share, direction);
            stage.evaluate(&z).map(|trial| sample(trial.h.value, &trial.gradient))
        });
        let accepted = accepted.ok_or_else(|| Error::msg("no step lowers h"))?;
        stage.last_decrease.set(Some(accepted * search.origin.slope));
        let cost = argmin::core::CostFunction::cost(&self.handle, &z)?;
        Ok((state.param(z).cost(cost).terminate_with(TerminationReason::SolverConverged), None))
    }
}
