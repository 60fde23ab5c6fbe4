//! The pattern of a matrix from its products alone, after Griewank and Mitev (2002).
//!
//! Each round splits the runs of columns in which a row may have entries, and keeps the parts that
//! a product shows to have some.

use super::patterns::from_rows;
use super::probed::Colouring;
use crate::random::Random;
use nalgebra_sparse::pattern::SparsityPattern;

/// Four parts take as many products as two rounds of halves, and half the colourings.
const PARTS: usize = 4;
/// A row with up to this many entries is never dense.
pub(crate) const SHORT_ROW: usize = 40;
/// Nor is one that has up to so many times the median, within the caller's limit.
const MEDIANS: usize = 3;

/// Writes a matrix times a vector. `None` stops the work.
pub(crate) type Product<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Option<()>;

/// The pattern, with the dense rows left empty, and those rows in order. `None` if it has more than
/// `most_dense` of them. The products grow with the `longest` row that may count as sparse.
pub(crate) fn discover(
    (rows, cols): (usize, usize),
    (most_dense, longest): (usize, usize),
    product: Product<'_>,
) -> Option<(SparsityPattern, Vec<usize>)> {
    let (mut width, mut dense) = (PARTS, Vec::new());
    while width < cols {
        width *= PARTS;
    }
    let (mut known, random) =
        (from_rows(rows, 1, |_, runs| runs.push(0)), &mut Random::for_probes());
    // Random weights keep the entries of a run from cancelling.
    let weights = Vec::from_iter((0..cols).map(|_| 1.0 + random.uniform()));
    let (mut probe, mut image) = (vec![0.0; cols], vec![0.0; rows]);
    while width > 1 && known.nnz() > 0 {
        width /= PARTS;
        // A bit for each part of each run.
        let mut found = vec![0_u8; known.nnz()];
        let (mut lens, mut too_long) = (vec![0; rows], dense.len());
        for group in Colouring::groups(&known) {
            for part in 0..PARTS {
                let span = |run: &usize| {
                    let start = (run * PARTS + part) * width;
                    start.min(cols)..(start + width).min(cols)
                };
                let spans = group.columns.iter().map(span).filter(|it| !it.is_empty());
                if spans.clone().next().is_none() {
                    continue;
                }
                spans.clone().for_each(|it| probe[it.clone()].copy_from_slice(&weights[it]));
                product(&probe, &mut image)?;
                spans.for_each(|it| probe[it].fill(0.0));
                for &(place, row) in &group.entries {
                    let is_found = image[row] != 0.0;
                    found[place] |= u8::from(is_found) << part;
                    too_long += usize::from(is_found && lens[row] == longest);
                    lens[row] += usize::from(is_found);
                }
                (too_long <= most_dense).then_some(())?;
            }
        }
        let bits = |row: usize| &found[known.major_offsets()[row]..known.major_offsets()[row + 1]];
        let most = longest_sparse_row(&lens).min(longest);
        known = from_rows(rows, cols.div_ceil(width), |row, runs| {
            // A row that meets each of many runs has far more entries than there are runs.
            if lens[row] > most.min(SHORT_ROW.max(cols.div_ceil(width) - 1)) {
                return dense.push(row);
            }
            for (run, bits) in known.lane(row).iter().zip(bits(row)) {
                runs.extend((0..PARTS).filter(|it| bits >> it & 1 == 1).map(|it| run * PARTS + it));
            }
        });
        (dense.len() <= most_dense).then_some(())?;
    }
    dense.sort_unstable();
    Some((if width > 1 { SparsityPattern::zeros(rows, cols) } else { known }, dense))
}

fn longest_sparse_row(lens: &[usize]) -> usize {
    if lens.iter().all(|&len| len <= SHORT_ROW) {
        return SHORT_ROW;
    }
    let median = *lens.to_vec().select_nth_unstable(lens.len() / 2).1;
    (MEDIANS * median).max(SHORT_ROW)
}

#[test]
fn differences_around_a_ring_are_told_from_a_sum() {
    let (n, mut products) = (1000, 0);
    let mut product = |x: &[f64], out: &mut [f64]| {
        (0..n).for_each(|row| out[row] = x[row] - x[(row + 1) % n]);
        (out[n], products) = (x.iter().sum(), products + 1);
        Some(())
    };
    assert!(discover((n + 1, n), (0, SHORT_ROW), &mut product).is_none());
    let (pattern, dense) = discover((n + 1, n), (1, SHORT_ROW), &mut product).unwrap();
    assert_eq!((pattern.lane(500), pattern.lane(n - 1)), (&[500, 501][..], &[0, n - 1][..]));
    assert!(dense == [n] && pattern.nnz() == 2 * n && products < 400);
}
