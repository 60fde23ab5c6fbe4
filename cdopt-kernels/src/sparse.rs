//! Products with a sparse matrix.

use crate::output::Output;
use crate::scalar::Scalar;
use crate::storage::{Compressed, Operand};
use crate::threads::{share_out, threads_for};

/// Columns handled together, so that each index is loaded once for all of them.
const GROUP: usize = 5;
/// The multiplications that are worth a thread.
const LEAST_SHARE: usize = 1 << 18;

impl<T: Scalar> Compressed<'_, T> {
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> {
        let range = self.offsets[row]..self.offsets[row + 1];
        self.indices[range.clone()].iter().copied().zip(self.values[range].iter().copied())
    }

    pub fn get(&self, row: usize, col: usize) -> T {
        let start = self.offsets[row];
        let found = self.indices[start..self.offsets[row + 1]].binary_search(&col);
        found.map_or(T::ZERO, |position| self.values[start + position])
    }

    /// The row, column and value of each entry, as `form` views them.
    pub fn triplets(&self, form: &Operand<'_, T>) -> Vec<(usize, usize, T)> {
        let mut triplets = Vec::with_capacity(self.values.len());
        for row in 0..form.stored.0 {
            for (col, value) in self.row(row) {
                let (row, col) = if form.transposed { (col, row) } else { (row, col) };
                triplets.push((row, col, value.conjugate_if(form.conjugated)));
            }
        }
        triplets
    }

    pub fn densify(&self, out: &mut [T], form: &Operand<'_, T>) {
        let rows = form.shape().0;
        out.fill(T::ZERO);
        for row in 0..form.stored.0 {
            for (col, value) in self.row(row) {
                let index = if form.transposed { col + row * rows } else { row + col * rows };
                out[index] = value.conjugate_if(form.conjugated);
            }
        }
    }

    pub fn apply(&self, out: Output<'_, T>, alpha: T, form: &Operand<'_, T>, x: &[T]) {
        let (rows, inner) = form.shape();
        let cols = out.data.len() / rows;
        let threads = threads_for(self.values.len().saturating_mul(cols), LEAST_SHARE).min(cols);
        if threads == 1 {
            return self.apply_here(out, alpha, form, x);
        }
        let (share, accumulate) = (cols.div_ceil(threads), out.accumulate);
        share_out(out.data.chunks_mut(share * rows).zip(x.chunks(share * inner)), |(out, x)| {
            self.apply_here(Output { accumulate, ..Output::set(out) }, alpha, form, x);
        });
    }

    fn apply_here(&self, out: Output<'_, T>, alpha: T, form: &Operand<'_, T>, x: &[T]) {
        let (rows, inner) = form.shape();
        if self.suits_panels(form, out.data.len() / rows) {
            return self.apply_by_panels(out, alpha, form, x);
        }
        // Rows write each entry once, and need no zeros to start from.
        let overwrites = !out.accumulate;
        if overwrites && form.transposed {
            out.data.fill(T::ZERO);
        }
        let mut outs = out.data.chunks_exact_mut(GROUP * rows);
        let mut xs = x.chunks_exact(GROUP * inner);
        for (out, x) in (&mut outs).zip(&mut xs) {
            self.apply_to::<GROUP>(out, overwrites, alpha, form, x);
        }
        let last_outs = outs.into_remainder().chunks_exact_mut(rows);
        for (out, x) in last_outs.zip(xs.remainder().chunks_exact(inner)) {
            self.apply_to::<1>(out, overwrites, alpha, form, x);
        }
    }

    fn apply_to<const K: usize>(
        &self,
        out: &mut [T],
        overwrites: bool,
        alpha: T,
        form: &Operand<'_, T>,
        x: &[T],
    ) {
        let (rows, inner) = form.shape();
        let x: [&[T]; K] = std::array::from_fn(|k| &x[k * inner..][..inner]);
        let mut columns = out.chunks_exact_mut(rows);
        let mut out: [&mut [T]; K] =
            std::array::from_fn(|_| &mut columns.next().expect("K columns")[..rows]);
        if form.transposed {
            for row in 0..inner {
                let scaled = x.map(|x| alpha * x[row]);
                for (col, value) in self.row(row) {
                    for k in 0..K {
                        out[k][col] += value.conjugate_if(form.conjugated) * scaled[k];
                    }
                }
            }
        } else {
            for row in 0..rows {
                let mut sums = [T::ZERO; K];
                for (col, value) in self.row(row) {
                    for k in 0..K {
                        sums[k] += value.conjugate_if(form.conjugated) * x[k][col];
                    }
                }
                for (out, sum) in out.iter_mut().zip(sums) {
                    out[row] = if overwrites { alpha * sum } else { out[row] + alpha * sum };
                }
            }
        }
    }
}
