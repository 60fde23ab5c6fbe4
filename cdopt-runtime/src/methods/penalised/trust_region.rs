//! argmin's trust region, with its subproblem posed so that absolute thresholds do no harm.

use super::handle::Handle;
use super::paired::Paired;
use super::stepper::{Plain, Stepper, iterate};
use super::tolerances::*;
use argmin::core::{
    Error, Executor, KV, Problem, Solver, State, TerminationReason, TrustRegionRadius,
};
use argmin::solver::trustregion::{Steihaug, TrustRegion};
use argmin_math::{ArgminL2Norm, ArgminMul};
use cdopt_kernels::vector::norm;
use std::rc::Rc;

type Local<'s, 'r, 'm> = Plain<Paired, Handle<'s, 'r, 'm, Paired>>;

pub(super) fn start<'s>(handle: &Handle<'s, '_, '_, Paired>) -> Option<Stepper<'s>> {
    const MOST_REJECTIONS: usize = 15;
    let stage = Rc::clone(&handle.0);
    let first = stage.current();
    let subproblem = Subproblem { radius: 0.0, first_slope: stage.slope(&first).l2_norm() };
    // argmin recognises a step to the boundary to within 10 ε, which needs a radius below one.
    let solver =
        TrustRegion::new(subproblem).with_max_radius(1.0).ok()?.with_radius(FIRST_RADIUS).ok()?;
    let mut stepper = iterate(handle, solver, Plain::new().param(Paired::plain(first.z.clone())))?;
    Some(Box::new(move || {
        let before = stage.current();
        // The solver adds up changes of the cost, and after this much progress the next ones
        // would be lost in that sum. A new stage starts it from zero.
        if norm(&before.gradient) < RESTART_FALL * norm(&first.gradient) {
            return None;
        }
        // The radius is capped at one unit, so an iterate that has grown needs a larger unit.
        if norm(&before.z) > RESTART_GROWTH {
            return None;
        }
        for _ in 0..MOST_REJECTIONS {
            stage.products.set(0);
            stepper()?;
            if !Rc::ptr_eq(&before, &stage.current()) {
                return Some(());
            }
        }
        None
    }))
}

/// Steihaug's method on a unit gradient, which makes its tolerance relative.
#[derive(Clone)]
struct Subproblem {
    radius: f64,
    first_slope: f64,
}

impl TrustRegionRadius<f64> for Subproblem {
    fn set_radius(&mut self, radius: f64) {
        self.radius = radius;
    }
}

impl<'s, 'r, 'm, O> Solver<O, Local<'s, 'r, 'm>> for Subproblem {
    fn name(&self) -> &str {
        "Steihaug"
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<O>,
        mut state: Local<'s, 'r, 'm>,
    ) -> Result<(Local<'s, 'r, 'm>, Option<KV>), Error> {
        let missing = || Error::msg("the subproblem is incomplete");
        let (gradient, hessian) =
            state.take_gradient().zip(state.take_hessian()).ok_or_else(missing)?;
        let slope = gradient.l2_norm();
        if !(LEAST_SIZE..LARGEST_SIZE).contains(&(self.radius / slope)) {
            return Err(Error::msg("the trust region has collapsed"));
        }
        let accuracy = (slope / self.first_slope).sqrt().clamp(LEAST_FORCING, MOST_FORCING);
        let mut steihaug = Steihaug::new()
            .with_epsilon(accuracy)?
            .with_max_iters(SPARE_STEPS + gradient.step.len() as u64);
        steihaug.set_radius(self.radius / slope);
        let executor = Executor::new((), steihaug)
            .configure(|state| state.gradient(gradient.mul(&slope.recip())).hessian(hessian));
        let step = executor.ctrlc(false).run()?.state.take_param().ok_or_else(missing)?;
        let length = slope * step.l2_norm();
        let factor =
            if length > ON_BOUNDARY * self.radius { slope * self.radius / length } else { slope };
        Ok((
            state.param(step.mul(&factor)).terminate_with(TerminationReason::SolverConverged),
            None,
        ))
    }
}
