//! The product of many copies of one manifold.

use super::definition::{Manifold, RealOf};
use super::erasure::{find_start, sparsity};
use super::internals::ManifoldInternals;
use super::product::{Cursor, by_factors, product_internals, product_methods};
use crate::geometry::{MapKind, Search};
use crate::random::Random;
use crate::sparse::Sparsity;
use crate::{Error, Workspace};

/// The product of `count` copies of one manifold. A point is a `Vec` of the factor's points, and
/// every operation costs `count` times the factor's.
#[derive(Clone, Debug)]
pub struct Copies<M> {
    factor: M,
    count: usize,
}

impl<M: Manifold> Copies<M> {
    /// The product of `count` copies of `factor`.
    ///
    /// # Errors
    /// If `count` is zero, or too large to store.
    pub fn new(count: usize, factor: M) -> Result<Self, Error> {
        crate::inputs::check_size("`count`", count)?;
        crate::inputs::check_storable(count, crate::Point::flat_len(&factor.zero_point()))?;
        Ok(Self { factor, count })
    }

    /// The manifold that is copied.
    pub fn factor(&self) -> &M {
        &self.factor
    }

    /// The number of copies.
    pub fn count(&self) -> usize {
        self.count
    }
}

// The copies share one workspace, so memory does not grow with their number.
macro_rules! each_copy {
    ([], $copies:ident, |$factor:ident, $slot:ident| $body:expr) => {
        for _ in 0..$copies.count {
            let ($factor, $slot) = (&$copies.factor, 0);
            $body;
        }
    };
}

impl<M: Manifold> Manifold for Copies<M> {
    type Point = Vec<M::Point>;

    fn zero_point(&self) -> Self::Point {
        vec![self.factor.zero_point(); self.count]
    }

    fn constraint_len(&self) -> usize {
        self.count * self.factor.constraint_len()
    }

    fn map_kind(&self) -> MapKind {
        self.factor.map_kind()
    }

    product_methods!(each_copy []);
}

impl<M: Manifold> ManifoldInternals for &Copies<M> {
    product_internals!(each_copy []);
}
