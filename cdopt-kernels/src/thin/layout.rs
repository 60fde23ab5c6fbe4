//! What the kernels read and write.

use crate::output::Output;
use crate::scalar::{Scalar, same_type};
use crate::storage::{Operand, Source};

/// A column-major matrix, or a block of one.
#[derive(Clone, Copy)]
pub(super) struct Columns<D> {
    pub data: D,
    pub stride: usize,
}

/// What an operand stores, if that is dense and `f64`.
pub(super) fn stored<'a, T: Scalar>(operand: &Operand<'a, T>) -> Option<Columns<&'a [f64]>> {
    let Source::Dense { data, stride } = operand.source else { return None };
    Some(Columns { data: same_type(data)?, stride })
}

pub(super) fn target<'a, T: Scalar>(
    out: &'a mut Output<'_, T>,
    rows: usize,
) -> Columns<&'a mut [f64]> {
    let data = bytemuck::cast_slice_mut(&mut out.data[out.first_row..]);
    Columns { data, stride: out.stride.unwrap_or(rows) }
}

/// The block of 6, 5 or 4 columns that overhangs `cols` least.
pub(super) fn block_width(cols: usize) -> usize {
    [6, 5, 4].into_iter().min_by_key(|&width| cols.next_multiple_of(width)).unwrap_or(6)
}
