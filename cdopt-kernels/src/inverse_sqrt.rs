//! (I + E)^(-1/2): the limit of applying the map X (I − E/2) again and again, found in the small
//! space of E without touching X.

use crate::output::Output;
use crate::product::multiply;
use crate::scalar::{Native, Real};
use crate::scratch::Scratch;
use crate::small;
use crate::storage::Operand;

/// Enough for a condition number near 10⁸; a worse one would leave no accurate digits.
const MAX_STEPS: usize = 30;

pub(crate) fn inverse_sqrt<T: Native>(out: &mut [T], e: &[T], n: usize, scratch: &mut Scratch) {
    let size = frobenius(e);
    // The most that either way needs, so that only the first call allocates.
    scratch.with(5 * n * n, |buffers, scratch| {
        if size.powi(5) <= T::Precision::EPSILON {
            series(out, e, n, size, buffers, scratch);
        } else {
            newton_schulz(out, e, n, buffers, scratch);
        }
    });
}

fn frobenius<T: Native>(matrix: &[T]) -> f64 {
    matrix.iter().map(|entry| entry.modulus_squared().widen()).sum::<f64>().sqrt()
}

fn product<T: Native>(
    out: Output<'_, T>,
    alpha: f64,
    a: &[T],
    b: &[T],
    n: usize,
    scratch: &mut Scratch,
) {
    let (alpha, square) = (T::of(alpha), |entries, n| Operand::dense(entries, n, n));
    // Rotations come by the thousand, and a general product takes longer to begin than these take.
    match n {
        2 => small::multiply(out, alpha, square(a, 2), square(b, 2), scratch),
        3 => small::multiply(out, alpha, square(a, 3), square(b, 3), scratch),
        _ => multiply(out, alpha, square(a, n), square(b, n), scratch),
    }
}

fn shift<T: Native>(matrix: &mut [T], n: usize, amount: f64) {
    matrix.iter_mut().step_by(n + 1).for_each(|entry| *entry += T::of(amount));
}

/// The binomial series, cut where its terms fall below rounding. Most steps of a solve are short
/// enough for it.
fn series<T: Native>(
    out: &mut [T],
    e: &[T],
    n: usize,
    size: f64,
    buffers: &mut [T],
    scratch: &mut Scratch,
) {
    let epsilon = T::Precision::EPSILON;
    out.iter_mut().zip(e).for_each(|(slot, &e)| *slot = T::of(-0.5) * e);
    shift(out, n, 1.0);
    if size * size <= epsilon {
        return;
    }
    let (square, tail) = buffers[..2 * n * n].split_at_mut(n * n);
    product(Output::set(square), 1.0, e, e, n, scratch);
    if size.powi(3) <= epsilon {
        out.iter_mut().zip(&*square).for_each(|(slot, &square)| *slot += T::of(0.375) * square);
        return;
    }
    for ((slot, &e), &square) in tail.iter_mut().zip(e).zip(&*square) {
        *slot = T::of(-5.0 / 16.0) * e + T::of(35.0 / 128.0) * square;
    }
    shift(tail, n, 0.375);
    product(Output::add(out), 1.0, square, tail, n, scratch);
}

/// The coupled iteration Y ← Y T, Z ← T Z with T = (3 I − Z Y) / 2, in which Z tends to the result.
fn newton_schulz<T: Native>(
    z: &mut [T],
    e: &[T],
    n: usize,
    buffers: &mut [T],
    scratch: &mut Scratch,
) {
    let (y, rest) = buffers.split_at_mut(n * n);
    let (t, rest) = rest.split_at_mut(n * n);
    let (next, spare) = rest.split_at_mut(n * n);
    y.copy_from_slice(e);
    shift(y, n, 1.0);
    // The iteration finds the principal root for a spectrum in (0, 3), and is quickest near 1.
    let column_sum = |column: &[T]| column.iter().map(|entry| entry.magnitude()).sum::<f64>();
    let bound = y.chunks_exact(n).map(column_sum).fold(0.0, f64::max).min(frobenius(y));
    let scale = if (1.0..2.0).contains(&bound) { 1.0 } else { bound };
    y.iter_mut().for_each(|entry| *entry *= T::of(1.0 / scale));
    small::identity(z, n);
    for step in 0..MAX_STEPS {
        if step == 0 {
            t.copy_from_slice(y);
        } else {
            product(Output::set(t), 1.0, z, y, n, scratch);
        }
        shift(t, n, -1.0);
        let error = frobenius(t);
        if !error.is_finite() {
            break;
        }
        if error.powi(5) <= T::Precision::EPSILON {
            series(y, t, n, error, spare, scratch);
            product(Output::set(next), scale.sqrt().recip(), y, z, n, scratch);
            return z.copy_from_slice(next);
        }
        t.iter_mut().for_each(|entry| *entry *= T::of(-0.5));
        shift(t, n, 1.0);
        product(Output::set(next), 1.0, y, t, n, scratch);
        y.copy_from_slice(next);
        if step == 0 {
            z.copy_from_slice(t);
        } else {
            product(Output::set(next), 1.0, t, z, n, scratch);
            z.copy_from_slice(next);
        }
    }
    z.fill(T::of(f64::NAN));
}
