//! The solver for each method.

use super::handle::Handle;
use super::line::{Line, search};
use super::paired::Paired;
use super::stage::Stage;
use super::stepper::{Plain, Stepper, first_radius, iterate};
use super::tolerances::*;
use super::trust_region;
use crate::line_search::QUASI_NEWTON;
use crate::methods::Method;
use crate::methods::lbfgs::{End, Memory};
use argmin::core::{IterState, State};
use argmin::solver::conjugategradient::NonlinearConjugateGradient;
use argmin::solver::conjugategradient::beta::PolakRibierePlus;
use argmin::solver::gradientdescent::SteepestDescent;
use argmin::solver::neldermead::NelderMead;
use argmin::solver::newton::NewtonCG;
use argmin::solver::quasinewton::{BFGS, LBFGS};
use argmin_math::ArgminL2Norm;
use cdopt_kernels::vector::set_scaled;
use std::rc::Rc;

pub(super) fn start<'s>(stage: &Rc<Stage<'s, '_, '_>>) -> Option<Stepper<'s>> {
    let (handle, paired) = (Handle::new(stage), Handle::<Paired>::new(stage));
    let (z, settings) = (stage.current().z.clone(), stage.run.borrow().settings);
    let state = || Plain::new().param(Paired::plain(z.clone()));
    match settings.method {
        Method::Lbfgs if stage.metric.is_some() => Some(preconditioned_lbfgs(Rc::clone(stage))),
        Method::Lbfgs | Method::FeasibleLbfgs => {
            let solver = LBFGS::new(Line::new(&handle, QUASI_NEWTON), settings.memory);
            iterate(&handle, solver, Plain::new().param(z))
        }
        Method::ConjugateGradient => {
            let line = Line::new(&paired, EXACT_CURVATURE);
            iterate(
                &paired,
                NonlinearConjugateGradient::new(line, PolakRibierePlus::new()),
                state(),
            )
        }
        Method::GradientDescent => {
            iterate(&paired, SteepestDescent::new(Line::new(&paired, 0.5)), state())
        }
        Method::Bfgs => {
            let (x, identity): (_, Vec<_>) =
                (&stage.current().x, argmin_math::ArgminEye::eye(z.len()));
            let first: Vec<_> =
                identity.into_iter().map(|unit| stage.paired(x, unit, 1.0).step).collect();
            iterate(
                &handle,
                BFGS::new(Line::new(&handle, QUASI_NEWTON)),
                Plain::new().param(z).inv_hessian(first),
            )
        }
        Method::NewtonCg => Some(newton_cg(paired)),
        Method::TrustRegion => trust_region::start(&paired),
        Method::NelderMead => nelder_mead(handle),
        #[cfg(feature = "basin")]
        Method::Newuoa => super::basin_methods::newuoa(handle),
        #[cfg(feature = "basin")]
        Method::Bobyqa => super::basin_methods::bobyqa(handle),
    }
}

/// argmin's L-BFGS has no place for a preconditioner, so the default method's memory serves.
fn preconditioned_lbfgs<'s>(stage: Rc<Stage<'s, '_, '_>>) -> Stepper<'s> {
    fn end<'a>(z: &'a [f64], slope: &'a Paired) -> End<'a> {
        End { x: z, gradient: slope.gradient.as_ref().unwrap_or(&slope.step), scaled: &slope.step }
    }
    let mut slope = stage.slope(&stage.current());
    let (mut direction, mut moved) = (slope.step.clone(), slope.step.clone());
    let mut memory = Memory::new(stage.run.borrow().settings.memory, moved.len());
    Box::new(move || {
        let from = stage.current();
        if memory.is_empty() {
            set_scaled(&mut direction, -1.0, &slope.step);
        } else {
            memory.direction(end(&from.z, &slope), &mut direction, &mut moved);
        }
        stage.accept(&search(&stage, &direction, QUASI_NEWTON)?)?;
        let to = stage.current();
        let before = std::mem::replace(&mut slope, stage.slope(&to));
        memory.push(end(&from.z, &before), end(&to.z, &slope));
        Some(())
    })
}

/// argmin ends the inner solve at ‖r‖² ≤ ‖g‖ / 2. Scaling h afresh for each iteration turns that
/// into a relative residual.
fn newton_cg<'s>(handle: Handle<'s, '_, '_, Paired>) -> Stepper<'s> {
    const RELATIVE_RESIDUAL: f64 = 0.05;
    Box::new(move || {
        let (stage, current) = (&handle.0, handle.0.current());
        let steepness = stage.paired(&current.x, current.gradient.clone(), 1.0).l2_norm();
        stage.set_height(2.0 * RELATIVE_RESIDUAL.powi(2) * stage.unit * steepness);
        // A gradient of zero would become NaN, on which argmin's inner loop never ends.
        if !(stage.unit / stage.height.get()).is_normal() {
            return None;
        }
        // Its first vector is a zero like the point, and must have both halves.
        let gradient = stage.metric.as_ref().map(|_| current.z.clone());
        let state = Plain::new().param(Paired { step: current.z.clone(), gradient });
        iterate(&handle, NewtonCG::new(Line::new(&handle, QUASI_NEWTON)), state)?()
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
    let mut left = STEPS_PER_VARIABLE * centre.len();
    Some(Box::new(move || {
        left = left.checked_sub(1)?;
        stepper()
    }))
}
