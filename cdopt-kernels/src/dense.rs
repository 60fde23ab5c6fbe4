//! The product of two dense matrices.

use crate::operand::{Operand, Output, Symmetry};
use crate::scalar::Native;
use crate::thin;
use crate::threads::parallelism;
use faer::linalg::matmul::matmul_with_conj;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Par};

/// Below this order faer takes as long for a triangle as for the whole product.
const HALVED_FROM: usize = 16;

pub(crate) fn multiply<T: Native>(
    mut out: Output<'_, T>,
    alpha: T,
    lhs: Operand<'_, T>,
    rhs: Operand<'_, T>,
) {
    let (Some(left), Some(right)) = (lhs.view(), rhs.view()) else {
        unreachable!("callers pass dense")
    };
    let (rows, cols) = (left.nrows(), right.ncols());
    let par = parallelism(rows.saturating_mul(cols).saturating_mul(left.ncols()));
    if par != Par::Seq || thin::try_multiply(&mut out, alpha, &lhs, &rhs).is_none() {
        let accum = if out.accumulate { Accum::Add } else { Accum::Replace };
        let is_whole = out.symmetry == Symmetry::None || rows < HALVED_FROM;
        let (view, whole) = (out.view(rows, cols), BlockStructure::Rectangular);
        if is_whole {
            return matmul_with_conj(view, accum, left, lhs.conj(), right, rhs.conj(), alpha, par);
        }
        let lower = BlockStructure::TriangularLower;
        triangular::matmul_with_conj(
            view,
            lower,
            accum,
            left,
            whole,
            lhs.conj(),
            right,
            whole,
            rhs.conj(),
            alpha,
            par,
        );
    }
    if out.symmetry != Symmetry::None {
        mirror_lower(out.data, rows, out.symmetry == Symmetry::Hermitian);
    }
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
