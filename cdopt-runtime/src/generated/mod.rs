//! What generated code and cdopt-nn call. None of it is stable.

mod conditions;
mod objective;
mod room;
mod table;

pub use crate::constraint_methods_from_flat;
pub use crate::geometry::{Cache, Search};
pub use crate::inputs::*;
pub use crate::manifold::from_flat::{to_point, to_vector, weights};
pub use crate::manifold::{ManifoldInternals, general, mixed};
pub use crate::objective::{ObjectiveInternals, Restriction};
pub use crate::rows::{Clause, ClauseKind, Derivative, Gauge, Kink};
pub use crate::sparse::{Draft, Sparsity, slicer};
pub use cdopt_kernels::{
    Algebra, Axis, Constant, Function, Kernels, Operand, Output, Promote, Scratch, StripSum,
    Symmetry, Tiles, diagonal_log_determinant, lu_determinant, lu_len, lu_log_determinant,
    routines, shared_entries, shared_sums, small, special, strips, vectorised,
};
pub use conditions::*;
pub use nalgebra::ComplexField;
pub use objective::*;
pub use room::*;
pub use table::{Setup, Shared, Table};

use crate::{Real, Scalar, Workspace};
use cdopt_kernels::has_finite_sum;

/// A flat form as scalars.
#[inline(always)]
pub fn scalars<T: Scalar>(flat: &[T::Precision]) -> &[T] {
    bytemuck::cast_slice(flat)
}

/// A flat form as scalars.
#[inline(always)]
pub fn scalars_mut<T: Scalar>(flat: &mut [T::Precision]) -> &mut [T] {
    bytemuck::cast_slice_mut(flat)
}

/// Scalars as a flat form.
#[inline(always)]
pub fn flat<T: Scalar>(scalars: &[T]) -> &[T::Precision] {
    bytemuck::cast_slice(scalars)
}

/// Scalars as a flat form.
#[inline(always)]
pub fn flat_mut<T: Scalar>(scalars: &mut [T]) -> &mut [T::Precision] {
    bytemuck::cast_slice_mut(scalars)
}

/// Real numbers as scalars.
#[inline(always)]
#[track_caller]
pub fn widen<T: Scalar>(scalars: &mut [T], reals: &[T::Precision]) {
    assert!(scalars.len() == reals.len(), "a flat form has the wrong length");
    scalars.iter_mut().zip(reals).for_each(|(scalar, real)| *scalar = T::from_real(*real));
}

/// The real parts of scalars.
#[inline(always)]
#[track_caller]
pub fn narrow<T: Scalar>(reals: &mut [T::Precision], scalars: &[T]) {
    assert!(scalars.len() == reals.len(), "a flat form has the wrong length");
    reals.iter_mut().zip(scalars).for_each(|(real, scalar)| *real = scalar.real());
}

/// Cuts consecutive matrices out of a slice.
#[inline(always)]
#[track_caller]
pub fn split<T, const N: usize>(mut whole: &[T], lens: [usize; N]) -> [&[T]; N] {
    assert!(whole.len() == lens.iter().sum::<usize>(), "a flat form has the wrong length");
    lens.map(|len| {
        let part;
        (part, whole) = whole.split_at(len);
        part
    })
}

/// Cuts consecutive matrices out of a slice.
#[inline(always)]
#[track_caller]
pub fn split_mut<T, const N: usize>(mut whole: &mut [T], lens: [usize; N]) -> [&mut [T]; N] {
    assert!(whole.len() == lens.iter().sum::<usize>(), "a flat form has the wrong length");
    lens.map(|len| {
        let part;
        (part, whole) = std::mem::take(&mut whole).split_at_mut(len);
        part
    })
}

/// Restores feasibility with a formula for the limit of repeating A. `formula` also returns the
/// squared relative residual of its input: from far away it loses digits, and so runs again.
#[inline]
pub fn restore_by_formula<R: Real>(
    workspace: &mut Workspace,
    x: &[R],
    out: &mut [R],
    formula: impl Fn(&mut Workspace, &[R], &mut [R]) -> f64,
) -> bool {
    const NEAR: f64 = 0.9;
    // A formula that fails leaves NaN, which a sum reveals at little cost.
    let residual = formula(workspace, x, out);
    if residual.is_nan() || residual <= NEAR {
        return residual <= NEAR && has_finite_sum(out);
    }
    workspace.with_buffers([x.len()], |workspace, [first]| {
        first.copy_from_slice(out);
        formula(workspace, first, out) <= NEAR && has_finite_sum(out)
    })
}

/// A real constant in the precision that tensors are made from.
pub fn widen_constant<T: Scalar>(matrix: Operand<'_, T>) -> Constant<f64> {
    let (rows, cols) = matrix.shape();
    let entries =
        Constant::densified(matrix).to_dense().iter().map(|entry| entry.parts().0).collect();
    Constant::from_entries(rows, cols, entries)
}
