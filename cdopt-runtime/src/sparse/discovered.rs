//! The pattern of a matrix from its products alone, after Griewank and Mitev (2002).
//!
//! Each round halves the runs of columns in which a row may have entries, and keeps the halves that
//! a product shows to have some.

use super::patterns::from_rows;
use super::probed::Colouring;
use crate::random::Random;
use nalgebra_sparse::pattern::SparsityPattern;

/// A row with more entries counts as dense.
const MOST_ENTRIES: usize = 40;
/// The most products in one round.
const MOST_COLOURS: usize = 150;

/// The pattern, with the dense rows left empty, and those rows. `None` if it has more than
/// `most_dense` of them, or takes too many products.
pub(crate) fn discover(
    (rows, cols): (usize, usize),
    most_dense: usize,
    product: &mut dyn FnMut(&[f64], &mut [f64]),
) -> Option<(SparsityPattern, Vec<usize>)> {
    let (mut width, mut dense) = (cols.next_power_of_two().max(2), Vec::new());
    let (mut known, random) =
        (from_rows(rows, 1, |_, runs| runs.push(0)), &mut Random::for_probes());
    let (mut probe, mut image) = (vec![0.0; cols], vec![0.0; rows]);
    while width > 1 {
        width /= 2;
        let count = cols.div_ceil(width);
        let halves = from_rows(rows, count, |row, runs| {
            let both = known.lane(row).iter().flat_map(|run| [2 * run, 2 * run + 1]);
            runs.extend(both.filter(|&run| run < count));
        });
        let colouring =
            Colouring::new(&halves.transpose()).filter(|it| it.count <= MOST_COLOURS)?;
        let mut values = Vec::new();
        colouring.probe(&halves, 1, &mut values, &mut |chosen, out| {
            // Random weights keep the entries of a run from cancelling.
            for (run, &chosen) in probe.chunks_mut(width).zip(chosen) {
                run.fill_with(|| if chosen == 0.0 { 0.0 } else { 1.0 + random.uniform() });
            }
            product(&probe, &mut image);
            out.copy_from_slice(&image);
        });
        known = from_rows(rows, count, |row, runs| {
            let (start, own) = (runs.len(), &values[halves.major_offsets()[row]..]);
            runs.extend(halves.lane(row).iter().zip(own).filter(|it| *it.1 != 0.0).map(|it| it.0));
            if runs.len() > start + MOST_ENTRIES {
                runs.truncate(start);
                dense.push(row);
            }
        });
        (dense.len() <= most_dense).then_some(())?;
    }
    Some((known, dense))
}

#[test]
fn differences_around_a_ring_are_told_from_a_sum() {
    let (n, mut products) = (1000, 0);
    let mut product = |x: &[f64], out: &mut [f64]| {
        (0..n).for_each(|row| out[row] = x[row] - x[(row + 1) % n]);
        (out[n], products) = (x.iter().sum(), products + 1);
    };
    assert!(discover((n + 1, n), 0, &mut product).is_none());
    let (pattern, dense) = discover((n + 1, n), 1, &mut product).unwrap();
    assert_eq!((pattern.lane(500), pattern.lane(n - 1)), (&[500, 501][..], &[0, n - 1][..]));
    assert!(dense == [n] && pattern.nnz() == 2 * n && products < 400);
}
