//! Dense LU factorisation in a plain buffer of scalars, so that it can live on the stack.
//!
//! The buffer holds L and U (n² entries), the row permutation (n), its sign, and a flag that is
//! one if the matrix is singular.

use crate::scalar::{Native, Real, Scalar};
use crate::scratch::Scratch;
use crate::storage::Operand;
use crate::threads::parallelism;
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::triangular_solve as triangular;
use faer::{MatMut, MatRef};

/// From this order on, faer's blocked factorisation is the faster.
const BLOCKED_FROM: usize = 24;

/// The length of the buffer that factorises a matrix of order `size`.
pub const fn lu_len(size: usize) -> usize {
    size * size + size + 2
}

/// The determinant of the factorised matrix.
pub fn lu_determinant<T: Scalar>(lu: &[T], size: usize) -> T {
    pivots(lu, size).fold(lu[size * size + size], |product, pivot| product * pivot)
}

/// The logarithm of the determinant, which itself may overflow.
pub fn lu_log_determinant<T: Scalar>(lu: &[T], size: usize) -> T {
    if is_singular(lu, size) {
        return T::of(f64::NEG_INFINITY);
    }
    log_of_product(lu[size * size + size], pivots(lu, size))
}

/// The same for the diagonal matrix with these entries.
pub fn diagonal_log_determinant<T: Scalar>(diagonal: &[T]) -> T {
    if diagonal.contains(&T::ZERO) {
        return T::of(f64::NEG_INFINITY);
    }
    log_of_product(T::ONE, diagonal.iter().copied())
}

/// The logarithm of the determinant's modulus.
pub(crate) fn log_modulus<T: Scalar>(lu: &[T], size: usize) -> f64 {
    if is_singular(lu, size) {
        return f64::NEG_INFINITY;
    }
    pivots(lu, size).map(|pivot| pivot.magnitude().ln()).sum()
}

fn log_of_product<T: Scalar>(mut phase: T, pivots: impl Iterator<Item = T>) -> T {
    let mut logarithm = 0.0;
    for pivot in pivots {
        phase *= pivot / T::of(pivot.magnitude());
        logarithm += pivot.magnitude().ln();
    }
    T::of(logarithm) + phase.ln()
}

fn pivots<T: Scalar>(lu: &[T], size: usize) -> impl Iterator<Item = T> {
    lu.iter().step_by(size + 1).take(size).copied()
}

fn is_singular<T: Scalar>(lu: &[T], size: usize) -> bool {
    lu[size * size + size + 1] != T::ZERO
}

pub(crate) fn factorise<T: Native>(lu: &mut [T], matrix: &[T], size: usize, scratch: &mut Scratch) {
    // With its order known, the elimination of a rotation unrolls.
    if size == 3 {
        eliminate(lu, matrix, 3);
    } else if size < BLOCKED_FROM || !factorise_blocked(lu, matrix, size, scratch) {
        eliminate(lu, matrix, size);
    }
}

/// False if a pivot is zero, which only `eliminate` can step over.
fn factorise_blocked<T: Native>(
    lu: &mut [T],
    matrix: &[T],
    n: usize,
    scratch: &mut Scratch,
) -> bool {
    let (factors, tail) = lu.split_at_mut(n * n);
    factors.copy_from_slice(matrix);
    let par = parallelism(n * n * n / 3);
    let request = lu_in_place_scratch::<usize, T>(n, n, par, Default::default());
    let (indices, stack) = scratch.for_faer(2 * n, request);
    let (forward, backward) = indices.split_at_mut(n);
    let view = MatMut::from_column_major_slice_mut(factors, n, n);
    let swaps = lu_in_place(view, forward, backward, par, stack, Default::default()).0;
    tail.iter_mut().zip(forward).for_each(|(slot, row)| *slot = T::of(*row as f64));
    tail[n] = if swaps.transposition_count.is_multiple_of(2) { T::ONE } else { -T::ONE };
    tail[n + 1] = T::ZERO;
    pivots(lu, n).all(|pivot| pivot != T::ZERO && pivot.is_finite())
}

/// Gaussian elimination that replaces a zero pivot by a tiny one. det(A) A⁻¹ then still gives the
/// adjugate, which is the gradient of det at a singular matrix.
#[inline(always)]
fn eliminate<T: Scalar>(lu: &mut [T], matrix: &[T], n: usize) {
    let (factors, tail) = lu.split_at_mut(n * n);
    factors.copy_from_slice(matrix);
    tail.iter_mut().enumerate().for_each(|(row, slot)| *slot = T::of(row as f64));
    (tail[n], tail[n + 1]) = (T::ONE, T::ZERO);
    for k in 0..n {
        let size_at = |row: usize| factors[row + k * n].norm1().widen();
        let best =
            (k..n).fold(k, |best, row| if size_at(row) > size_at(best) { row } else { best });
        if best != k {
            (0..n).for_each(|col| factors.swap(k + col * n, best + col * n));
            tail.swap(k, best);
            tail[n] = -tail[n];
        }
        if factors[k + k * n] == T::ZERO {
            let epsilon = T::Precision::EPSILON;
            let largest = matrix.iter().map(|entry| entry.magnitude()).fold(0.0, f64::max);
            factors[k + k * n] = T::of(epsilon * if largest > 0.0 { largest } else { epsilon });
            tail[n + 1] = T::ONE;
        }
        let (done, rest) = factors.split_at_mut((k + 1) * n);
        let (pivot, below) = done[k * n + k..].split_first_mut().expect("the pivot exists");
        below.iter_mut().for_each(|entry| *entry /= *pivot);
        for column in rest.chunks_exact_mut(n) {
            let factor = column[k];
            column[k + 1..].iter_mut().zip(&*below).for_each(|(entry, &l)| *entry -= l * factor);
        }
    }
}

pub(crate) fn solve<T: Native>(
    out: &mut [T],
    lu: &[T],
    regularised: bool,
    form: &Operand<'_, T>,
    x: &[T],
    scratch: &mut Scratch,
) {
    let n = form.stored.0;
    if !regularised && is_singular(lu, n) {
        return out.fill(T::of(f64::NAN));
    }
    let (cols, conj) = (x.len() / n, form.conj());
    let par = parallelism(n * n * cols);
    let factors = MatRef::from_column_major_slice(&lu[..n * n], n, n);
    let source_row = |row: usize| lu[n * n + row].parts().0 as usize;
    if form.transposed {
        scratch.with(x.len(), |solved: &mut [T], _| {
            solved.copy_from_slice(x);
            let mut view = MatMut::from_column_major_slice_mut(solved, n, cols);
            let factors = factors.transpose();
            triangular::solve_lower_triangular_in_place_with_conj(
                factors,
                conj,
                view.as_mut(),
                par,
            );
            triangular::solve_unit_upper_triangular_in_place_with_conj(factors, conj, view, par);
            for (out, solved) in out.chunks_exact_mut(n).zip(solved.chunks_exact(n)) {
                (0..n).for_each(|row| out[source_row(row)] = solved[row]);
            }
        });
    } else {
        for (out, x) in out.chunks_exact_mut(n).zip(x.chunks_exact(n)) {
            (0..n).for_each(|row| out[row] = x[source_row(row)]);
        }
        let mut view = MatMut::from_column_major_slice_mut(out, n, cols);
        triangular::solve_unit_lower_triangular_in_place_with_conj(
            factors,
            conj,
            view.as_mut(),
            par,
        );
        triangular::solve_upper_triangular_in_place_with_conj(factors, conj, view, par);
    }
}
