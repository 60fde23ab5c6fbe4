//! Functions of a matrix, and their derivatives along any number of directions.

use super::jets::{self, product};
use crate::lu;
use crate::output::Output;
use crate::scalar::{Native, Real, Scalar};
use crate::scratch::Scratch;
use crate::small::multiply;
use crate::storage::{Dense, Operand, Shape};

/// Taylor's series of this degree reaches rounding at a norm of one half, in third derivatives too.
const DEGREE: usize = 17;
/// A matrix is Hermitian if it is so to the rounding of a few products.
const ROUNDINGS: f64 = 50.0;

fn square<T: Scalar>(out: &mut [T], jet: &[T], n: usize, scratch: &mut Scratch) {
    product(out, 1.0, jet, jet, n, scratch);
}

/// By scaling and squaring.
fn exponential<T: Scalar>(out: &mut [T], jet: &[T], n: usize, scratch: &mut Scratch) {
    let squarings = (2.0 * jets::norm(jet, n)).log2().ceil().clamp(0.0, 1100.0) as i32;
    scratch.with(jet.len(), |last: &mut [T], scratch| {
        out.fill(T::ZERO);
        for degree in (0..=DEGREE).rev() {
            jets::shift(out, n, 1.0);
            if degree > 0 {
                last.copy_from_slice(out);
                product(out, 0.5_f64.powi(squarings) / degree as f64, jet, last, n, scratch);
            }
        }
        for _ in 0..squarings {
            last.copy_from_slice(out);
            square(out, last, n, scratch);
        }
    });
}

/// The operands are the matrix and the directions.
pub fn expm<T: Scalar>(
    out: &mut [T],
    (n, _): Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let len = (n * n) << (operands.len() - 1);
    scratch.with(2 * len, |buffer: &mut [T], scratch| {
        let (jet, image) = buffer.split_at_mut(len);
        jets::fill(jet, n, |number, at| operands[number].0[at]);
        exponential(image, jet, n, scratch);
        out.copy_from_slice(&image[len - n * n..]);
    });
}

/// A function of Hermitian matrices, known by its inverse.
struct Inverted<T> {
    value: fn(f64) -> f64,
    /// (f(a) − f(b)) / (a − b), with no cancellation.
    quotient: fn(f64, f64) -> f64,
    inverse: fn(&mut [T], &[T], usize, &mut Scratch),
}

/// The principal logarithm. The operands are the matrix, its eigenvectors and eigenvalues if it is
/// Hermitian, and the directions.
pub fn logm<T: Native>(
    out: &mut [T],
    (n, _): Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let (matrix, least) = (operands[0].0, operands[2].0[0].parts().0);
    let skew = |at: usize| (matrix[at] - matrix[at / n + at % n * n].conjugate()) * T::of(0.5);
    let asymmetry = (0..n * n).map(|at| skew(at).magnitude()).fold(0.0, f64::max);
    let is_hermitian = asymmetry <= ROUNDINGS * T::Precision::EPSILON * jets::norm(matrix, n);
    // Ill-conditioned factors leave more, as in Lᵀ A L. Its square is still only rounding.
    let is_nearly_hermitian = asymmetry <= T::Precision::EPSILON.sqrt() * least;
    if !is_hermitian && !is_nearly_hermitian {
        let len = (n * n) << (operands.len() - 3);
        return scratch.with(len, |jet: &mut [T], scratch| {
            jets::fill(jet, n, |number, at| {
                operands[if number > 0 { number + 2 } else { 0 }].0[at]
            });
            super::logarithm::logarithm(jet, n, scratch);
            out.copy_from_slice(&jet[len - n * n..]);
        });
    }
    hermitian_logm(out, (n, n), operands, scratch);
    if !is_hermitian && operands.len() == 3 {
        scratch.with(2 * n * n, |buffer: &mut [T], scratch| {
            let (part, change) = buffer.split_at_mut(n * n);
            part.iter_mut().enumerate().for_each(|(at, entry)| *entry = skew(at));
            let operands = [operands[0], operands[1], operands[2], (part, (n, n))];
            hermitian_logm(change, (n, n), &operands, scratch);
            out.iter_mut().zip(change).for_each(|(out, change)| *out += *change);
        });
    }
}

/// That of the Hermitian part, with the same operands.
pub fn hermitian_logm<T: Scalar>(
    out: &mut [T],
    (n, _): Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let quotient = |a: f64, b: f64| {
        let (gap, least) = ((a - b).abs(), a.min(b));
        if least <= 0.0 {
            f64::NAN
        } else if gap == 0.0 {
            a.recip()
        } else {
            (gap / least).ln_1p() / gap
        }
    };
    Inverted { value: f64::ln, quotient, inverse: exponential }.apply(out, n, operands, scratch);
}

/// The same operands as for [`logm`].
pub fn sqrtm<T: Scalar>(
    out: &mut [T],
    (n, _): Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let quotient = |a: f64, b: f64| (a.sqrt() + b.sqrt()).recip();
    Inverted { value: f64::sqrt, quotient, inverse: square }.apply(out, n, operands, scratch);
}

impl<T: Scalar> Inverted<T> {
    /// In the eigenvectors' basis, each coefficient of the result is what makes the inverse's right.
    fn apply(&self, out: &mut [T], n: usize, operands: &[Dense<'_, T>], scratch: &mut Scratch) {
        let (basis, values, directions) =
            (Operand::dense(operands[1].0, n, n), operands[2].0, &operands[3..]);
        let (adjoint, len) = (basis.transpose().conjugate(), (n * n) << directions.len());
        // Rounding can take a singular matrix's eigenvalue below zero.
        let rounding = 10.0 * n as f64 * T::Precision::EPSILON * values[n - 1].magnitude();
        let value = |i: usize| {
            Some(values[i].parts().0).filter(|it| !(-rounding..0.0).contains(it)).unwrap_or(0.0)
        };
        scratch.with(2 * len, |buffer: &mut [T], scratch| {
            let (jet, image) = buffer.split_at_mut(len);
            jet.fill(T::ZERO);
            (0..n).for_each(|i| jet[i * (n + 1)] = T::of((self.value)(value(i))));
            for number in 1_usize..1 << directions.len() {
                let (own, sign) = (
                    number * n * n..(number + 1) * n * n,
                    if number.is_power_of_two() { 1.0 } else { -1.0 },
                );
                if number.is_power_of_two() {
                    let direction = Operand::dense(directions[number.ilog2() as usize].0, n, n);
                    multiply(Output::set(out), T::ONE, direction, basis, scratch);
                    multiply(
                        Output::set(&mut image[own.clone()]),
                        T::ONE,
                        adjoint,
                        Operand::dense(out, n, n),
                        scratch,
                    );
                } else {
                    (self.inverse)(&mut image[..own.end], &jet[..own.end], n, scratch);
                }
                for (at, (entry, &missing)) in
                    jet[own.clone()].iter_mut().zip(&image[own]).enumerate()
                {
                    *entry = missing * T::of(sign * (self.quotient)(value(at % n), value(at / n)));
                }
            }
            let turned = &mut image[..n * n];
            multiply(
                Output::set(turned),
                T::ONE,
                basis,
                Operand::dense(&jet[len - n * n..], n, n),
                scratch,
            );
            multiply(Output::set(out), T::ONE, Operand::dense(turned, n, n), adjoint, scratch);
        });
    }
}

/// log |det| of the operand.
pub fn log_modulus<T: Native>(
    out: &mut [T],
    _: Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let (matrix, (n, _)) = operands[0];
    scratch.with(lu::lu_len(n), |factors: &mut [T], scratch| {
        lu::factorise(factors, matrix, n, scratch);
        out[0] = T::of(lu::log_modulus(factors, n));
    });
}
