//! The defaults that turn a hand-written `constraint` into the rest of the trait.

use super::{Manifold, squared_norm, zeros};
use crate::point::{self, Point, RealOf, fill_flat, flatten, unflatten};
use crate::{Error, Scalar, Workspace, differences};
use nalgebra::DVector;

type Flat<M> = [RealOf<M>];

pub(super) fn write_vector<M: Manifold + ?Sized, const N: usize>(
    manifold: &M,
    workspace: &mut Workspace,
    inputs: [&Flat<M>; N],
    out: &mut Flat<M>,
    method: impl FnOnce([&M::Point; N]) -> DVector<RealOf<M>>,
) {
    let like = manifold.zero_point();
    let result = method(inputs.map(|flat| unflatten(&like, flat)).each_ref());
    if result.len() == out.len() {
        out.copy_from_slice(result.as_slice());
    } else {
        let item = "the value of the hand-written constraint or its `constraint_jvp`".to_owned();
        workspace
            .report(Error::Shape { item, expected: (out.len(), 1), found: result.shape() }, out);
    }
}

pub(super) fn write_point<M: Manifold + ?Sized, const N: usize>(
    manifold: &M,
    workspace: &mut Workspace,
    inputs: [&Flat<M>; N],
    out: &mut Flat<M>,
    method: impl FnOnce([&M::Point; N]) -> M::Point,
) {
    let like = manifold.zero_point();
    let result = method(inputs.map(|flat| unflatten(&like, flat)).each_ref());
    match point::check_shape(
        "the hand-written `constraint_vjp` or `constraint_hvp`",
        &result,
        &like,
    ) {
        Ok(()) => point::write_flat(&result, out),
        Err(error) => workspace.report(error, out),
    }
}

pub(super) fn differenced_jvp<M: Manifold + ?Sized>(
    manifold: &M,
    x: &M::Point,
    d: &M::Point,
) -> DVector<RealOf<M>> {
    let mut out = zeros(manifold.constraint_len());
    let workspace = &mut Workspace::new();
    differences::along(&flatten(x), &flatten(d), 1, out.as_mut_slice(), |x, out| {
        manifold.constraint_into(workspace, x, out);
    });
    out
}

pub(super) fn differenced_vjp<M: Manifold + ?Sized>(
    manifold: &M,
    x: &M::Point,
    y: &DVector<RealOf<M>>,
) -> M::Point {
    let mut flat = x.to_flat();
    let typical = (squared_norm(&flat) / flat.len() as f64).sqrt();
    let typical = if typical > 0.0 { typical } else { 1.0 };
    let mut moved = x.clone();
    let mut weighted = |flat: &[f64]| {
        moved.set_flat(flat);
        let c = manifold.constraint(&moved);
        if c.len() == y.len() { c.dot(y).parts().0 } else { f64::NAN }
    };
    let mut gradient = vec![0.0; flat.len()];
    for (index, slope) in gradient.iter_mut().enumerate() {
        let centre = flat[index];
        let step = differences::relative_step::<RealOf<M>>(1) * centre.abs().max(typical);
        flat[index] = centre + step;
        let ahead = weighted(&flat);
        flat[index] = centre - step;
        *slope = (ahead - weighted(&flat)) / (2.0 * step);
        flat[index] = centre;
    }
    unflatten(x, &gradient)
}

pub(super) fn differenced_hvp<M: Manifold + ?Sized>(
    manifold: &M,
    x: &M::Point,
    y: &DVector<RealOf<M>>,
    d: &M::Point,
) -> M::Point {
    let mut result = x.clone();
    let workspace = &mut Workspace::new();
    fill_flat(&mut result, |out| {
        differences::along(&flatten(x), &flatten(d), 2, out, |x, out| {
            manifold.constraint_vjp_into(workspace, x, y.as_slice(), out);
        });
    });
    result
}
