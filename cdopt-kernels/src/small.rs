//! Kernels that inline into the caller, where compile-time sizes unroll their loops.

use crate::kernels::Axis;
use crate::output::Output;
use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::storage::{Operand, Source::Dense};

/// Above this many multiplications a blocked kernel beats unrolled loops.
const UNROLLED_WORK: usize = 1000;

/// `out` (+)= `alpha` `lhs` `rhs`, for dense factors of compile-time size.
#[inline(always)]
pub fn multiply<T: Scalar>(
    out: Output<'_, T>,
    alpha: T,
    lhs: Operand<'_, T>,
    rhs: Operand<'_, T>,
    scratch: &mut Scratch,
) {
    let ((rows, inner), cols) = (lhs.shape(), rhs.shape().1);
    let (Dense { data: a, stride: a_step }, Dense { data: b, stride: b_step }, ..=UNROLLED_WORK) =
        (lhs.source, rhs.source, rows * inner * cols)
    else {
        return T::kernels().multiply(out, alpha, lhs, rhs, scratch);
    };
    for j in 0..cols {
        for i in 0..rows {
            let term = |k: usize| {
                let a = if lhs.transposed { a[k + i * a_step] } else { a[i + k * a_step] };
                let b = if rhs.transposed { b[j + k * b_step] } else { b[k + j * b_step] };
                a.conjugate_if(lhs.conjugated) * b.conjugate_if(rhs.conjugated)
            };
            let mut sum = term(0);
            for k in 1..inner {
                sum += term(k);
            }
            let slot = &mut out.data[i + j * rows];
            *slot = if out.accumulate { *slot + alpha * sum } else { alpha * sum };
        }
    }
}

/// Sums the entries of `a`, times those of `b` if given, along `axis`.
#[inline(always)]
pub fn reduce<T: Scalar>(out: &mut [T], axis: Axis, rows: usize, a: &[T], b: Option<&[T]>) {
    if let (Axis::All, 8..) = (axis, a.len()) {
        // Two sums, so that each addition need not wait for the last.
        let (term, mut sums) = (|at: usize| b.map_or(a[at], |b| a[at] * b[at]), [-T::ZERO; 2]);
        for pair in 0..a.len() / 2 {
            sums = [sums[0] + term(2 * pair), sums[1] + term(2 * pair + 1)];
        }
        out[0] = sums[0] + sums[1] + if a.len() % 2 == 1 { term(a.len() - 1) } else { -T::ZERO };
        return;
    }
    // Unlike +0, −0 is the identity of addition, so the compiler drops the first sum.
    out.fill(-T::ZERO);
    for j in 0..a.len() / rows {
        for i in 0..rows {
            let slot = match axis {
                Axis::All => 0,
                Axis::Rows => i,
                Axis::Columns => j,
            };
            let index = i + j * rows;
            out[slot] += b.map_or(a[index], |b| a[index] * b[index]);
        }
    }
}

/// Adds a multiple of `part` to columns of `out` that are `stride` apart.
#[inline(always)]
pub fn add_part<T: Scalar>(
    out: &mut [T],
    stride: usize,
    times: impl Fn(T) -> T,
    part: &[T],
    (rows, cols): (usize, usize),
) {
    let (rows, cols) = if stride == rows { (rows * cols, 1) } else { (rows, cols) };
    for j in 0..cols {
        let (out, part) = (&mut out[j * stride..][..rows], &part[j * rows..][..rows]);
        for i in 0..rows {
            out[i] += times(part[i]);
        }
    }
}

/// Writes the identity of order `size`.
#[inline(always)]
pub fn identity<T: Scalar>(out: &mut [T], size: usize) {
    out.fill(T::ZERO);
    for i in 0..size {
        out[i + i * size] = T::ONE;
    }
}

/// `base` to the power `exponent`. Whole exponents allow a negative base.
#[inline(always)]
pub fn power<T: Scalar>(base: T, exponent: T) -> T {
    let (re, im) = exponent.parts();
    if im != 0.0 {
        base.powc(exponent)
    } else if re == 0.0 {
        T::ONE
    } else if re == f64::from(re as i32) {
        // A complex `powi` goes by the polar form, and so leaves the square of −2 not quite real.
        whole_power(base, re as i32)
    } else {
        base.powf(exponent.real())
    }
}

/// `base` to a power other than zero. One known at compile time unrolls into multiplications.
#[inline(always)]
pub fn whole_power<T: Scalar>(base: T, exponent: i32) -> T {
    let mut result = base;
    for bit in (0..exponent.unsigned_abs().ilog2()).rev() {
        result *= result;
        if exponent.unsigned_abs() >> bit & 1 == 1 {
            result *= base;
        }
    }
    if exponent < 0 { T::ONE / result } else { result }
}
