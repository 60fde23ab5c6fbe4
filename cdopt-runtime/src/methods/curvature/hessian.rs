//! The second derivative of f along the manifold, at a run's best point.
//!
//! Directions are tangent vectors. Gradients and Hessian products lie in the range of A′ᵀ, which is
//! the tangent space too only where A′ projects orthogonally.

use crate::geometry::MapKind;
use crate::methods::run::Run;
use crate::model::Status;
use cdopt_kernels::vector::{add_scaled, is_finite};

pub(crate) struct Hessian {
    /// For the general map, whose own second derivative is dear. It then also projects orthogonally.
    multipliers: Option<Vec<f64>>,
    spare_multipliers: Vec<f64>,
    spare: Vec<f64>,
}

impl Hessian {
    pub fn at(run: &mut Run<'_, '_>) -> Self {
        let (geometry, best) = (&mut *run.model.geometry, &run.best);
        let mut spare = vec![0.0; best.x.len()];
        let multipliers = (geometry.map_kind() == MapKind::General).then(|| {
            let mut multipliers = vec![0.0; geometry.lengths().1];
            geometry.decompose(&best.x, &best.gradient, &mut spare, &mut multipliers);
            multipliers
        });
        Self { spare_multipliers: multipliers.clone().unwrap_or_default(), multipliers, spare }
    }

    /// Whether [`Self::make_direction`] changes what [`Self::make_gradient`] gave.
    pub fn may_be_oblique(&self) -> bool {
        self.multipliers.is_none()
    }

    /// v ← A′ v.
    pub fn make_direction(&mut self, run: &mut Run<'_, '_>, v: &mut Vec<f64>) {
        if self.multipliers.is_some() {
            return self.make_gradient(run, v);
        }
        run.model.geometry.dissolve_jvp(&run.best.x, v, &mut self.spare);
        std::mem::swap(v, &mut self.spare);
    }

    /// v ← A′ᵀ v.
    pub fn make_gradient(&mut self, run: &mut Run<'_, '_>, v: &mut Vec<f64>) {
        let (geometry, x) = (&mut *run.model.geometry, &run.best.x);
        if self.multipliers.is_some() {
            geometry.decompose(x, v, &mut self.spare, &mut self.spare_multipliers);
        } else {
            geometry.tangent(x, v, &mut self.spare);
        }
        std::mem::swap(v, &mut self.spare);
    }

    /// Writes the product with a direction, up to a normal vector.
    ///
    /// # Errors
    /// `TimeLimit`, or `NonFinite` where f has no second derivative.
    pub fn times(
        &mut self,
        run: &mut Run<'_, '_>,
        d: &[f64],
        out: &mut [f64],
    ) -> Result<(), Status> {
        run.limit_on(0).map_or(Ok(()), Err)?;
        let (model, best) = (&mut *run.model, &run.best);
        model.objective_hvp(&best.x, d, out);
        if let Some(multipliers) = &self.multipliers {
            model.geometry.hvp(&best.x, multipliers, d, &mut self.spare);
            add_scaled(out, -1.0, &self.spare);
        } else {
            model.geometry.dissolve_hvp(&best.x, &best.gradient, d, &mut self.spare);
            add_scaled(out, 1.0, &self.spare);
        }
        if is_finite(out) { Ok(()) } else { Err(Status::NonFinite) }
    }

    /// The product with the direction A′ v, as a gradient. v becomes that direction.
    pub fn image(&mut self, run: &mut Run<'_, '_>, v: &mut Vec<f64>) -> Result<Vec<f64>, Status> {
        let mut product = vec![0.0; v.len()];
        self.make_direction(run, v);
        self.times(run, v, &mut product)?;
        self.make_gradient(run, &mut product);
        Ok(product)
    }
}
