//! A large intermediate matrix, taken a cache-sized tile at a time so that it is never stored.

use crate::output::Output;
use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::storage::Operand;
use crate::strips::STRIP;
use std::ops::Range;

/// The rows and columns of a tile. Its columns are long enough for the processor to prefetch
/// them from a whole matrix, and a few tiles fit in the second-level cache together.
const TILE: (usize, usize) = (STRIP, 48);

/// How a matrix is cut up.
#[derive(Clone, Copy, Debug)]
pub struct Tiles {
    shape: (usize, usize),
    tile: (usize, usize),
    is_symmetric: bool,
}

/// One block of the matrix.
#[derive(Clone, Debug)]
pub struct Tile {
    /// Its rows.
    pub rows: Range<usize>,
    /// Its columns.
    pub cols: Range<usize>,
    /// Whether it also stands for its mirror image, which is skipped.
    pub is_mirrored: bool,
    whole: (usize, usize),
}

impl Tiles {
    /// Only dense factors can be cut; with any other, the matrix is one tile.
    pub fn new(rows: usize, cols: usize, is_symmetric: bool, are_factors_dense: bool) -> Self {
        let tile = match are_factors_dense {
            false => (rows, cols),
            true if rows < TILE.0 && !is_symmetric => (rows, TILE.0 * TILE.1 / rows),
            true => TILE,
        };
        Self { shape: (rows, cols), tile: (tile.0.min(rows), tile.1.min(cols)), is_symmetric }
    }

    /// The entries in the largest tile.
    pub fn capacity(&self) -> usize {
        self.tile.0 * self.tile.1
    }

    /// A number for each tile.
    pub fn numbers(self) -> Range<isize> {
        0..self.iter().count() as isize
    }

    /// The tiles with these numbers.
    pub fn stretch(self, numbers: Range<isize>) -> impl Iterator<Item = Tile> {
        self.iter().skip(numbers.start as usize).take(numbers.len())
    }

    /// The tiles, leaving out those above the diagonal of a symmetric matrix.
    pub fn iter(self) -> impl Iterator<Item = Tile> {
        let Self { shape: whole @ (rows, cols), tile: (height, width), is_symmetric } = self;
        (0..cols).step_by(width).flat_map(move |col| {
            let cols = col..cols.min(col + width);
            let on_diagonal = is_symmetric.then(|| (cols.clone(), false));
            let rest = (if is_symmetric { cols.end } else { 0 }..rows).step_by(height);
            let rest = rest.map(move |row| (row..rows.min(row + height), is_symmetric));
            on_diagonal.into_iter().chain(rest).map(move |(rows, is_mirrored)| Tile {
                rows,
                cols: cols.clone(),
                is_mirrored,
                whole,
            })
        })
    }
}

impl Tile {
    /// Writes this tile of `lhs` `rhs`.
    pub fn compute<T: Scalar>(
        &self,
        out: &mut [T],
        lhs: Operand<'_, T>,
        rhs: Operand<'_, T>,
        scratch: &mut Scratch,
    ) {
        let (lhs, rhs) = (lhs.rows(self.rows.clone()), rhs.columns(self.cols.clone()));
        T::kernels().multiply(Output::set(out), T::ONE, lhs, rhs, scratch);
    }

    /// The tile's entries, perhaps transposed, with the rows and columns that they then have.
    fn placements<'a, T: Scalar>(
        &self,
        entries: &'a [T],
        transposed: bool,
    ) -> impl Iterator<Item = (Operand<'a, T>, Range<usize>, Range<usize>)> {
        let tile = Operand::dense(entries, self.rows.len(), self.cols.len());
        let plain = (tile, self.rows.clone(), self.cols.clone());
        let turned = (tile.transpose(), self.cols.clone(), self.rows.clone());
        [
            (!transposed || self.is_mirrored).then_some(plain),
            (transposed || self.is_mirrored).then_some(turned),
        ]
        .into_iter()
        .flatten()
    }

    /// Adds this tile's share of Z `rhs`, or of Zᵀ `rhs`.
    pub fn add_times<T: Scalar>(
        &self,
        out: &mut [T],
        entries: &[T],
        transposed: bool,
        rhs: Operand<'_, T>,
        scratch: &mut Scratch,
    ) {
        let stride = Some(if transposed { self.whole.1 } else { self.whole.0 });
        for (tile, rows, cols) in self.placements(entries, transposed) {
            let out = Output { stride, first_row: rows.start, ..Output::add(&mut *out) };
            T::kernels().multiply(out, T::ONE, tile, rhs.rows(cols), scratch);
        }
    }

    /// Adds this tile's share of `lhs` Z, or of `lhs` Zᵀ.
    pub fn add_times_by<T: Scalar>(
        &self,
        out: &mut [T],
        entries: &[T],
        transposed: bool,
        lhs: Operand<'_, T>,
        scratch: &mut Scratch,
    ) {
        let height = lhs.shape().0;
        for (tile, rows, cols) in self.placements(entries, transposed) {
            let out = Output::add(&mut out[cols.start * height..cols.end * height]);
            T::kernels().multiply(out, T::ONE, lhs.columns(rows), tile, scratch);
        }
    }
}
