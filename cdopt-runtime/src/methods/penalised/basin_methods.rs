//! basin's derivative-free solvers, one iteration at a time.

use super::handle::Handle;
use super::stepper::{Stepper, first_radius};
use super::tolerances::*;
use basin::{
    Bobyqa, BoxBounds, ConstraintDescription, ConstraintSet, Executor, Newuoa, PointState,
};

/// BOBYQA needs a box. One about the stage's start serves, as the next stage moves it.
struct Boxed<'s, 'r, 'm> {
    handle: Handle<'s, 'r, 'm>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl basin::CostFunction for Boxed<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = argmin::core::Error;

    fn cost(&self, z: &Vec<f64>) -> Result<f64, Self::Error> {
        self.handle.0.value_only(z)
    }
}

impl basin::Constraints for Boxed<'_, '_, '_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.lower), Some(&self.upper)))
    }
}

macro_rules! stepper_for {
    ($name:ident, $solver:ident) => {
        pub(super) fn $name<'s>(handle: Handle<'s, '_, '_>) -> Option<Stepper<'s>> {
            let (z, radius) = (handle.0.current().z.clone(), first_radius(&handle.0));
            let [lower, upper] = [-BOX, BOX].map(|reach| z.iter().map(|z| z + reach).collect());
            let solver =
                $solver::new().with_initial_radius(radius).with_final_radius(LAST_RADIUS * radius);
            let executor =
                Executor::new(Boxed { handle, lower, upper }, solver, PointState::new(z));
            let mut stepper = executor.max_iter(u64::MAX).into_stepper().ok()?;
            Some(Box::new(move || {
                stepper.finished().is_none().then(|| stepper.step().ok().map(drop)).flatten()
            }))
        }
    };
}

stepper_for!(newuoa, Newuoa);
stepper_for!(bobyqa, Bobyqa);
