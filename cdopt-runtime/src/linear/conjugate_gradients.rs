//! Preconditioned conjugate gradients with Steihaug's rule (Nocedal and Wright, algorithms 5.3 and 7.2).
//!
//! It departs from theirs in one way. With no radius, a direction whose curvature is only rounding
//! ends the solve too, and the step is then the iterate with the least residual.

use super::operator::Operator;
use cdopt_kernels::vector::{add_scaled, dot, norm, normalise, scale};

/// A curvature within so many roundings of the largest seen may be no more than its error.
const CURVATURE_ROUNDINGS: f64 = 30.0;

/// When a solve ends.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    /// The fraction of the residual that may be left, in the preconditioner's norm.
    pub relative: f64,
    /// The Euclidean norm of a residual that will do.
    pub absolute: f64,
    pub most_steps: usize,
    /// That of the trust region.
    pub radius: f64,
    pub flat: Option<Flat>,
}

/// The curvature that counts as none.
#[derive(Clone, Copy)]
pub(crate) struct Flat {
    /// Along a unit vector.
    pub curvature: f64,
    /// The precision of the products.
    pub epsilon: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Converged,
    /// It has run out of steps, or the preconditioner is not definite.
    Unfinished,
    /// The step has met the radius, along a direction of positive curvature.
    Boundary,
    /// The last direction has no positive curvature. With a finite radius, the step follows it there.
    Flat,
    /// The same with this negative curvature, for a unit direction.
    Negative(f64),
}

/// The result of a solve, and its memory, which later solves reuse.
#[derive(Clone, Default)]
pub(crate) struct ConjugateGradients {
    pub step: Vec<f64>,
    /// What the iterations gain in the quadratic model. It never exceeds what the exact solution gains.
    pub decrease: f64,
    /// The last one searched along.
    pub direction: Vec<f64>,
    residual: Vec<f64>,
    product: Vec<f64>,
    /// The iterate with the least residual, if flat directions are watched for.
    soundest: Vec<f64>,
}

impl Stop {
    pub fn after(most_steps: usize) -> Self {
        Self { relative: 0.0, absolute: 0.0, most_steps, radius: f64::INFINITY, flat: None }
    }
}

impl ConjugateGradients {
    /// Solves H s = `side` roughly, from s = 0.
    pub fn solve<O: Operator>(
        &mut self,
        operator: &mut O,
        side: &[f64],
        stop: &Stop,
    ) -> Result<Ending, O::Error> {
        let Self { step, decrease, direction, residual, product, soundest } = self;
        for vector in [&mut *step, direction, product] {
            vector.clear();
            vector.resize(side.len(), 0.0);
        }
        side.clone_into(residual);
        // A unit residual keeps the squares in range.
        let size = normalise(residual);
        // Squared norms in the preconditioner's metric: of the first, last and least residuals, and of the direction.
        let (mut first, mut last, mut least, mut extent) = (0.0, f64::INFINITY, f64::INFINITY, 0.0);
        let (mut soundest_decrease, mut largest_curvature, mut count) = (0.0, 0.0_f64, 0);
        *decrease = 0.0;
        loop {
            if count > 0 && stop.absolute > 0.0 && size * norm(residual) <= stop.absolute {
                return Ok(Ending::Converged);
            }
            operator.precondition(residual, product);
            let squared = dot(product, residual);
            first = if count == 0 { squared } else { first };
            if (0.0..=stop.relative.powi(2) * first).contains(&squared) {
                return Ok(Ending::Converged);
            } else if squared.is_nan() || squared < 0.0 || count == stop.most_steps {
                return Ok(Ending::Unfinished);
            } else if stop.flat.is_some() && squared < least {
                soundest.clone_from(step);
                (least, soundest_decrease) = (if count == 0 { least } else { squared }, *decrease);
            }
            operator.project(product);
            let beta = squared / std::mem::replace(&mut last, squared);
            scale(direction, beta);
            add_scaled(direction, 1.0, product);
            operator.apply(direction, product)?;
            let curvature = dot(direction, product);
            extent = squared + beta * beta * extent;
            largest_curvature = largest_curvature.max(curvature / extent);
            let flat = stop.flat.map_or(0.0, |Flat { curvature, epsilon }| {
                let rounding = CURVATURE_ROUNDINGS * epsilon * largest_curvature * extent;
                rounding.max(curvature * dot(direction, direction))
            });
            let alpha = squared / curvature;
            let ending = match curvature {
                _ if curvature < -flat => {
                    Some(Ending::Negative(curvature / norm(direction).powi(2)))
                }
                _ if curvature <= flat => Some(Ending::Flat),
                _ => None,
            };
            if stop.radius.is_finite() {
                let to_boundary = to_boundary(step, direction, stop.radius);
                if ending.is_some() || !(0.0..=to_boundary).contains(&(alpha * size)) {
                    add_scaled(step, to_boundary, direction);
                    return Ok(ending.unwrap_or(Ending::Boundary));
                }
            } else if let Some(ending) = ending {
                // Along a flat direction the iterates diverge.
                if ending == Ending::Flat && stop.flat.is_some() {
                    std::mem::swap(step, soundest);
                    *decrease = soundest_decrease;
                }
                return Ok(ending);
            }
            add_scaled(step, alpha * size, direction);
            add_scaled(residual, -alpha, product);
            (*decrease, count) = (*decrease + 0.5 * alpha * squared * size * size, count + 1);
        }
    }
}

/// The τ ≥ 0 at which ‖step + τ direction‖ is the radius.
fn to_boundary(step: &[f64], direction: &[f64], radius: f64) -> f64 {
    let length = norm(direction);
    let (along, room) = (dot(step, direction) / length, radius * radius - dot(step, step));
    ((along * along + room).sqrt() - along) / length
}

#[cfg(test)]
mod tests {
    use super::*;

    impl<const N: usize> Operator for [f64; N] {
        type Error = std::convert::Infallible;

        /// As a diagonal matrix.
        fn apply(&mut self, d: &[f64], out: &mut Vec<f64>) -> Result<(), Self::Error> {
            *out = self.iter().zip(d).map(|(entry, d)| entry * d).collect();
            Ok(())
        }
    }

    fn solve(mut diagonal: [f64; 3], stop: Stop) -> (Ending, ConjugateGradients) {
        let mut solver = ConjugateGradients::default();
        let Ok(ending) = solver.solve(&mut diagonal, &[2.0, 2.0, 2.0], &stop);
        (ending, solver)
    }

    #[test]
    fn a_definite_system_takes_a_step_for_each_eigenvalue() {
        let (ending, found) = solve([1.0, 2.0, 4.0], Stop { relative: 1e-12, ..Stop::after(3) });
        assert_eq!(ending, Ending::Converged);
        assert!(found.step.iter().zip([2.0, 1.0, 0.5]).all(|(a, b)| (a - b).abs() < 1e-12));
        assert!((found.decrease - 3.5).abs() < 1e-12);
    }

    #[test]
    fn long_steps_and_negative_curvature_end_on_the_boundary() {
        let (ending, found) = solve([1.0, 2.0, 4.0], Stop { radius: 2.0, ..Stop::after(3) });
        assert!(ending == Ending::Boundary && (norm(&found.step) - 2.0).abs() < 1e-12);
        let (ending, found) = solve([3.0, 2.0, -1.0], Stop { radius: 50.0, ..Stop::after(3) });
        assert!(matches!(ending, Ending::Negative(-1.0..0.0)), "{ending:?}");
        assert!((norm(&found.step) - 50.0).abs() < 1e-10);
    }

    #[test]
    fn a_flat_direction_leaves_a_sound_step() {
        let flat = Some(Flat { curvature: 0.0, epsilon: f64::EPSILON });
        let (ending, found) = solve([1.0, 2.0, 0.0], Stop { flat, ..Stop::after(9) });
        assert!(ending == Ending::Flat && norm(&found.step) < 20.0, "{ending:?} {:?}", found.step);
        assert!(found.direction[0].abs() < 1e-10 * found.direction[2].abs());
    }
}
