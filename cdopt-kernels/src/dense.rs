//! The product of two dense matrices.

use crate::output::{Output, Symmetry};
use crate::scalar::Native;
use crate::scratch::Scratch;
use crate::storage::Operand;
use crate::thin;
use crate::threads::{parallelism, share_out};
use faer::linalg::matmul::matmul_with_conj;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

/// Below this order faer takes as long for a triangle as for the whole product.
const HALVED_FROM: usize = 16;
/// A dimension this many times the others is cut between the threads. They then never wait for
/// each other, as they do inside faer.
const LONG: usize = 4;
/// With fewer columns for each, threads would spend their time reading the same left factor.
const SHARED_FROM: usize = 10;

/// `alpha` `lhs` `rhs`.
#[derive(Clone, Copy)]
struct Term<'a, T: Native> {
    alpha: T,
    lhs: Operand<'a, T>,
    rhs: Operand<'a, T>,
}

pub(crate) fn multiply<T: Native>(
    mut out: Output<'_, T>,
    alpha: T,
    lhs: Operand<'_, T>,
    rhs: Operand<'_, T>,
    scratch: &mut Scratch,
) {
    let (term, (rows, inner), cols) = (Term { alpha, lhs, rhs }, lhs.shape(), rhs.shape().1);
    let accum = out.accum();
    match parallelism(rows.saturating_mul(cols).saturating_mul(inner)) {
        Par::Rayon(threads) if inner >= LONG * rows.max(cols) => {
            term.write_by_partial_sums(&mut out, threads.get(), scratch);
        }
        Par::Rayon(threads)
            if thin::can_combine(&lhs, &rhs) && cols >= SHARED_FROM * threads.get() =>
        {
            term.write_by_columns(&mut out, threads.get());
        }
        Par::Rayon(threads) if rows >= LONG * inner.max(cols) => {
            term.write_by_rows(out.view(rows, cols), accum, threads.get());
        }
        par => term.write(&mut out, par),
    }
    match out.symmetry {
        Symmetry::None => {}
        Symmetry::Symmetric => mirror_lower(out.data, rows, |entry| entry),
        Symmetry::Hermitian => mirror_lower(out.data, rows, |entry| entry.conjugate()),
        Symmetry::Skew => {
            mirror_lower(out.data, rows, |entry| -entry);
            out.data.iter_mut().step_by(rows + 1).for_each(|entry| *entry = T::ZERO);
        }
    }
}

impl<'a, T: Native> Term<'a, T> {
    fn views(&self) -> (MatRef<'a, T>, MatRef<'a, T>) {
        self.lhs.view().zip(self.rhs.view()).expect("callers pass dense")
    }

    /// Of a product with a symmetry, only the lower triangle is sure to be written.
    fn write(self, out: &mut Output<'_, T>, par: Par) {
        let Self { alpha, lhs, rhs } = self;
        if par == Par::Seq && thin::try_multiply(out, alpha, &lhs, &rhs).is_some() {
            return;
        }
        let ((left, right), accum) = (self.views(), out.accum());
        let is_whole = out.symmetry == Symmetry::None || left.nrows() < HALVED_FROM;
        let view = out.view(left.nrows(), right.ncols());
        if is_whole {
            return self.write_whole(view, accum, par);
        }
        let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        let (left_conj, right_conj) = (lhs.conj(), rhs.conj());
        triangular::matmul_with_conj(
            view, lower, accum, left, whole, left_conj, right, whole, right_conj, alpha, par,
        );
    }

    fn write_whole(self, out: MatMut<'_, T>, accum: Accum, par: Par) {
        let (Self { alpha, lhs, rhs }, (left, right)) = (self, self.views());
        matmul_with_conj(out, accum, left, lhs.conj(), right, rhs.conj(), alpha, par);
    }

    fn write_by_rows(self, out: MatMut<'_, T>, accum: Accum, threads: usize) {
        let (rows, mut rest) = (out.nrows(), Some(out));
        let share = rows.div_ceil(threads);
        let parts = (0..rows).step_by(share).map_while(|first| {
            let span = first..rows.min(first + share);
            let (top, bottom) = rest.take()?.split_at_row_mut(span.len());
            rest = Some(bottom);
            Some((Self { lhs: self.lhs.rows(span), ..self }, top))
        });
        share_out(parts, |(term, out)| term.write_whole(out, accum, Par::Seq));
    }

    fn write_by_columns(self, out: &mut Output<'_, T>, threads: usize) {
        let (cols, height) = (self.rhs.shape().1, out.stride.unwrap_or(self.lhs.shape().0));
        let Output { accumulate, stride, first_row, .. } = *out;
        let share = cols.div_ceil(threads);
        let parts = out.data.chunks_mut(share * height).enumerate();
        share_out(parts, |(index, data)| {
            let rhs = self.rhs.columns(index * share..cols.min((index + 1) * share));
            let mut out = Output { accumulate, stride, first_row, ..Output::set(data) };
            Self { rhs, ..self }.write(&mut out, Par::Seq);
        });
    }

    fn write_by_partial_sums(self, out: &mut Output<'_, T>, threads: usize, scratch: &mut Scratch) {
        let ((rows, inner), cols, symmetry) = (self.lhs.shape(), self.rhs.shape().1, out.symmetry);
        let stretch = inner.div_ceil(threads);
        scratch.with(inner.div_ceil(stretch) * rows * cols, |partial_sums: &mut [T], _| {
            share_out(partial_sums.chunks_mut(rows * cols).enumerate(), |(index, sum)| {
                let span = index * stretch..inner.min((index + 1) * stretch);
                let (lhs, rhs) = (self.lhs.columns(span.clone()), self.rhs.rows(span));
                Self { lhs, rhs, ..self }
                    .write(&mut Output::with_symmetry(sum, symmetry), Par::Seq);
            });
            for (index, sum) in partial_sums.chunks_exact(rows * cols).enumerate() {
                let (adds, stride) = (out.accumulate || index > 0, out.stride.unwrap_or(rows));
                for (column, sum) in out.data.chunks_exact_mut(stride).zip(sum.chunks_exact(rows)) {
                    for (slot, &term) in column[out.first_row..].iter_mut().zip(sum) {
                        *slot = if adds { *slot + term } else { term };
                    }
                }
            }
        });
    }
}

fn mirror_lower<T: Native>(data: &mut [T], size: usize, image: impl Fn(T) -> T) {
    // In blocks, so that the strided side stays in cache.
    const BLOCK: usize = 16;
    for first in (0..size).step_by(BLOCK) {
        for col in first..size {
            for row in first..(first + BLOCK).min(col) {
                data[row + col * size] = image(data[col + row * size]);
            }
        }
    }
}
