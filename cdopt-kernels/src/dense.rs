//! The product of two dense matrices.

use crate::operand::{Output, Symmetry};
use crate::scalar::Native;
use crate::threads::parallelism;
use faer::linalg::matmul::matmul_with_conj;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Conj, MatRef};

/// Below this order a triangle costs as much as the whole product.
const HALVED_FROM: usize = 16;

pub(crate) fn multiply<T: Native>(
    mut out: Output<'_, T>,
    alpha: T,
    (lhs, lhs_conj): (MatRef<'_, T>, Conj),
    (rhs, rhs_conj): (MatRef<'_, T>, Conj),
) {
    let (rows, cols) = (lhs.nrows(), rhs.ncols());
    let par = parallelism(rows.saturating_mul(cols).saturating_mul(lhs.ncols()));
    let accum = if out.accumulate { Accum::Add } else { Accum::Replace };
    if out.symmetry == Symmetry::None || rows < HALVED_FROM {
        matmul_with_conj(out.view(rows, cols), accum, lhs, lhs_conj, rhs, rhs_conj, alpha, par);
        return;
    }
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let view = out.view(rows, cols);
    triangular::matmul_with_conj(
        view, lower, accum, lhs, whole, lhs_conj, rhs, whole, rhs_conj, alpha, par,
    );
    mirror_lower(out.data, rows, out.symmetry == Symmetry::Hermitian);
}

fn mirror_lower<T: Native>(data: &mut [T], size: usize, conjugated: bool) {
    // In blocks, so that the strided side stays in cache.
    const BLOCK: usize = 16;
    for first in (0..size).step_by(BLOCK) {
        for col in first..size {
            for row in first..(first + BLOCK).min(col) {
                data[row + col * size] = data[col + row * size].conjugate_if(conjugated);
            }
        }
    }
}
