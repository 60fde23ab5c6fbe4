//! The product of two matrices in any storage.

use crate::output::Output;
use crate::scalar::Native;
use crate::scratch::Scratch;
use crate::simd::vectorised;
use crate::storage::{Operand, Source};
use crate::{dense, lu, small};
use nalgebra::{DMatrixView, DMatrixViewMut};

/// Up to about this many operations, plain loops are over before faer has chosen a kernel.
const TINY: usize = 100;

pub(crate) fn multiply<T: Native>(
    out: Output<'_, T>,
    alpha: T,
    lhs: Operand<'_, T>,
    rhs: Operand<'_, T>,
    scratch: &mut Scratch,
) {
    let ((rows, inner), (rhs_rows, cols)) = (lhs.shape(), rhs.shape());
    let fits = inner == rhs_rows && out.data.len() == out.stride.unwrap_or(rows) * cols;
    assert!(fits, "shapes are checked at set-up");
    if out.data.is_empty() {
        return;
    }
    match (lhs.view(), rhs.view()) {
        (Some(_), Some(_))
            if rows * cols * (inner + 4) <= TINY && inner > 0 && out.stride.is_none() =>
        {
            small::multiply(out, alpha, lhs, rhs, scratch);
        }
        (Some(_), Some(_)) => dense::multiply(out, alpha, lhs, rhs, scratch),
        // A B = (Bᵀ Aᵀ)ᵀ puts the structured factor on the left.
        (Some(_), None) => scratch.with(rows * cols, |flipped, scratch| {
            multiply(Output::set(flipped), alpha, rhs.transpose(), lhs.transpose(), scratch);
            store(out, T::ONE, Operand::dense(flipped, cols, rows).transpose());
        }),
        (None, _) => match rhs.as_slice() {
            Some(columns) => apply(out, alpha, lhs, columns, scratch),
            None => scratch.with(inner * cols, |columns, scratch| {
                densify(columns, rhs, scratch);
                apply(out, alpha, lhs, columns, scratch);
            }),
        },
    }
}

pub(crate) fn densify<T: Native>(out: &mut [T], matrix: Operand<'_, T>, scratch: &mut Scratch) {
    let cols = matrix.shape().1;
    match matrix.source {
        Source::Dense { .. } => store(Output::set(out), T::ONE, matrix),
        Source::Sparse(entries) => entries.densify(out, &matrix),
        _ => scratch.with(cols * cols, |identity, scratch| {
            small::identity(identity, cols);
            apply(Output::set(out), T::ONE, matrix, identity, scratch);
        }),
    }
}

/// `out` (+)= `alpha` `matrix`, for a dense matrix.
fn store<T: Native>(out: Output<'_, T>, alpha: T, matrix: Operand<'_, T>) {
    let Source::Dense { data, stride } = matrix.source else { unreachable!("callers pass dense") };
    let (row_step, col_step) = if matrix.transposed { (stride, 1) } else { (1, stride) };
    for (col, column) in out.data.chunks_exact_mut(matrix.shape().0.max(1)).enumerate() {
        let entries = data[col * col_step..].iter().step_by(row_step);
        for (slot, entry) in column.iter_mut().zip(entries) {
            let term = alpha * entry.conjugate_if(matrix.conjugated);
            *slot = if out.accumulate { *slot + term } else { term };
        }
    }
}

/// Applies a matrix that is not dense to contiguous columns.
fn apply<T: Native>(
    out: Output<'_, T>,
    alpha: T,
    matrix: Operand<'_, T>,
    x: &[T],
    scratch: &mut Scratch,
) {
    let rows = matrix.shape().0;
    match matrix.source {
        Source::Sparse(entries) => entries.apply(out, alpha, &matrix, x),
        Source::Symplectic => {
            apply_symplectic(out, if matrix.transposed { -alpha } else { alpha }, rows, x);
        }
        _ if alpha == T::ONE && !out.accumulate => overwrite(out.data, matrix, x, scratch),
        _ => scratch.with(out.data.len(), |product, scratch| {
            overwrite(product, matrix, x, scratch);
            store(out, alpha, Operand::dense(product, rows, product.len() / rows));
        }),
    }
}

fn overwrite<T: Native>(out: &mut [T], matrix: Operand<'_, T>, x: &[T], scratch: &mut Scratch) {
    let (rows, inner) = matrix.shape();
    let cols = out.len() / rows;
    match matrix.source {
        Source::Inverse { lu, regularised } => lu::solve(out, lu, regularised, &matrix, x, scratch),
        Source::SparseInverse(factors) => factors.solve(out, &matrix, x, scratch),
        Source::Operator(operator) => {
            let act = |out: &mut [T], x: &[T]| {
                let x = DMatrixView::from_slice(x, inner, cols);
                let out = DMatrixViewMut::from_slice(out, rows, cols);
                if matrix.transposed {
                    operator.apply_adjoint(x, out);
                } else {
                    operator.apply(x, out);
                }
            };
            // An operator offers A and Aᴴ. The other two follow from conj(A) x = conj(A conj(x)).
            if T::IS_COMPLEX && matrix.transposed != matrix.conjugated {
                scratch.with(x.len(), |conjugated: &mut [T], _| {
                    conjugated.iter_mut().zip(x).for_each(|(slot, x)| *slot = x.conjugate());
                    act(out, conjugated);
                });
                out.iter_mut().for_each(|entry| *entry = entry.conjugate());
            } else {
                act(out, x);
            }
        }
        _ => unreachable!("the other storages scale and accumulate by themselves"),
    }
}

fn apply_symplectic<T: Native>(out: Output<'_, T>, alpha: T, size: usize, x: &[T]) {
    vectorised(
        #[inline(always)]
        move || {
            for (column, x) in out.data.chunks_exact_mut(size).zip(x.chunks_exact(size)) {
                let (top, bottom) = column.split_at_mut(size / 2);
                let (x_top, x_bottom) = x.split_at(size / 2);
                for (half, factor, x) in [(top, alpha, x_bottom), (bottom, -alpha, x_top)] {
                    for (slot, &x) in half.iter_mut().zip(x) {
                        *slot = if out.accumulate { *slot + factor * x } else { factor * x };
                    }
                }
            }
        },
    );
}
