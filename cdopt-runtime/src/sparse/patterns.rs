//! From links between rows to patterns between entries.

use super::links::{Factor, Link};
use super::meetings::Meetings;
use nalgebra_sparse::ops::serial::{spadd_pattern, spmm_csr_pattern};
use nalgebra_sparse::pattern::SparsityPattern;

/// Before a pattern is formed, each entry is taken to arise so many times: among pairs, and in a product.
const PAIR_REPEATS: usize = 4;
const PRODUCT_REPEATS: usize = 8;

/// Where a matrix lies in a flat form. A complex entry is two rows.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub start: usize,
    pub rows: usize,
    pub cols: usize,
}

impl Place {
    pub fn entries(self) -> std::ops::Range<usize> {
        self.start..self.start + self.rows * self.cols
    }
}

pub(crate) fn places(shapes: impl IntoIterator<Item = (usize, usize)>) -> Vec<Place> {
    let mut end = 0;
    let place = |(rows, cols)| {
        end += rows * cols;
        Place { start: end - rows * cols, rows, cols }
    };
    shapes.into_iter().map(place).collect()
}

pub(crate) fn from_rows(
    rows: usize,
    cols: usize,
    mut fill: impl FnMut(usize, &mut Vec<usize>),
) -> SparsityPattern {
    let (mut offsets, mut indices) = (vec![0], Vec::new());
    for row in 0..rows {
        fill(row, &mut indices);
        offsets.push(indices.len());
    }
    SparsityPattern::try_from_offsets_and_indices(rows, cols, offsets, indices)
        .expect("each row ascends")
}

/// The pattern with these places, which may come in any order and more than once.
pub(crate) fn from_pairs(rows: usize, cols: usize, pairs: &[(usize, usize)]) -> SparsityPattern {
    let mut ends = vec![0; rows + 1];
    pairs.iter().for_each(|&(row, _)| ends[row + 1] += 1);
    (0..rows).for_each(|row| ends[row + 1] += ends[row]);
    let mut sorted = vec![0; pairs.len()];
    for &(row, col) in pairs {
        sorted[ends[row]] = col;
        ends[row] += 1;
    }
    from_rows(rows, cols, |row, indices| {
        let lane = &mut sorted[row.checked_sub(1).map_or(0, |before| ends[before])..ends[row]];
        lane.sort_unstable();
        indices.extend(lane.chunk_by(|a, b| a == b).map(|run| run[0]));
    })
}

/// Adds the entries that meet. Each loop comes with the places of its outputs. `None` if that may
/// make far more than `most`.
pub(crate) fn with_meetings<'a>(
    pattern: SparsityPattern,
    meetings: impl IntoIterator<Item = (&'a Meetings, &'a [Place])>,
    inputs: &[Place],
    most: usize,
) -> Option<SparsityPattern> {
    let mut pairs = Vec::new();
    for (meetings, outputs) in meetings {
        for (to, from) in meetings.pairs() {
            ((to.len() * from.len()).checked_mul(meetings.turns())? / PAIR_REPEATS
                + pairs.len() / PAIR_REPEATS
                <= most)
                .then_some(())?;
            for turn in 0..meetings.turns() {
                let cols = from.entries(inputs[from.matrix].start, turn);
                pairs.extend(
                    to.entries(outputs[to.matrix].start, turn)
                        .flat_map(|row| cols.clone().map(move |col| (row, col))),
                );
            }
        }
    }
    if pairs.is_empty() {
        return Some(pattern);
    }
    Some(spadd_pattern(&pattern, &from_pairs(pattern.major_dim(), pattern.minor_dim(), &pairs)))
}

fn identity(size: usize) -> SparsityPattern {
    from_rows(size, size, |row, indices| indices.push(row))
}

pub(crate) fn full(rows: usize, cols: usize) -> SparsityPattern {
    from_rows(rows, cols, |_, indices| indices.extend(0..cols))
}

/// The pattern with its transpose and the diagonal.
pub(crate) fn symmetric(pattern: &SparsityPattern) -> SparsityPattern {
    spadd_pattern(&spadd_pattern(pattern, &pattern.transpose()), &identity(pattern.major_dim()))
}

fn row_pattern(link: &Link, rows: usize, cols: usize, most: usize) -> Option<SparsityPattern> {
    if link.is_dense() {
        return (rows.checked_mul(cols)? <= most).then(|| full(rows, cols));
    }
    let mut factors = link.factors.iter().filter_map(|factor| match factor {
        Factor::Sparse(pattern, _) => Some(pattern),
        Factor::Dense(..) => None,
    });
    let first = factors.next().cloned().unwrap_or_else(|| identity(rows));
    factors.try_fold(first, |left, right| {
        let bound: usize = left.minor_indices().iter().map(|&row| right.lane(row).len()).sum();
        (bound / PRODUCT_REPEATS <= most).then(|| spmm_csr_pattern(&left, right))
    })
}

/// Joins every entry of a row to every entry of the rows that it is linked to. `None` if that
/// makes more than `most`.
pub(crate) fn entry_pattern<'a>(
    links: impl IntoIterator<Item = (&'a Link, Place, Place)>,
    (outputs, inputs): (usize, usize),
    most: usize,
) -> Option<SparsityPattern> {
    links.into_iter().try_fold(SparsityPattern::zeros(outputs, inputs), |sum, (link, to, from)| {
        let (stride, block) = (link.stride, link.stride.pow(2) * to.cols * from.cols);
        let rows = row_pattern(link, to.rows / stride, from.rows / stride, most / block)?;
        (rows.nnz() <= most / block).then_some(())?;
        let entries = from_rows(outputs, inputs, |output, indices| {
            let Some(within) =
                output.checked_sub(to.start).filter(|_| to.entries().contains(&output))
            else {
                return;
            };
            for first in from.entries().step_by(from.rows) {
                for row in rows.lane(within % to.rows / stride) {
                    indices.extend(first + row * stride..first + (row + 1) * stride);
                }
            }
        });
        Some(if sum.nnz() == 0 { entries } else { spadd_pattern(&sum, &entries) })
            .filter(|sum| sum.nnz() <= most)
    })
}
