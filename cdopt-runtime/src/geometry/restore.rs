//! The way back to the manifold from a point near it.

use super::flat::{Constraints, Geometry, MapKind};
use super::linearisation::Linearisation;
use super::scaling::Scaling;
use super::tolerances::*;
use cdopt_kernels::vector::{norm, step};

/// Quadratic convergence needs far fewer. Running out marks a singular point or a step too long.
const MAX_STEPS: usize = 20;

/// A linearisation whose scales are taken again when the iterate outgrows them.
#[derive(Default)]
pub(crate) struct Local(Option<Linearisation>);

impl Local {
    pub fn rescale(&mut self, constraints: &mut dyn Constraints, x: &[f64]) -> &mut Linearisation {
        let scaling = Scaling::at(constraints, x);
        let sparse = self.0.take().map(|old| old.sparse).unwrap_or_default();
        let at = self.0.insert(Linearisation::new(constraints, scaling));
        (at.sparse, at.is_local) = (sparse, true);
        at.move_to(constraints, x);
        at
    }

    /// For a feasible x, since scales from a wild trial point would mislead later steps.
    pub fn linearise(
        &mut self,
        constraints: &mut dyn Constraints,
        x: &[f64],
    ) -> &mut Linearisation {
        if self.0.as_ref().is_some_and(|at| norm(x) > OUTGROWN * at.scaling.length) {
            return self.rescale(constraints, x);
        }
        self.move_to(constraints, x)
    }

    fn move_to(&mut self, constraints: &mut dyn Constraints, x: &[f64]) -> &mut Linearisation {
        if self.0.is_none() {
            return self.rescale(constraints, x);
        }
        let at = self.0.as_mut().expect("it was just checked");
        at.move_to(constraints, x);
        at
    }

    /// Repeats the manifold's own map. Returns whether `out` is feasible.
    pub fn restore(&mut self, geometry: &mut dyn Geometry, x: &[f64], out: &mut [f64]) -> bool {
        if geometry.map_kind() == MapKind::General {
            return self.gauss_newton(geometry, x, out);
        }
        self.repeat(geometry, x, out, |at, geometry, out| geometry.dissolve(&at.x, out))
    }

    pub fn gauss_newton(
        &mut self,
        constraints: &mut dyn Constraints,
        x: &[f64],
        out: &mut [f64],
    ) -> bool {
        self.repeat(constraints, x, out, |at, constraints, out| {
            let [mut correction] = at.pool.take([out.len()]);
            // A solve need be no more accurate than the step that it serves.
            let distance = at.distance();
            let accuracy =
                distance.max(FORCING_ROUNDING * at.scaling.resolution / distance).min(FORCING);
            at.correction(constraints, accuracy, &mut correction);
            step(out, &at.x, -1.0, &correction);
            at.pool.give([correction]);
        })
    }

    fn repeat<C: AsConstraints + ?Sized>(
        &mut self,
        manifold: &mut C,
        x: &[f64],
        out: &mut [f64],
        mut map: impl FnMut(&mut Linearisation, &mut C, &mut [f64]),
    ) -> bool {
        out.copy_from_slice(x);
        let mut previous = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let at = self.move_to(manifold.as_constraints(), out);
            let (distance, rounding) = (at.distance(), at.scaling.resolution);
            // Cancellation inside c can leave more than rounding. Unlike the slow approach to a
            // singular point, it then stops falling altogether.
            let is_slow_at_rounding =
                distance > 0.5 * previous && distance <= rounding.powf(ROUNDING_POWER);
            if distance <= rounding
                || is_slow_at_rounding
                || (distance >= previous && at.is_feasible())
            {
                return true;
            }
            if distance.is_nan() || distance >= previous {
                return false;
            }
            previous = distance;
            map(at, manifold, out);
        }
        false
    }
}

trait AsConstraints {
    fn as_constraints(&mut self) -> &mut dyn Constraints;
}

impl AsConstraints for dyn Constraints + '_ {
    fn as_constraints(&mut self) -> &mut dyn Constraints {
        self
    }
}

impl AsConstraints for dyn Geometry + '_ {
    fn as_constraints(&mut self) -> &mut dyn Constraints {
        self
    }
}
