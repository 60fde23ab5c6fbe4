//! Matrices of jets, with textbook algorithms.

use crate::Jet;
use std::ops::{Index, Mul, Range};

/// A matrix, stored by columns.
#[derive(Clone, Debug)]
pub struct Matrix {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub cols: usize,
    /// One column after another.
    pub entries: Vec<Jet>,
}

impl Matrix {
    pub(crate) fn from_fn(
        rows: usize,
        cols: usize,
        mut entry: impl FnMut(usize, usize) -> Jet,
    ) -> Self {
        Self {
            rows,
            cols,
            entries: (0..rows * cols).map(|at| entry(at % rows, at / rows)).collect(),
        }
    }

    pub(crate) fn diagonal(size: usize, entry: impl Fn(usize) -> Jet) -> Self {
        Self::from_fn(size, size, |row, col| if row == col { entry(row) } else { Jet::default() })
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self::diagonal(size, |_| Jet::constant(1.0))
    }

    pub(crate) fn map(&self, function: impl Fn(Jet) -> Jet) -> Self {
        Self { entries: self.entries.iter().map(|&entry| function(entry)).collect(), ..*self }
    }

    pub(crate) fn zip(&self, other: &Self, function: impl Fn(Jet, Jet) -> Jet) -> Self {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        let pairs = self.entries.iter().zip(&other.entries);
        Self { entries: pairs.map(|(&a, &b)| function(a, b)).collect(), ..*self }
    }

    pub(crate) fn transpose(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |row, col| self[(col, row)])
    }

    pub(crate) fn adjoint(&self) -> Self {
        self.transpose().map(Jet::conj)
    }

    pub(crate) fn sum(&self) -> Jet {
        self.entries.iter().fold(Jet::default(), |sum, &entry| sum + entry)
    }

    pub(crate) fn row_sums(&self) -> Self {
        Self::from_fn(self.rows, 1, |row, _| self.block(row..row + 1, 0..self.cols).sum())
    }

    pub(crate) fn diagonal_entries(&self) -> Self {
        Self::from_fn(self.rows, 1, |row, _| self[(row, row)])
    }

    pub(crate) fn block(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        Self::from_fn(rows.len(), cols.len(), |row, col| self[(rows.start + row, cols.start + col)])
    }

    /// Σ coefficient(k) Mᵏ, to rounding for a norm of at most ¼.
    pub(crate) fn power_series(&self, coefficient: impl Fn(usize) -> f64) -> Self {
        let identity = Self::identity(self.rows);
        (0..32).rev().fold(self.map(|_| Jet::default()), |sum, order| {
            (self * &sum).zip(&identity, |a, b| a + b * coefficient(order))
        })
    }

    /// The logarithm of I + M, by that series.
    pub(crate) fn logarithm_near_identity(&self) -> Self {
        self.power_series(|k| if k == 0 { 0.0 } else { -(-1f64).powi(k as i32) / k as f64 })
    }

    /// By Schur complements, with no pivoting: the matrix must be near a multiple of I.
    pub(crate) fn inverse_and_determinant(&self) -> (Self, Jet) {
        let (size, half) = (self.rows, self.rows / 2);
        if size == 1 {
            return (self.map(Jet::recip), self.entries[0]);
        }
        let [[a, b], [c, d]] = [0..half, half..size]
            .map(|rows| [0..half, half..size].map(|cols| self.block(rows.clone(), cols)));
        let (a_inverse, a_determinant) = a.inverse_and_determinant();
        let (right, below) = (&a_inverse * &b, &c * &a_inverse);
        let (corner, determinant) = d.zip(&(&c * &right), |d, e| d - e).inverse_and_determinant();
        let (upper, lower) = (&right * &corner, &corner * &below);
        let first = a_inverse.zip(&(&upper * &below), |a, b| a + b);
        let inverse = Self::from_fn(size, size, |row, col| match (row < half, col < half) {
            (true, true) => first[(row, col)],
            (true, false) => upper[(row, col - half)] * -1.0,
            (false, true) => lower[(row - half, col)] * -1.0,
            (false, false) => corner[(row - half, col - half)],
        });
        (inverse, a_determinant * determinant)
    }

    /// The real and imaginary parts of each derivative, but for those that are all zero.
    fn planes(&self) -> Vec<(usize, bool, Vec<f64>)> {
        let mut planes = Vec::new();
        for order in 0..3 {
            let parts = self.entries.iter().map(|entry| (entry.0[order].re, entry.0[order].im));
            let (real, imaginary): (Vec<_>, Vec<_>) = parts.unzip();
            planes.extend([(order, false, real), (order, true, imaginary)]);
        }
        planes.retain(|(_, _, plane)| plane.iter().any(|&part| part != 0.0));
        planes
    }
}

impl From<Jet> for Matrix {
    fn from(entry: Jet) -> Self {
        Self { rows: 1, cols: 1, entries: vec![entry] }
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Jet;

    fn index(&self, (row, col): (usize, usize)) -> &Jet {
        &self.entries[row + col * self.rows]
    }
}

/// Leibniz's rule over real products, which are fast even in an unoptimised build.
impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, rhs: Self) -> Matrix {
        assert_eq!(self.cols, rhs.rows);
        let (mut entries, rhs_planes) = (vec![Jet::default(); self.rows * rhs.cols], rhs.planes());
        for (i, is_a_imaginary, a) in self.planes() {
            for &(j, is_b_imaginary, ref b) in rhs_planes.iter().filter(|(j, ..)| i + j < 3) {
                let binomial = if (i, j) == (1, 1) { 2.0 } else { 1.0 };
                for (entry, term) in entries.iter_mut().zip(real_product(&a, b, self.cols)) {
                    match (is_a_imaginary, is_b_imaginary) {
                        (false, false) => entry.0[i + j].re += binomial * term,
                        (true, true) => entry.0[i + j].re -= binomial * term,
                        _ => entry.0[i + j].im += binomial * term,
                    }
                }
            }
        }
        Matrix { rows: self.rows, cols: rhs.cols, entries }
    }
}

#[cfg(feature = "fast-products")]
fn real_product(a: &[f64], b: &[f64], inner: usize) -> Vec<f64> {
    let view = nalgebra::DMatrixView::from_slice;
    (view(a, a.len() / inner, inner) * view(b, inner, b.len() / inner)).data.into()
}

#[cfg(not(feature = "fast-products"))]
fn real_product(a: &[f64], b: &[f64], inner: usize) -> Vec<f64> {
    let rows = a.len() / inner;
    let entry =
        |row: usize, column: &[f64]| (0..inner).map(|k| a[row + k * rows] * column[k]).sum();
    b.chunks(inner).flat_map(|column| (0..rows).map(move |row| entry(row, column))).collect()
}
