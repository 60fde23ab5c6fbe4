//! J Jᵀ or Jᵀ J of a sparse J whose pattern stays the same.

use super::patterns::from_rows;
use nalgebra_sparse::pattern::SparsityPattern;

/// For each product of two values of J, their places and that of the entry it is added to.
#[derive(Clone)]
pub(crate) struct Gram(Vec<[usize; 3]>);

impl Gram {
    /// The pattern of Aᵀ A, if forming it takes at most `most` multiplications.
    pub fn pattern(
        a: &SparsityPattern,
        transposed: &SparsityPattern,
        most: usize,
    ) -> Option<SparsityPattern> {
        let work: usize = (0..a.major_dim()).map(|row| a.lane(row).len().pow(2)).sum();
        let mut lane = Vec::new();
        (work <= most).then(|| {
            from_rows(a.minor_dim(), a.minor_dim(), |col, indices| {
                lane.clear();
                lane.extend(transposed.lane(col).iter().flat_map(|&row| a.lane(row)).chain([&col]));
                lane.sort_unstable();
                lane.dedup();
                indices.extend(&lane);
            })
        })
    }

    /// Plans Aᵀ A within `target`. `place` finds the value of A at a row and a column.
    pub fn new(
        a: &SparsityPattern,
        target: &SparsityPattern,
        place: impl Fn(usize, usize) -> usize,
    ) -> Self {
        let mut terms = Vec::new();
        for row in 0..a.major_dim() {
            let entries: Vec<_> = a.lane(row).iter().map(|&col| (col, place(row, col))).collect();
            for &(first, left) in &entries {
                terms.extend(
                    entries
                        .iter()
                        .map(|&(second, right)| [left, right, Self::find(target, first, second)]),
                );
            }
        }
        Self(terms)
    }

    /// The place of an entry that the pattern has.
    pub fn find(pattern: &SparsityPattern, row: usize, col: usize) -> usize {
        pattern.major_offsets()[row] + pattern.lane(row).partition_point(|&other| other < col)
    }

    pub fn add(&self, values: &[f64], factor: f64, out: &mut [f64]) {
        self.0
            .iter()
            .for_each(|&[left, right, to]| out[to] += factor * values[left] * values[right]);
    }
}
