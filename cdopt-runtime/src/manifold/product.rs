//! Products of manifolds: every method works on one factor after another.

use super::definition::{Manifold, RealOf};
use super::erasure::{find_start, lengths, sparsity};
use super::internals::ManifoldInternals;
use crate::geometry::{MapKind, Search};
use crate::point::{Point, for_tuples};
use crate::random::Random;
use crate::sparse::Sparsity;
use crate::{Error, Workspace};
use std::ops::Range;

/// Hands out the ranges that consecutive factors take in a flat point and in c.
#[derive(Default)]
pub(super) struct Cursor {
    point: usize,
    constraint: usize,
}

impl Cursor {
    pub fn advance<'w, M: Manifold>(
        &mut self,
        factor: &M,
        workspace: &'w mut Workspace,
        slot: usize,
    ) -> (&'w mut Workspace, Range<usize>, Range<usize>) {
        let factors = &mut workspace.storage().factors;
        if factors.len() <= slot {
            factors.resize_with(slot + 1, Workspace::new);
        }
        let (point, constraint) = lengths(factor, &mut factors[slot]);
        let ranges =
            (self.point..self.point + point, self.constraint..self.constraint + constraint);
        (self.point, self.constraint) = (ranges.0.end, ranges.1.end);
        (&mut factors[slot], ranges.0, ranges.1)
    }
}

/// One flat method of a product. `$each!(self, |factor, slot| ..)` runs a block for each factor.
/// In it, `p` is the factor's range in a point and `c` its range in the constraint.
macro_rules! by_factors {
    ($each:ident $parts:tt, $receiver:ty, $real:ty, $(.$side:ident())? $p:ident $c:ident, $method:ident($($input:ident: $range:ident),*) -> $out:ident) => {
        fn $method(self: $receiver, workspace: &mut Workspace, $($input: &[$real],)* out: &mut [$real]) {
            let mut cursor = Cursor::default();
            $each!($parts, self, |factor, slot| {
                #[allow(unused_variables)]
                let (workspace, $p, $c) = cursor.advance(factor, workspace, slot);
                factor$(.$side())?.$method(workspace, $(&$input[$range.clone()],)* &mut out[$out]);
            });
        }
    };
}

/// A product's flat methods of `Manifold`.
macro_rules! product_methods {
    ($each:ident $parts:tt) => {
        crate::constraint_methods_from_flat!();

        by_factors!($each $parts, &Self, RealOf<Self>, p c, constraint_into(x: p) -> c);
        by_factors!($each $parts, &Self, RealOf<Self>, p c, constraint_jvp_into(x: p, d: p) -> c);
        by_factors!($each $parts, &Self, RealOf<Self>, p c, constraint_vjp_into(x: p, y: c) -> p);
        by_factors!($each $parts, &Self, RealOf<Self>, p c, constraint_hvp_into(x: p, y: c, d: p) -> p);
        by_factors!($each $parts, &Self, RealOf<Self>, p c, dissolve_into(x: p) -> p);
        by_factors!($each $parts, &Self, RealOf<Self>, p c, dissolve_jvp_into(x: p, d: p) -> p);
        by_factors!($each $parts, &Self, RealOf<Self>, p c, dissolve_vjp_into(x: p, g: p) -> p);
        by_factors!($each $parts, &Self, RealOf<Self>, p c, dissolve_hvp_into(x: p, g: p, d: p) -> p);
    };
}

/// A product's methods of `ManifoldInternals`.
macro_rules! product_internals {
    ($each:ident $parts:tt) => {
        by_factors!($each $parts, Self, Self::Real, .__internals() p c, constraint_second_into(x: p, d: p, e: p) -> c);
        by_factors!($each $parts, Self, Self::Real, .__internals() p c, constraint_third_into(x: p, y: c, d: p, e: p) -> p);
        by_factors!($each $parts, Self, Self::Real, .__internals() p c, tangent_into(x: p, g: p) -> p);
        by_factors!($each $parts, Self, Self::Real, .__internals() p c, constraint_sparse_hvp_into(x: p, y: c, d: p) -> p);

        fn sparsity(self) -> Option<Sparsity> {
            let mut factors = Vec::new();
            $each!($parts, self, |factor, _slot| factors.push(sparsity(factor)));
            factors.into_iter().reduce(Sparsity::times)
        }

        fn is_restricted(self) -> bool {
            $each!($parts, self, |factor, _slot| if factor.__internals().is_restricted() { return true });
            false
        }

        fn clauses(self) -> Vec<crate::rows::Clause> {
            let (mut clauses, mut cursor, workspace) = (Vec::new(), Cursor::default(), &mut Workspace::new());
            $each!($parts, self, |factor, slot| {
                let first = cursor.advance(factor, workspace, slot).1.start;
                clauses.extend(factor.__internals().clauses().into_iter().map(|clause| clause.shifted(first)));
            });
            clauses
        }

        fn inequality_len(self) -> usize {
            let mut len = 0;
            $each!($parts, self, |factor, _slot| len += factor.__internals().inequality_len());
            len
        }

        fn inequalities_into(
            self,
            workspace: &mut Workspace,
            derivative: crate::rows::Derivative,
            x: &[Self::Real],
            y: &[Self::Real],
            d: &[Self::Real],
            out: &mut [Self::Real],
        ) {
            let (mut cursor, mut rows) = (Cursor::default(), 0..0);
            $each!($parts, self, |factor, slot| {
                let (workspace, p, _) = cursor.advance(factor, workspace, slot);
                rows = rows.end..rows.end + factor.__internals().inequality_len();
                let (y, d) = (y.get(rows.clone()).unwrap_or_default(), d.get(p.clone()).unwrap_or_default());
                let out = &mut out[if derivative.writes_rows() { rows.clone() } else { p.clone() }];
                factor.__internals().inequalities_into(workspace, derivative, &x[p], y, d, out);
            });
        }

        fn has_generic_points(self) -> bool {
            let mut are_generic = true;
            $each!($parts, self, |factor, _slot| are_generic &= factor.__internals().has_generic_points());
            are_generic
        }

        fn constraint_blocks(self) -> Vec<usize> {
            let mut blocks = Vec::new();
            $each!($parts, self, |factor, _slot| blocks.extend(factor.__internals().constraint_blocks()));
            blocks
        }

        fn restore_into(self, workspace: &mut Workspace, x: &[Self::Real], out: &mut [Self::Real]) -> bool {
            let mut cursor = Cursor::default();
            $each!($parts, self, |factor, slot| {
                let (workspace, p, _) = cursor.advance(factor, workspace, slot);
                if !factor.__internals().restore_into(workspace, &x[p.clone()], &mut out[p]) {
                    return false;
                }
            });
            true
        }

        fn decompose_into(
            self,
            workspace: &mut Workspace,
            x: &[Self::Real],
            g: &[Self::Real],
            tangent: &mut [Self::Real],
            multipliers: &mut [Self::Real],
        ) -> bool {
            let (mut cursor, mut is_feasible) = (Cursor::default(), true);
            $each!($parts, self, |factor, slot| {
                let (workspace, p, c) = cursor.advance(factor, workspace, slot);
                let (x, g, tangent) = (&x[p.clone()], &g[p.clone()], &mut tangent[p]);
                is_feasible &= factor.__internals().decompose_into(workspace, x, g, tangent, &mut multipliers[c]);
            });
            is_feasible
        }

        fn search_into(
            self,
            workspace: &mut Workspace,
            x: &[Self::Real],
            search: Search,
            seed: u64,
            out: &mut [Self::Real],
        ) -> Result<(), Error> {
            let (mut cursor, mut seeds) = (Cursor::default(), Random::new(seed));
            $each!($parts, self, |factor, slot| {
                let (workspace, p, _) = cursor.advance(factor, workspace, slot);
                find_start(factor, workspace, &x[p.clone()], search, seeds.seed(), &mut out[p])?;
            });
            Ok(())
        }
    };
}
pub(super) use {by_factors, product_internals, product_methods};

macro_rules! each_in_tuple {
    ([$($index:tt)*], $tuple:ident, |$factor:ident, $slot:ident| $body:expr) => {$({
        let ($factor, $slot) = (&$tuple.$index, $index);
        $body;
    })*};
}

macro_rules! impl_tuple {
    ($($part:ident $index:tt),*) => {
        impl<A: Manifold, $($part: Manifold<Point: Point<Real = RealOf<A>>>),*> Manifold
            for (A, $($part),*)
        {
            type Point = (A::Point, $($part::Point),*);

            fn zero_point(&self) -> Self::Point {
                (self.0.zero_point(), $(self.$index.zero_point()),*)
            }

            fn constraint_len(&self) -> usize {
                self.0.constraint_len() $(+ self.$index.constraint_len())*
            }

            fn map_kind(&self) -> MapKind {
                let kinds = [self.0.map_kind(), $(self.$index.map_kind()),*];
                let is_present = |kind: &MapKind| kinds.contains(kind);
                [MapKind::General, MapKind::Custom].into_iter().find(is_present).unwrap_or(kinds[0])
            }

            product_methods!(each_in_tuple [0 $($index)*]);
        }

        impl<A: Manifold, $($part: Manifold<Point: Point<Real = RealOf<A>>>),*> ManifoldInternals
            for &(A, $($part),*)
        {
            product_internals!(each_in_tuple [0 $($index)*]);
        }
    };
}

for_tuples!(impl_tuple);
