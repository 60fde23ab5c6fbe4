//! Products of a sparse matrix with many columns.
//!
//! A panel of columns is copied so that each of its rows lies together. An entry of the matrix then
//! meets a whole row in one vector instruction.

use crate::output::Output;
use crate::scalar::Scalar;
use crate::simd::vectorised;
use crate::storage::{Compressed, Operand};
use std::cell::Cell;

thread_local! {
    static MEMORY: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

const CACHE_LINE: usize = 64;

impl<T: Scalar> Compressed<'_, T> {
    /// Whether the copying is small beside the product.
    pub(crate) fn suits_panels(&self, form: &Operand<'_, T>, cols: usize) -> bool {
        !T::IS_COMPLEX && cols >= 7 && self.values.len() >= 2 * form.stored.0.max(form.stored.1)
    }

    pub(crate) fn apply_by_panels(
        &self,
        out: Output<'_, T>,
        alpha: T,
        form: &Operand<'_, T>,
        x: &[T],
    ) {
        if const { T::IS_COMPLEX } {
            unreachable!("panels are for real matrices");
        }
        let ((rows, inner), mut memory) = (form.shape(), MEMORY.take());
        let (mut rest, mut x) = (out.data, x);
        while !rest.is_empty() {
            let left = rest.len() / rows;
            let width = if left <= 8 || left == 16 { 8 } else { 12 };
            let own = rest.split_off_mut(..left.min(width) * rows).expect("that many are left");
            let own_x = x.split_off(..left.min(width) * inner).expect("each has a column of x");
            let words = (width * rows.max(inner) * size_of::<T>() + CACHE_LINE) / 8;
            memory.resize(words.max(memory.len()), 0.0);
            let skipped = memory.as_ptr().addr().wrapping_neg() % CACHE_LINE / 8;
            let (panel, own) = (
                bytemuck::cast_slice_mut(&mut memory[skipped..]),
                Output { accumulate: out.accumulate, ..Output::set(own) },
            );
            match width {
                8 => self.apply_to_panel::<8>(own, alpha, form, own_x, panel),
                _ => self.apply_to_panel::<12>(own, alpha, form, own_x, panel),
            }
        }
        MEMORY.set(memory);
    }

    fn apply_to_panel<const K: usize>(
        &self,
        out: Output<'_, T>,
        alpha: T,
        form: &Operand<'_, T>,
        x: &[T],
        panel: &mut [T],
    ) {
        let ((rows, inner), panel) = (form.shape(), panel.as_chunks_mut::<K>().0);
        let (cols, accumulate, out) = (x.len() / inner, out.accumulate, out.data);
        // Lanes beyond the last column repeat it.
        let columns: [&[T]; K] =
            std::array::from_fn(|lane| &x[lane.min(cols - 1) * inner..][..inner]);
        vectorised(
            #[inline(always)]
            || {
                let mut write = |row: usize, sums: &[T; K]| {
                    for (lane, &sum) in sums.iter().enumerate().take(cols) {
                        let entry = &mut out[row + lane * rows];
                        *entry = if accumulate { *entry + alpha * sum } else { alpha * sum };
                    }
                };
                if form.transposed {
                    panel[..rows].fill([T::ZERO; K]);
                    for row in 0..inner {
                        let own = columns.map(|column| column[row]);
                        for (col, value) in self.row(row) {
                            let sums = panel[col];
                            panel[col] = std::array::from_fn(|lane| sums[lane] + value * own[lane]);
                        }
                    }
                    return panel[..rows]
                        .iter()
                        .enumerate()
                        .for_each(|(row, sums)| write(row, sums));
                }
                for (row, lanes) in panel[..inner].iter_mut().enumerate() {
                    (0..K).for_each(|lane| lanes[lane] = columns[lane][row]);
                }
                for row in 0..rows {
                    let mut sums = [T::ZERO; K];
                    for (col, value) in self.row(row) {
                        let lanes = &panel[col];
                        (0..K).for_each(|lane| sums[lane] += value * lanes[lane]);
                    }
                    write(row, &std::hint::black_box(sums));
                }
            },
        );
    }
}
