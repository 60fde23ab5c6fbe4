//! `f64` products of tall, thin matrices.
//!
//! faer first copies the tall factor into packed panels. With few columns the copy costs a good part
//! of the arithmetic, so these kernels read it where it lies.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod combinations;
mod dispatch;
mod inner_products;
mod lanes;
mod layout;

pub(crate) use combinations::can_combine;

use crate::output::Output;
use crate::scalar::Scalar;
use crate::storage::Operand;

/// Computes the product, or its lower triangle if it is symmetric, unless faer is the faster.
pub(crate) fn try_multiply<T: Scalar>(
    out: &mut Output<'_, T>,
    alpha: T,
    lhs: &Operand<'_, T>,
    rhs: &Operand<'_, T>,
) -> Option<()> {
    if lhs.transposed {
        inner_products::try_multiply(out, alpha, lhs, rhs)
    } else {
        combinations::try_multiply(out, alpha, lhs, rhs)
    }
}
