//! A sparse matrix that is known by its products, and kept up to date from a few of them.
//!
//! Sparse rows come from products with coloured columns (Curtis, Powell and Reid, 1974), and dense
//! ones from the transpose's with coloured rows (Coleman and Verma, 1998).

use super::discovered::{Product, SHORT_ROW, discover};
use super::patterns::{from_rows, full};
use super::probed::{Colouring, Group};
use crate::random::Random;
use nalgebra_sparse::ops::serial::spadd_pattern;
use nalgebra_sparse::pattern::SparsityPattern;

/// With so few columns, a product for each takes less than a search for the pattern.
pub(crate) const FEW_COLUMNS: usize = 24;
/// Dense rows may take products that write this many times as many numbers as the matrix may hold.
const MOST_WASTE: usize = 100;
/// A row with more entries is dense, however many others are like it.
const LONG_ROW: usize = 120;
/// The roundings by which a product may differ from that of the same matrix.
const ROUNDINGS: f64 = 8.0;

/// Writes the matrix, or with `true` its transpose, times a vector. `None` stops the work.
pub(crate) type Products<'a> = &'a mut dyn FnMut(bool, &[f64], &mut [f64]) -> Option<()>;

/// A pattern with its dense rows left empty, and those rows in order.
pub(crate) type Split = (SparsityPattern, Vec<usize>);

pub(crate) struct Recovered {
    pub pattern: SparsityPattern,
    pub values: Vec<f64>,
    /// Those of columns, and those of rows.
    groups: [Vec<Group>; 2],
    /// A random vector, whose product shows whether the values are right.
    witness: Vec<f64>,
}

impl Recovered {
    /// The entries that are not zero now, within the compiler's pattern if there is one. `None` if
    /// they are more than `most`.
    pub fn find_pattern(
        (rows, cols): (usize, usize),
        most: usize,
        compiled: Option<Split>,
        products: Products<'_>,
    ) -> Option<SparsityPattern> {
        if cols <= FEW_COLUMNS && rows <= FEW_COLUMNS.pow(2) || rows == 0 {
            return Some(full(rows, cols));
        }
        let most_dense = most.saturating_mul(MOST_WASTE) / cols;
        let is_tight =
            |(sparse, dense): &Split| dense.len() <= SHORT_ROW && longest_row(sparse) <= LONG_ROW;
        let product = &mut |d: &[f64], out: &mut [f64]| products(false, d, out);
        let (sparse, dense) = match compiled.filter(is_tight) {
            Some((sparse, dense)) => (without_zeros(&sparse, product)?, dense),
            None => discover((rows, cols), (most_dense, LONG_ROW), product)?,
        };
        let (mut unit, mut image, mut indices) = (vec![0.0; rows], vec![0.0; cols], Vec::new());
        let mut ends = vec![0];
        for &row in &dense {
            unit[row] = 1.0;
            products(true, &unit, &mut image)?;
            unit[row] = 0.0;
            indices.extend((0..cols).filter(|&col| image[col] != 0.0));
            ends.push(indices.len());
            // The rows so far tell what the rest will bring.
            let forecast = indices.len() / ends.len().max(SHORT_ROW) * dense.len();
            (indices.len().max(forecast) <= most).then_some(())?;
        }
        let pattern = from_rows(rows, cols, |row, out| match dense.binary_search(&row) {
            Ok(at) => out.extend(&indices[ends[at]..ends[at + 1]]),
            Err(_) => out.extend(sparse.lane(row)),
        });
        (pattern.nnz() <= most).then_some(pattern)
    }

    pub fn new(pattern: SparsityPattern) -> Self {
        let (rows, cols) = (pattern.major_dim(), pattern.minor_dim());
        let groups = if pattern.nnz() == rows * cols {
            full_groups(rows, cols)
        } else {
            fewest_groups(&pattern)
        };
        let random = &mut Random::for_probes();
        let witness = (0..cols).map(|_| 1.0 + random.uniform()).collect();
        Self { values: vec![0.0; pattern.nnz()], pattern, groups, witness }
    }

    /// The same with room for these entries too.
    pub fn widened(&self, more: &SparsityPattern) -> Self {
        Self::new(spadd_pattern(&self.pattern, more))
    }

    /// The products that an update takes.
    pub fn product_count(&self) -> usize {
        self.groups[0].len() + self.groups[1].len()
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let values = &self.values[self.pattern.major_offsets()[row]..];
        self.pattern.lane(row).iter().copied().zip(values.iter().copied())
    }

    /// The column and the value of a row's entry, if all its others are zero.
    pub fn only_entry(&self, row: usize) -> Option<(usize, f64)> {
        let mut entries = self.row(row).filter(|it| it.1 != 0.0);
        entries.next().filter(|_| entries.next().is_none())
    }

    /// Brings the values up to date, unless one product shows that they are. Returns whether the
    /// pattern holds the matrix. The products have the precision `epsilon`.
    pub fn update(&mut self, epsilon: f64, products: Products<'_>) -> Option<bool> {
        let (rows, cols) = (self.pattern.major_dim(), self.pattern.minor_dim());
        let mut expected = vec![0.0; rows];
        if rows > 0 {
            products(false, &self.witness, &mut expected)?;
        }
        if self.reproduces(&expected, ROUNDINGS * epsilon, 0.0) {
            return Some(true);
        }
        let (mut probe, mut image) = (vec![0.0; cols], vec![0.0; rows]);
        for (groups, is_transposed) in self.groups.iter().zip([false, true]) {
            for group in groups {
                group.columns.iter().for_each(|&col| probe[col] = 1.0);
                products(is_transposed, &probe, &mut image)?;
                group.columns.iter().for_each(|&col| probe[col] = 0.0);
                group.entries.iter().for_each(|&(place, row)| self.values[place] = image[row]);
            }
            probe.fill(0.0);
            image.fill(0.0);
            std::mem::swap(&mut probe, &mut image);
        }
        // Terms that cancel leave more than rounding, and an entry this small does no harm.
        let fraction = epsilon.powf(1.0 / 3.0);
        let largest = expected.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
        Some(
            self.pattern.nnz() == rows * cols
                || !cdopt_kernels::vector::is_finite(&expected)
                || self.reproduces(&expected, fraction, fraction * fraction * largest),
        )
    }

    fn reproduces(&self, image: &[f64], fraction: f64, floor: f64) -> bool {
        image.iter().enumerate().all(|(row, expected)| {
            let terms = self.row(row).map(|(col, value)| value * self.witness[col]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), it| (sum + it, size + it.abs()));
            (sum - expected).abs() <= fraction * size + floor && size.is_finite()
        })
    }
}

fn longest_row(pattern: &SparsityPattern) -> usize {
    (0..pattern.major_dim()).map(|row| pattern.lane(row).len()).max().unwrap_or(0)
}

/// The compiler joins whole rows and members, of which many entries may not meet.
fn without_zeros(pattern: &SparsityPattern, product: Product<'_>) -> Option<SparsityPattern> {
    let (rows, cols) = (pattern.major_dim(), pattern.minor_dim());
    let (mut probe, mut image) = (vec![0.0; cols], vec![0.0; rows]);
    let mut is_kept = vec![false; pattern.nnz()];
    for group in Colouring::groups(pattern) {
        group.columns.iter().for_each(|&col| probe[col] = 1.0);
        product(&probe, &mut image)?;
        group.columns.iter().for_each(|&col| probe[col] = 0.0);
        group.entries.iter().for_each(|&(place, row)| is_kept[place] = image[row] != 0.0);
    }
    let mut is_kept = is_kept.into_iter();
    Some(from_rows(rows, cols, |row, out| {
        out.extend(pattern.lane(row).iter().filter(|_| is_kept.next() == Some(true)));
    }))
}

/// One for each column of a full matrix, or for each row if those are fewer.
fn full_groups(rows: usize, cols: usize) -> [Vec<Group>; 2] {
    let by_column = |col| Group {
        columns: vec![col],
        entries: (0..rows).map(|row| (row * cols + col, row)).collect(),
    };
    let by_row = |row| Group {
        columns: vec![row],
        entries: (0..cols).map(|col| (row * cols + col, col)).collect(),
    };
    match rows < cols {
        true => [Vec::new(), (0..rows).map(by_row).collect()],
        false => [(0..cols).map(by_column).collect(), Vec::new()],
    }
}

fn fewest_groups(pattern: &SparsityPattern) -> [Vec<Group>; 2] {
    let longest = longest_row(pattern);
    // The longest row takes as many products of columns as it has entries.
    let split = Some(longest).filter(|it| *it > SHORT_ROW).map(|_| split_groups(pattern));
    let count = |groups: &[Vec<Group>; 2]| groups[0].len() + groups[1].len();
    match split {
        Some(split) if count(&split) <= longest => split,
        split => {
            let whole = [Colouring::groups(pattern), Vec::new()];
            split.filter(|split| count(split) < count(&whole)).unwrap_or(whole)
        }
    }
}

/// The groups of columns for the short rows, and those of the long rows.
fn split_groups(pattern: &SparsityPattern) -> [Vec<Group>; 2] {
    let (rows, cols, offsets) = (pattern.major_dim(), pattern.minor_dim(), pattern.major_offsets());
    let [short, long] = [false, true].map(|is_long| {
        from_rows(rows, cols, |row, out| {
            if (pattern.lane(row).len() > SHORT_ROW) == is_long {
                out.extend(pattern.lane(row));
            }
        })
    });
    let transposed = long.transpose();
    let (mut by_columns, mut by_rows) = (Colouring::groups(&short), Colouring::groups(&transposed));
    for (place, row) in by_columns.iter_mut().flat_map(|it| &mut it.entries) {
        *place += offsets[*row] - short.major_offsets()[*row];
    }
    for (place, col) in by_rows.iter_mut().flat_map(|it| &mut it.entries) {
        let row = transposed.minor_indices()[*place];
        *place = offsets[row] + pattern.lane(row).partition_point(|other| other < col);
    }
    [by_columns, by_rows]
}

#[test]
fn an_arrow_takes_few_products_and_a_new_entry_is_noticed() {
    let n = 300;
    let mut matrix = nalgebra::DMatrix::from_fn(n, n, |row, col| {
        f64::from(row.abs_diff(col) <= 1 || row == 7 || col == 9) * (1 + row + 2 * col) as f64
    });
    let products_of = |matrix: nalgebra::DMatrix<f64>| {
        move |is_transposed: bool, d: &[f64], out: &mut [f64]| {
            let d = nalgebra::DVector::from_column_slice(d);
            let image = if is_transposed { matrix.tr_mul(&d) } else { &matrix * d };
            out.copy_from_slice(image.as_slice());
            Some(())
        }
    };
    let products = &mut products_of(matrix.clone());
    assert!(Recovered::find_pattern((n, n), 3 * n, None, products).is_none());
    let mut found = Recovered::new(Recovered::find_pattern((n, n), 6 * n, None, products).unwrap());
    assert_eq!((found.product_count(), found.update(f64::EPSILON, products)), (5, Some(true)));
    assert!(found.pattern.entries().zip(&found.values).all(|(at, &value)| value == matrix[at]));
    matrix[(100, 200)] = 50.0;
    assert_eq!(found.update(f64::EPSILON, &mut products_of(matrix)), Some(false));
}
