//! Central differences, for derivatives that hand-written code leaves out.

use crate::Real;
use crate::manifold::squared_norm;

/// The step, relative to the point, that balances truncation against rounding in a derivative of
/// this order.
pub(crate) fn relative_step<R: Real>(order: i32) -> f64 {
    R::EPSILON.powf(1.0 / f64::from(order + 2))
}

/// Writes the derivative of `function` at x along d, where that is an `order`-th derivative of
/// something computed exactly.
pub(crate) fn along<R: Real>(
    x: &[R],
    d: &[R],
    order: i32,
    out: &mut [R],
    mut function: impl FnMut(&[R], &mut [R]),
) {
    let (length, speed) = (squared_norm(x).sqrt(), squared_norm(d).sqrt());
    if speed == 0.0 {
        return out.fill(R::ZERO);
    }
    let step = R::of(relative_step::<R>(order) * if length > 0.0 { length } else { 1.0 } / speed);
    let moved = |step: R| x.iter().zip(d).map(|(&x, &d)| x + step * d).collect::<Vec<_>>();
    let mut behind = out.to_vec();
    function(&moved(step), out);
    function(&moved(-step), &mut behind);
    out.iter_mut()
        .zip(behind)
        .for_each(|(ahead, behind)| *ahead = (*ahead - behind) / (step + step));
}
