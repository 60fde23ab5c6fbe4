//! The defaults that turn a hand-written `constraint` into the rest of the trait.

use crate::point::{self, Point, unflatten};
use crate::{Error, Real, Scalar, Workspace, differences};
use nalgebra::DVector;

type Flat<P> = [<P as Point>::Real];

pub(super) fn write_vector<P: Point, const N: usize>(
    like: &P,
    workspace: &mut Workspace,
    inputs: [&Flat<P>; N],
    out: &mut Flat<P>,
    method: impl FnOnce([&P; N]) -> DVector<P::Real>,
) {
    let result = method(inputs.map(|flat| unflatten(like, flat)).each_ref());
    if result.len() == out.len() {
        out.copy_from_slice(result.as_slice());
    } else {
        let item = "the value of the hand-written constraint or its `constraint_jvp`".to_owned();
        workspace
            .report(Error::Shape { item, expected: (out.len(), 1), found: result.shape() }, out);
    }
}

pub(super) fn write_point<P: Point, const N: usize>(
    like: &P,
    workspace: &mut Workspace,
    inputs: [&Flat<P>; N],
    out: &mut Flat<P>,
    method: impl FnOnce([&P; N]) -> P,
) {
    let result = method(inputs.map(|flat| unflatten(like, flat)).each_ref());
    match point::check_shape("the hand-written `constraint_vjp` or `constraint_hvp`", &result, like)
    {
        Ok(()) => point::write_flat(&result, out),
        Err(error) => workspace.report(error, out),
    }
}

/// The derivative along d of a flat method whose result has length `len`.
fn differenced<P: Point>(
    x: &P,
    d: &P,
    order: i32,
    len: usize,
    method: impl Fn(&mut Workspace, &Flat<P>, &mut Flat<P>),
) -> Vec<f64> {
    let (mut rate, workspace) = (vec![0.0; len], &mut Workspace::new());
    differences::along(
        &x.to_flat(),
        &d.to_flat(),
        order,
        P::Real::EPSILON,
        &mut rate,
        &mut |x, out| {
            workspace.converted([x], [out], |workspace, [x], [out]| method(workspace, x, out));
        },
    );
    rate
}

pub(super) fn differenced_jvp<P: Point>(
    x: &P,
    d: &P,
    len: usize,
    constraint: impl Fn(&mut Workspace, &Flat<P>, &mut Flat<P>),
) -> DVector<P::Real> {
    DVector::from_iterator(len, differenced(x, d, 1, len, constraint).into_iter().map(Scalar::of))
}

pub(super) fn differenced_vjp<P: Point>(
    x: &P,
    y: &DVector<P::Real>,
    constraint: impl Fn(&P) -> DVector<P::Real>,
) -> P {
    let (mut moved, weights) = (x.clone(), y.to_flat());
    let gradient =
        differences::weighted_gradient(&x.to_flat(), &weights, P::Real::EPSILON, &mut |x, out| {
            moved.set_flat(x);
            match constraint(&moved) {
                c if c.len() == out.len() => point::write_flat(&c, out),
                _ => out.fill(f64::NAN),
            }
        });
    unflatten(x, &gradient)
}

pub(super) fn differenced_hvp<P: Point>(
    x: &P,
    d: &P,
    vjp: impl Fn(&mut Workspace, &Flat<P>, &mut Flat<P>),
) -> P {
    unflatten(x, &differenced(x, d, 2, x.flat_len(), vjp))
}
