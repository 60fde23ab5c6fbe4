//! Choosing β, the weight of the penalty.

use super::evaluator::Model;
use crate::Error;
use crate::geometry::length_of;
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, dot, norm, normalise, step};

/// A direction with less across the manifold is tangent, and ends the power iteration.
const LEAST_NORMAL_PART: f64 = 1e-3;
/// That of h across the manifold, beside that along it.
const LEAST_CURVATURE: f64 = 0.25;

/// How β in h(x) = f(A(x)) + β/2 ‖c(x)‖² is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Beta {
    /// Twice the least β that makes h convex across the manifold. A run estimates it again as it
    /// goes, and doubles it if the iterates run away.
    #[default]
    Auto,
    /// This value throughout.
    Fixed(f64),
    /// The paper's estimate at the start, then fixed. It can be far too small or too large.
    MonteCarlo(MonteCarlo),
}

/// The parameters of the Monte Carlo estimate of β. The defaults are the paper's.
///
/// With y uniform in a ball about the start, β is θ times the largest of 0,
/// 2 (f(A(A(y))) − f(A(y))) / (|‖c(y)‖² − ‖c(A(y))‖²| + ε) and
/// (A(y) − y) · ∇(f ∘ A)(y) / (|(y − A(y)) · J(y)ᵀc(y)| + ε).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MonteCarlo {
    /// N, the number of points: 100.
    pub samples: usize,
    /// δ, the radius of the ball: 0.01.
    pub radius: f64,
    /// ε, which keeps the denominators above zero: 1e-14.
    pub epsilon: f64,
    /// θ, the safety factor: 2.
    pub safety: f64,
}

impl Default for MonteCarlo {
    fn default() -> Self {
        Self { samples: 100, radius: 0.01, epsilon: 1e-14, safety: 2.0 }
    }
}

impl From<f64> for Beta {
    fn from(beta: f64) -> Self {
        Self::Fixed(beta)
    }
}

impl Beta {
    pub(crate) fn validate(self) -> Result<(), Error> {
        let in_range = |value: f64| (0.0..f64::INFINITY).contains(&value);
        match self {
            Self::Fixed(beta) if !in_range(beta) => Err(Error::setting(
                "beta",
                format!("it must be finite and not negative, but is {beta}"),
            )),
            Self::MonteCarlo(rule @ MonteCarlo { samples, radius, epsilon, safety })
                if samples == 0
                    || radius == 0.0
                    || ![radius, epsilon, safety].into_iter().all(in_range) =>
            {
                Err(Error::setting(
                    "beta",
                    format!("the parameters must be positive and finite: {rule:?}"),
                ))
            }
            _ => Ok(()),
        }
    }
}

impl MonteCarlo {
    pub(crate) fn estimate(
        &self,
        model: &mut Model<'_>,
        centre: &[f64],
        seed: u64,
        must_stop: &mut dyn FnMut(&Model<'_>) -> bool,
    ) -> f64 {
        let (n, p) = model.geometry.lengths();
        let random = &mut Random::new(!seed);
        let [mut y, mut once, mut twice, mut gradient, mut pulled] = [(); 5].map(|()| vec![0.0; n]);
        let mut c = vec![0.0; p];
        let mut largest = 0.0_f64;
        for _ in 0..self.samples {
            if must_stop(model) {
                break;
            }
            let radius = self.radius * random.uniform().powf(1.0 / n as f64);
            step(&mut y, centre, radius, &random.direction(n));
            model.geometry.dissolve(&y, &mut once);
            model.geometry.dissolve(&once, &mut twice);
            model.geometry.constraint(&y, &mut c);
            let rise = model.value(&twice) - model.value_and_gradient(&once, &mut gradient);
            let drop = dot(&c, &c) - model.geometry.feasibility(&once).powi(2);
            largest = largest.max(2.0 * rise / (drop.abs() + self.epsilon));

            add_scaled(&mut once, -1.0, &y);
            model.geometry.dissolve_vjp(&y, &gradient, &mut pulled);
            let slope = dot(&once, &pulled);
            model.geometry.vjp(&y, &c, &mut pulled);
            largest = largest.max(slope / (dot(&once, &pulled).abs() + self.epsilon));
        }
        self.safety * largest
    }
}

/// The curvature of f ∘ A at a feasible point.
#[derive(Clone, Copy)]
pub(crate) struct Stiffness {
    /// The largest |dᵀ∇²A[∇f] d| / ‖J d‖² over normal directions d: what β must outweigh.
    pub across: f64,
    /// A typical second derivative along the manifold.
    pub along: f64,
    /// A typical ‖J d‖² for a normal unit d.
    pub squared_rate: f64,
}

impl Stiffness {
    pub fn at(model: &mut Model<'_>, x: &[f64], gradient: &[f64]) -> Self {
        const POWER_STEPS: usize = 6;
        let (n, p) = model.geometry.lengths();
        let (mut d, mut image, mut rate) =
            (Random::for_probes().direction(n), vec![0.0; n], vec![0.0; p]);

        let mut tangent = vec![0.0; n];
        model.geometry.dissolve_jvp(x, &d, &mut tangent);
        normalise(&mut tangent);
        model.objective_hvp(x, &tangent, &mut image);
        let along = [norm(&image), norm(gradient) / length_of(x)].into_iter().fold(0.0, f64::max);

        let (mut across, mut squared_rate) = (0.0_f64, 0.0_f64);
        for _ in 0..POWER_STEPS {
            model.geometry.dissolve_jvp(x, &d, &mut tangent);
            let before = norm(&d);
            add_scaled(&mut d, -1.0, &tangent);
            let after = normalise(&mut d);
            if after.is_nan() || after <= LEAST_NORMAL_PART * before {
                break;
            }
            model.geometry.jvp(x, &d, &mut rate);
            model.geometry.dissolve_hvp(x, gradient, &d, &mut image);
            squared_rate = squared_rate.max(dot(&rate, &rate));
            across = across.max(dot(&d, &image).abs() / dot(&rate, &rate));
            std::mem::swap(&mut d, &mut image);
        }
        Self {
            across: if cdopt_kernels::vector::is_finite(gradient) { across } else { f64::NAN },
            along,
            squared_rate,
        }
    }

    /// Where the multipliers vanish, h still needs curvature across the manifold, and is best
    /// conditioned if that is like the curvature along it.
    pub fn beta(&self) -> f64 {
        let floor = Some(LEAST_CURVATURE * self.along / self.squared_rate)
            .filter(|floor| floor.is_normal());
        if self.across.is_nan() { f64::NAN } else { floor.unwrap_or(1.0).max(2.0 * self.across) }
    }
}
