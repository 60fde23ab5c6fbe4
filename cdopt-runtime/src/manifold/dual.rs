//! Constraints written as generic Rust functions.

use super::definition::Manifold;
use super::internals::ManifoldInternals;
use crate::forward_mode::{gradient, moving, write_rates};
use crate::geometry::Cache;
use crate::point::unflatten;
use crate::{Error, Point, Workspace};
use num_dual::DualNum;

/// A constraint written once for any dual number, which makes its derivatives exact.
pub trait DualConstraint: Send + Sync {
    /// c at a point in [flat form](Point). Its length must not depend on the point.
    fn constraint<D: DualNum<Primitive = f64> + Copy>(&self, x: &[D]) -> Vec<D>;
}

/// The manifold of a [`DualConstraint`], with the general map.
///
/// Jᵀy takes one pass for every eight entries of x, so prefer `#[manifold]` for large points.
#[derive(Clone, Debug)]
pub struct DualManifold<P, C> {
    zero: P,
    function: C,
    len: usize,
    cache: Cache,
}

impl<P: Point<Real = f64>, C: DualConstraint> DualManifold<P, C> {
    /// The points of the same shape as `like` where `constraint` is zero.
    ///
    /// # Errors
    /// If `like` has no entries.
    pub fn new(like: &P, constraint: C) -> Result<Self, Error> {
        crate::inputs::check_size("of the point", like.flat_len())?;
        let len = constraint.constraint(&like.to_flat()).len();
        let zero = unflatten(like, &vec![0.0; like.flat_len()]);
        Ok(Self { zero, function: constraint, len, cache: Cache::default() })
    }

    fn weighted_gradient<D: DualNum<Primitive = f64> + Copy>(&self, x: &[D], y: &[f64]) -> Vec<D> {
        gradient(x, |x| self.function.constraint(x).into_iter().zip(y).map(|(c, &y)| c * y).sum())
    }
}

impl<P: Point<Real = f64>, C: DualConstraint> Manifold for DualManifold<P, C> {
    type Point = P;

    crate::constraint_methods_from_flat!();

    fn zero_point(&self) -> P {
        self.zero.clone()
    }

    fn constraint_len(&self) -> usize {
        self.len
    }

    fn constraint_into(&self, workspace: &mut Workspace, x: &[f64], out: &mut [f64]) {
        let c = self.function.constraint(x);
        if c.len() == out.len() {
            out.copy_from_slice(&c);
        } else {
            let item = "the value of the `DualConstraint`".to_owned();
            workspace
                .report(Error::Shape { item, expected: (out.len(), 1), found: (c.len(), 1) }, out);
        }
    }

    fn constraint_jvp_into(&self, _: &mut Workspace, x: &[f64], d: &[f64], out: &mut [f64]) {
        write_rates(out, &self.function.constraint(&moving(x.iter().copied(), d)));
    }

    fn constraint_vjp_into(&self, _: &mut Workspace, x: &[f64], y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.weighted_gradient(x, y));
    }

    fn constraint_hvp_into(
        &self,
        _: &mut Workspace,
        x: &[f64],
        y: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        write_rates(out, &self.weighted_gradient(&moving(x.iter().copied(), d), y));
    }
}

impl<P: Point<Real = f64>, C: DualConstraint> ManifoldInternals for &DualManifold<P, C> {
    fn cache(self) -> Option<Cache> {
        Some(self.cache.clone())
    }

    fn constraint_second_into(
        self,
        _: &mut Workspace,
        x: &[f64],
        d: &[f64],
        e: &[f64],
        out: &mut [f64],
    ) {
        let c = self.function.constraint(&moving(moving(x.iter().copied(), d), e));
        out.iter_mut().zip(c).for_each(|(slot, c)| *slot = c.eps.eps);
    }

    fn constraint_third_into(
        self,
        _: &mut Workspace,
        x: &[f64],
        y: &[f64],
        d: &[f64],
        e: &[f64],
        out: &mut [f64],
    ) {
        let gradient = self.weighted_gradient(&moving(moving(x.iter().copied(), d), e), y);
        out.iter_mut().zip(gradient).for_each(|(slot, entry)| *slot = entry.eps.eps);
    }
}
