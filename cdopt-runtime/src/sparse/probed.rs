//! The values of a sparse matrix from its products with a few vectors.
//!
//! Columns that share no row get one colour, and one product with their sum reveals them all.

use nalgebra_sparse::pattern::SparsityPattern;

const WORDS: usize = 8;

#[derive(Clone)]
pub(crate) struct Colouring {
    pub colours: Vec<usize>,
    pub count: usize,
}

/// The columns of one colour, with the place and the row of each entry in them.
#[derive(Clone, Default)]
pub(crate) struct Group {
    pub columns: Vec<usize>,
    pub entries: Vec<(usize, usize)>,
}

impl Colouring {
    /// Those of a pattern by rows, without its empty columns. At worst each has one column.
    pub fn groups(pattern: &SparsityPattern) -> Vec<Group> {
        let cols = pattern.minor_dim();
        let is_full = pattern.nnz() == pattern.major_dim() * cols;
        let found = if is_full { None } else { Self::new(&pattern.transpose()) };
        let Self { colours, count } =
            found.unwrap_or_else(|| Self { colours: (0..cols).collect(), count: cols });
        let (mut groups, mut is_listed) = (vec![Group::default(); count], vec![false; cols]);
        for (row, &start) in pattern.major_offsets()[..pattern.major_dim()].iter().enumerate() {
            for (place, &col) in (start..).zip(pattern.lane(row)) {
                let group = &mut groups[colours[col]];
                group.entries.push((place, row));
                if !std::mem::replace(&mut is_listed[col], true) {
                    group.columns.push(col);
                }
            }
        }
        groups.retain(|group| !group.columns.is_empty());
        groups
    }

    /// `transposed` is the pattern by columns. `None` if it takes hundreds of colours, unless it is full.
    pub fn new(transposed: &SparsityPattern) -> Option<Self> {
        Self::in_order(transposed, 0..transposed.major_dim())
    }

    /// Gives each column in turn the first colour that is free.
    pub fn in_order(
        transposed: &SparsityPattern,
        order: impl Iterator<Item = usize>,
    ) -> Option<Self> {
        let (cols, rows) = (transposed.major_dim(), transposed.minor_dim());
        if transposed.nnz() == rows * cols {
            return Some(Self { colours: (0..cols).collect(), count: cols });
        }
        let mut used = vec![[0_u64; WORDS]; rows];
        let mut colour = |col: usize| {
            let taken_in = |word: usize| {
                transposed.lane(col).iter().fold(0, |taken, &row| taken | used[row][word])
            };
            let (word, taken) = (0..WORDS)
                .map(|word| (word, taken_in(word)))
                .find(|(_, taken)| *taken != u64::MAX)?;
            transposed
                .lane(col)
                .iter()
                .for_each(|&row| used[row][word] |= 1 << taken.trailing_ones());
            Some(64 * word + taken.trailing_ones() as usize)
        };
        let mut colours = vec![0; cols];
        for col in order {
            colours[col] = colour(col)?;
        }
        Some(Self { count: colours.iter().max().map_or(0, |last| last + 1), colours })
    }

    /// Fills `values` in the order of `pattern`. `product` multiplies `width` vectors at once.
    pub fn probe(
        &self,
        pattern: &SparsityPattern,
        width: usize,
        values: &mut Vec<f64>,
        product: &mut dyn FnMut(&[f64], &mut [f64]),
    ) {
        let (rows, cols) = (pattern.major_dim(), pattern.minor_dim());
        let (mut probes, mut images) = (vec![0.0; cols * width], vec![0.0; rows * width]);
        values.resize(pattern.nnz(), 0.0);
        for first in (0..self.count).step_by(width) {
            let slot = |col: usize| {
                Some(self.colours[col].wrapping_sub(first)).filter(|slot| *slot < width)
            };
            probes.fill(0.0);
            (0..cols)
                .filter_map(|col| Some(col + slot(col)? * cols))
                .for_each(|at| probes[at] = 1.0);
            product(&probes, &mut images);
            for (row, &start) in pattern.major_offsets()[..rows].iter().enumerate() {
                // A full row is searched directly, since it has as many colours as entries.
                let lane = pattern.lane(row);
                let range =
                    if lane.len() == cols { first..cols.min(first + width) } else { 0..lane.len() };
                for at in range {
                    if let Some(slot) = slot(lane[at]) {
                        values[start + at] = images[row + slot * rows];
                    }
                }
            }
        }
    }
}

/// `out` = M `x`, for any number of columns.
#[cfg(feature = "solvers")]
pub(crate) fn multiply(pattern: &SparsityPattern, values: &[f64], x: &[f64], out: &mut [f64]) {
    for (x, out) in x.chunks(pattern.minor_dim()).zip(out.chunks_mut(pattern.major_dim())) {
        for (row, (out, &start)) in out.iter_mut().zip(pattern.major_offsets()).enumerate() {
            *out = pattern
                .lane(row)
                .iter()
                .zip(&values[start..])
                .map(|(&col, value)| value * x[col])
                .sum();
        }
    }
}
