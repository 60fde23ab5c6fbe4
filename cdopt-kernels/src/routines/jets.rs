//! Square matrices with their derivatives along any number of directions.
//!
//! The derivative along E₁ … Eₖ is the last coefficient of f(A + ε₁E₁ + … + εₖEₖ), where each ε² = 0.
//! Such a *jet* is stored as 2ᵏ matrices. The bits of a matrix's number say which ε it goes with.

use crate::lu::{factorise, lu_len, solve};
use crate::output::Output;
use crate::scalar::{Native, Scalar};
use crate::scratch::Scratch;
use crate::small::multiply;
use crate::storage::Operand;

/// Writes the jet of a matrix and its directions, which `entry` gives by their number and place.
pub(super) fn fill<T: Scalar>(jet: &mut [T], n: usize, entry: impl Fn(usize, usize) -> T) {
    for (bits, matrix) in jet.chunks_exact_mut(n * n).enumerate() {
        match bits.count_ones() {
            0 | 1 => {
                let number = bits.checked_ilog2().map_or(0, |bit| bit as usize + 1);
                matrix.iter_mut().enumerate().for_each(|(at, out)| *out = entry(number, at));
            }
            _ => matrix.fill(T::ZERO),
        }
    }
}

/// Adds a multiple of the identity.
pub(super) fn shift<T: Scalar>(jet: &mut [T], n: usize, amount: f64) {
    jet[..n * n].iter_mut().step_by(n + 1).for_each(|entry| *entry += T::of(amount));
}

/// The largest sum of a column's moduli, in the value alone.
pub(super) fn norm<T: Scalar>(jet: &[T], n: usize) -> f64 {
    let sum = |column: &[T]| column.iter().map(|entry| entry.magnitude()).sum::<f64>();
    jet[..n * n]
        .chunks_exact(n)
        .map(sum)
        .fold(0.0, |most, it| if most < it || it.is_nan() { it } else { most })
}

/// Writes `factor` a b.
pub(super) fn product<T: Scalar>(
    out: &mut [T],
    factor: f64,
    a: &[T],
    b: &[T],
    n: usize,
    scratch: &mut Scratch,
) {
    out.fill(T::ZERO);
    for (whole, out) in out.chunks_exact_mut(n * n).enumerate() {
        for part in (0..=whole).filter(|part| part & whole == *part) {
            let [a, b] =
                [(a, part), (b, whole ^ part)].map(|(jet, at)| &jet[at * n * n..][..n * n]);
            if n == 1 {
                out[0] += T::of(factor) * a[0] * b[0];
            } else if a.iter().any(|entry| *entry != T::ZERO) {
                multiply(
                    Output::add(out),
                    T::of(factor),
                    Operand::dense(a, n, n),
                    Operand::dense(b, n, n),
                    scratch,
                );
            }
        }
    }
}

/// Overwrites `side` with the solution of `matrix` X = `side`.
pub(super) fn divide<T: Native>(side: &mut [T], matrix: &[T], n: usize, scratch: &mut Scratch) {
    scratch.with(lu_len(n) + n * n, |buffer: &mut [T], scratch| {
        let (lu, rest) = buffer.split_at_mut(lu_len(n));
        factorise(lu, &matrix[..n * n], n, scratch);
        for whole in 0..side.len() / (n * n) {
            rest.copy_from_slice(&side[whole * n * n..][..n * n]);
            for part in (1..=whole).filter(|part| part & whole == *part) {
                let [a, b] = [(matrix, part), (&*side, whole ^ part)]
                    .map(|(jet, at)| Operand::dense(&jet[at * n * n..][..n * n], n, n));
                multiply(Output::add(rest), -T::ONE, a, b, scratch);
            }
            let out = &mut side[whole * n * n..][..n * n];
            solve(out, lu, false, &Operand::inverse(lu, n, false), rest, scratch);
        }
    });
}
