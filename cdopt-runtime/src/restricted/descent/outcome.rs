//! What a run has found.

use super::state::Descent;
#[cfg(feature = "solvers")]
use crate::geometry::Geometry;
use crate::restricted::layout::Home;

impl Descent<'_> {
    pub(super) fn equation_multipliers(&mut self) -> Vec<f64> {
        let mut forces = Vec::from_iter(
            self.at.response[self.lagrangian.pieces.equations.clone()].iter().map(|y| -y),
        );
        if self.lagrangian.functions.is_on_manifold {
            self.lagrangian.functions.geometry.decompose(
                &self.at.x,
                &self.at.gradient,
                &mut self.at.x.clone(),
                &mut forces,
            );
        }
        forces
    }

    /// In the order written. ∇f is their sum with the gradients of what is zero or at least zero.
    pub fn multipliers(&mut self) -> Vec<f64> {
        let (equations, mut unbalanced) = (self.equation_multipliers(), self.at.gradient.clone());
        for ((slope, &(weight, centre)), &x) in
            unbalanced.iter_mut().zip(&self.lagrangian.entries.pulls).zip(&self.at.x)
        {
            *slope += if x == centre {
                (-*slope).clamp(-weight, weight)
            } else {
                weight.copysign(x - centre)
            };
        }
        let multiplier = |home: &Home| match *home {
            Home::Row(row) => equations.get(row).copied().unwrap_or(self.at.response[row]),
            Home::Bound { entry, slope, root }
                if self.face.free.get(entry) == Some(&0.0)
                    && unbalanced[entry] * slope < 0.0
                    && [
                        self.lagrangian.entries.lower[entry],
                        self.lagrangian.entries.upper[entry],
                    ][usize::from(slope > 0.0)]
                        == root =>
            {
                -std::mem::take(&mut unbalanced[entry]) / slope
            }
            _ => 0.0,
        };
        self.homes.iter().map(multiplier).collect()
    }

    pub fn point(&self) -> &[f64] {
        &self.at.x
    }

    /// The point, with the entries that rows hold at a value exactly there.
    pub fn snapped(&self) -> Vec<f64> {
        let (mut x, pieces) = (self.at.x.clone(), &self.lagrangian.pieces);
        if self.scales.length == 0.0 {
            return x;
        }
        let near = 10.0
            * self.residual().excess.max(self.most_excess(false)).min(self.most_excess(true))
            * self.lagrangian.epsilon;
        for &(row, entry, value) in &self.pins {
            let is_beyond = pieces.inequalities.contains(&row) && self.at.rows[row] > 0.0;
            let is_at_kink = row >= pieces.inequalities.end
                && self.at.rows[row].abs() <= near * self.scales.magnitudes[row];
            x[entry] = if is_beyond || is_at_kink { value } else { x[entry] };
        }
        x
    }

    /// Whether differences of a hand-written f, within the bounds, contradict its gradient.
    #[cfg(feature = "solvers")]
    pub fn is_gradient_wrong(&mut self) -> bool {
        let mut step = self.random.direction(self.at.x.len());
        cdopt_kernels::vector::scale(&mut step, 0.01 * self.scales.length);
        let noise = 100.0 * self.noise().1;
        let Self { lagrangian, at, trial, face, .. } = self;
        // The trapezoid rule's error falls with the cube of the step, and a wrong gradient's only with the step.
        (0..3).all(|_| {
            cdopt_kernels::vector::scale(&mut step, 0.1);
            let is_usable = lagrangian.walk(at, face, &step, trial)
                && (0..step.len()).all(|entry| {
                    (face.low[entry]..=face.high[entry]).contains(&trial.origin()[entry])
                })
                && lagrangian.evaluate(trial) == Ok(true);
            let terms = (0..step.len())
                .map(|it| 0.5 * (at.slope[it] + trial.slope[it]) * (trial.x[it] - at.x[it]));
            let (expected, size) =
                terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, f64::hypot(size, term)));
            is_usable && (trial.smooth - at.smooth - expected).abs() > 0.02 * size + noise
        })
    }

    /// f.
    #[cfg(feature = "solvers")]
    pub fn value(&self) -> f64 {
        self.lagrangian.value(&self.at)
    }

    /// The evaluations and the Hessian products.
    #[cfg(feature = "solvers")]
    pub fn counts(&self) -> (usize, usize) {
        (self.lagrangian.functions.evaluations, self.lagrangian.functions.hessian_products)
    }

    #[cfg(feature = "solvers")]
    pub fn geometry(&mut self) -> (&mut dyn Geometry, &[f64]) {
        (self.lagrangian.functions.geometry, &self.at.x)
    }

    #[cfg(feature = "solvers")]
    pub fn is_on_manifold(&self) -> bool {
        self.lagrangian.functions.is_on_manifold
    }
}
