//! The methods on points, in terms of those on flat forms. `zero` makes a point of the right shape.

use super::erased::BoundManifold;
use super::internals::ManifoldInternals;
use crate::geometry::Search;
use crate::point::{Point, assert_shapes, fill_flat, flatten};
use crate::{Error, Scalar, Workspace, attempts, stack, verdict};
use nalgebra::{DMatrix, DVector};

type Flat<P> = [<P as Point>::Real];

#[inline(always)]
pub(super) fn to_point<P: Point, const N: usize>(
    zero: impl FnOnce() -> P + Send,
    points: [&P; N],
    method: impl FnOnce(&mut Workspace, [&Flat<P>; N], &mut Flat<P>),
) -> P {
    stack::produce(
        zero,
        #[inline(always)]
        |result| {
            assert_shapes(points, result);
            let flats = points.map(flatten);
            let inputs = flats.each_ref().map(|flat| &**flat);
            fill_flat(result, |out| method(&mut Workspace::new(), inputs, out));
        },
        |(), result| result,
    )
}

pub(super) fn to_vector<P: Point, const N: usize>(
    zero: impl FnOnce() -> P + Send,
    points: [&P; N],
    len: usize,
    method: impl FnOnce(&mut Workspace, [&Flat<P>; N], &mut Flat<P>),
) -> DVector<P::Real> {
    stack::with_room::<P, _>(|| assert_shapes(points, &zero()));
    let (mut result, flats) = (DVector::zeros(len), points.map(flatten));
    method(&mut Workspace::new(), flats.each_ref().map(|flat| &**flat), result.as_mut_slice());
    result
}

pub(super) fn jacobian<P: Point>(
    zero: impl FnOnce() -> P + Send,
    x: &P,
    rows: usize,
    jvp: impl Fn(&mut Workspace, &Flat<P>, &Flat<P>, &mut Flat<P>),
) -> DMatrix<P::Real> {
    stack::with_room::<P, _>(|| assert_shapes([x], &zero()));
    let (flat, workspace) = (flatten(x), &mut Workspace::new());
    let mut unit = vec![P::Real::ZERO; x.flat_len()];
    let mut jacobian = DMatrix::zeros(rows, unit.len());
    for (index, column) in jacobian.as_mut_slice().chunks_exact_mut(rows.max(1)).enumerate() {
        unit[index] = Scalar::ONE;
        jvp(workspace, &flat, &unit, column);
        unit[index] = Scalar::ZERO;
    }
    jacobian
}

/// Searches for a feasible point from the flat form that `from` makes, given a zero point.
pub(super) fn search<P: Point>(
    zero: impl FnOnce() -> P + Send,
    from: impl FnOnce(&P) -> Result<Vec<f64>, Error>,
    manifold: impl ManifoldInternals<Real = P::Real>,
    search: Search,
    seed: u64,
) -> Result<P, Error> {
    let fill = |result: &mut P| {
        let (x, workspace) = (from(result)?, &mut Workspace::new());
        if manifold.is_restricted() {
            let geometry = &mut BoundManifold { manifold: manifold.erased(), workspace };
            let found = attempts::feasible_point(geometry, &x, search, seed);
            return workspace.check_faults().and(found).map(|found| result.set_flat(&found));
        }
        let x: Vec<_> = x.into_iter().map(Scalar::of).collect();
        let outcome =
            fill_flat(result, |out| manifold.search_into(workspace, &x, search, seed, out));
        workspace.check_faults().and(outcome)
    };
    stack::produce(zero, fill, |outcome, result| outcome.map(|()| result))
}

/// ‖c‖, with what the inequalities and `posdef` fail by.
pub(super) fn violation<P: Point>(manifold: impl ManifoldInternals<Real = P::Real>, x: &P) -> f64 {
    let workspace = &mut Workspace::new();
    verdict::violation(&mut BoundManifold { manifold: manifold.erased(), workspace }, &x.to_flat())
}
