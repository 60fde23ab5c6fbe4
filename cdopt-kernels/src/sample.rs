//! The entries of a matrix, or of a product that is never formed, at the places of a pattern.

use crate::output::Output;
use crate::reduce::sum_products;
use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::storage::{Compressed, Constant, Operand, Source};

/// The rows taken together from a matrix that can only be applied.
const BLOCK: usize = 32;

pub(crate) fn sample<T: Scalar>(
    out: &mut [T],
    pattern: Operand<'_, T>,
    factors: &[Operand<'_, T>],
    scratch: &mut Scratch,
) {
    let places = pattern.compressed();
    match *factors {
        [only] if only.is_stored() => fill(out, places, |row, col| only.repeated_entry(row, col)),
        [lhs, rhs] if lhs.is_stored() && rhs.is_stored() => {
            with_rows(lhs, scratch, &mut |rows, scratch| {
                with_rows(rhs.transpose(), scratch, &mut |cols, _| {
                    fill(out, places, |row, col| dot(rows.line(row), cols.line(col)));
                });
            });
        }
        _ => by_blocks(out, pattern, factors, scratch),
    }
}

fn fill<T>(out: &mut [T], places: Compressed<'_, T>, entry: impl Fn(usize, usize) -> T) {
    for (row, ends) in places.offsets.windows(2).enumerate() {
        for (slot, &col) in out[ends[0]..ends[1]].iter_mut().zip(&places.indices[ends[0]..]) {
            *slot = entry(row, col);
        }
    }
}

/// A matrix with each row in one piece.
#[derive(Clone, Copy)]
enum Rows<'a, T> {
    Dense { entries: &'a [T], len: usize },
    Sparse(Compressed<'a, T>),
}

/// The values of a row, and their columns unless it has them all.
type Line<'a, T> = (&'a [T], Option<&'a [usize]>);

impl<'a, T> Rows<'a, T> {
    #[inline(always)]
    fn line(&self, row: usize) -> Line<'a, T> {
        match self {
            Self::Dense { entries, len } => (&entries[row * len..][..*len], None),
            Self::Sparse(entries) => {
                let range = entries.offsets[row]..entries.offsets[row + 1];
                (&entries.values[range.clone()], Some(&entries.indices[range]))
            }
        }
    }
}

fn with_rows<T: Scalar>(
    matrix: Operand<'_, T>,
    scratch: &mut Scratch,
    work: &mut dyn FnMut(Rows<'_, T>, &mut Scratch),
) {
    let (rows, len) = matrix.shape();
    match matrix.source {
        Source::Sparse(entries) if !matrix.transposed && !matrix.conjugated => {
            work(Rows::Sparse(entries), scratch);
        }
        Source::Sparse(entries) => {
            let copy = Constant::from_triplets((rows, len), entries.triplets(&matrix));
            work(Rows::Sparse(copy.operand().compressed()), scratch);
        }
        _ => scratch.with(rows * len, |entries, scratch| {
            T::kernels().densify(entries, matrix.transpose(), scratch);
            work(Rows::Dense { entries, len }, scratch);
        }),
    }
}

#[inline(always)]
fn dot<T: Scalar>(a: Line<'_, T>, b: Line<'_, T>) -> T {
    let (short, long) = if b.1.is_some() && b.0.len() <= a.0.len() { (b, a) } else { (a, b) };
    let at = |(values, cols): Line<'_, T>, col: usize| match cols {
        Some(cols) => cols.binary_search(&col).map_or(T::ZERO, |place| values[place]),
        None => values[col],
    };
    match (short, long) {
        ((a, None), (b, None)) => sum_products(a, b, |a, b| a * b),
        ((values, Some(cols)), other) | (other, (values, Some(cols))) => values
            .iter()
            .zip(cols)
            .fold(T::ZERO, |sum, (&value, &col)| sum + value * at(other, col)),
    }
}

/// Finds a few rows at a time, by applying the transposed factors to unit vectors.
fn by_blocks<T: Scalar>(
    out: &mut [T],
    pattern: Operand<'_, T>,
    factors: &[Operand<'_, T>],
    scratch: &mut Scratch,
) {
    let (places, (rows, cols)) = (pattern.compressed(), pattern.shape());
    let longest = factors.iter().map(|factor| factor.shape().1).fold(rows, usize::max);
    let wanted = |&row: &usize| places.offsets[row] < places.offsets[row + 1];
    let wanted: Vec<_> = (0..rows).filter(wanted).collect();
    scratch.with(2 * longest * BLOCK, |both: &mut [T], scratch| {
        let (mut current, mut next) = both.split_at_mut(longest * BLOCK);
        for block in wanted.chunks(BLOCK) {
            current[..rows * block.len()].fill(T::ZERO);
            block.iter().enumerate().for_each(|(at, row)| current[at * rows + row] = T::ONE);
            for factor in factors {
                let (from, to) = factor.shape();
                let columns = Operand::dense(&current[..from * block.len()], from, block.len());
                let product = Output::set(&mut next[..to * block.len()]);
                T::kernels().multiply(product, T::ONE, factor.transpose(), columns, scratch);
                std::mem::swap(&mut current, &mut next);
            }
            for (&row, entries) in block.iter().zip(current.chunks(cols)) {
                for place in places.offsets[row]..places.offsets[row + 1] {
                    out[place] = entries[places.indices[place]];
                }
            }
        }
    });
}
