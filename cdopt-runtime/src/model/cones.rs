//! Positive definite matrices, as products X = L Lᴴ.
//!
//! Steps change L by B D. With B = L they are steps in the metric X⁻¹ · X⁻¹, which makes the condition
//! number harmless where f keeps X from the boundary. Where the minimum lies on the boundary, a
//! multiple of I reaches it, which that metric never does.

use crate::linear::symmetric_eigen;
use crate::rows::{Clause, ClauseKind};
use nalgebra::{DMatrix, DVector};
use std::ops::Range;

/// That of a definite matrix which stands in for one that is not, beside its largest.
const LEAST_EIGENVALUE: f64 = 1e-4;

/// A complex matrix A + iB stands here as the real one [A, −B; B, A].
pub(crate) type Matrix = DMatrix<f64>;

#[derive(Clone)]
pub(crate) struct Cone {
    pub start: usize,
    pub order: usize,
    pub is_complex: bool,
}

/// A cone at the current point.
pub(crate) struct Factored {
    pub cone: Cone,
    pub factor: Matrix,
    pub metric: Matrix,
}

impl Cone {
    /// The matrices that a constraint keeps definite, if any.
    pub fn all_of(clause: &Clause) -> impl Iterator<Item = Self> + use<> {
        let (start, order, len) = match clause.kind {
            ClauseKind::Definite { start, order } => (start, order, clause.len),
            _ => (0, 1, 0),
        };
        let first = Self { start, order, is_complex: clause.is_complex };
        (start..start + len)
            .step_by(first.entries().len().max(1))
            .map(move |start| Self { start, ..first })
    }

    /// The row and the column of an entry, and whether it is an imaginary part.
    pub fn place(&self, entry: usize) -> (usize, usize, bool) {
        let (at, stride) = (entry - self.start, 1 + usize::from(self.is_complex));
        (at / stride % self.order, at / stride / self.order, at % stride == 1)
    }

    /// Writes the most that each entry can be beside this diagonal.
    pub fn write_sizes(&self, diagonal: &DVector<f64>, flat: &mut [f64]) {
        for entry in self.entries() {
            let (row, col, _) = self.place(entry);
            flat[entry] = diagonal[row].abs().sqrt() * diagonal[col].abs().sqrt();
        }
    }

    pub fn entries(&self) -> Range<usize> {
        self.start..self.start + self.order.pow(2) * (1 + usize::from(self.is_complex))
    }

    pub fn read(&self, flat: &[f64]) -> Matrix {
        let (own, n) = (&flat[self.entries()], self.order);
        if !self.is_complex {
            return Matrix::from_column_slice(n, n, own);
        }
        Matrix::from_fn(2 * n, 2 * n, |row, col| {
            let entry = own[2 * (row % n + col % n * n) + usize::from((row < n) != (col < n))];
            if row < n && col >= n { -entry } else { entry }
        })
    }

    pub fn write(&self, matrix: &Matrix, flat: &mut [f64]) {
        let (n, stride) = (self.order, 1 + usize::from(self.is_complex));
        for (at, entry) in flat[self.entries()].iter_mut().enumerate() {
            *entry = matrix[(at / stride % n + at % stride * n, at / stride / n)];
        }
    }

    pub fn read_hermitian(&self, flat: &[f64]) -> Matrix {
        let matrix = self.read(flat);
        (&matrix + matrix.transpose()) * 0.5
    }

    /// Writes M + Mᴴ, which is Hermitian to the last digit.
    fn write_doubled(&self, matrix: &Matrix, flat: &mut [f64]) {
        self.write(matrix, flat);
        self.write(&(self.read_hermitian(flat) * 2.0), flat);
    }

    /// Writes the X of the factor in `z`. Its diagonal is raised by what rounding could take.
    pub fn multiply_out(&self, z: &[f64], epsilon: f64, x: &mut [f64]) {
        let factor = self.read(z);
        let mut half = &factor * factor.transpose() * 0.5;
        let raise = 1.0 + (self.order + 1) as f64 * epsilon;
        half.set_diagonal(&half.diagonal().map(|it| (it * raise).max(f64::MIN_POSITIVE)));
        self.write_doubled(&half, x);
    }

    /// Overwrites a matrix with a factor of it, or of a positive definite one near it.
    pub fn factorise(&self, flat: &mut [f64]) {
        let (matrix, n) = (self.read_hermitian(flat), self.order);
        // With real and imaginary parts in turn, the real Cholesky factor is the complex one.
        let stride = matrix.nrows() / n;
        let (turned, back) =
            (|at: usize| at / stride + at % stride * n, |at: usize| at % n * stride + at / n);
        let size = matrix.nrows();
        if let Some(factor) =
            Matrix::from_fn(size, size, |row, col| matrix[(turned(row), turned(col))]).cholesky()
        {
            let factor = factor.unpack();
            return self.write(
                &Matrix::from_fn(size, size, |row, col| factor[(back(row), back(col))]),
                flat,
            );
        }
        let Some(mut eigen) = symmetric_eigen(matrix) else {
            return self.write(&Matrix::identity(size, size), flat);
        };
        let least = Some(LEAST_EIGENVALUE * eigen.eigenvalues.amax())
            .filter(|it| it.is_normal())
            .unwrap_or(1.0);
        eigen.eigenvalues.apply(|value| *value = value.max(least).sqrt());
        self.write(&eigen.recompose(), flat);
    }

    /// Makes a matrix Hermitian, and positive definite beyond the doubt of rounding.
    pub fn make_definite(&self, epsilon: f64, x: &mut [f64]) {
        let mut factor = x[self.entries()].to_vec();
        let alone = Self { start: 0, ..*self };
        alone.factorise(&mut factor);
        alone.multiply_out(&factor, epsilon, &mut x[self.entries()]);
    }

    /// The distance from the matrix to the Hermitian semidefinite ones.
    pub fn distance(&self, x: &[f64]) -> f64 {
        let (hermitian, copies) = (self.read_hermitian(x), 1.0 + f64::from(self.is_complex));
        let skew = (self.read(x) - &hermitian).norm_squared();
        if hermitian.clone().cholesky().is_some() {
            return (skew / copies).sqrt();
        }
        let eigen = symmetric_eigen(hermitian);
        eigen.map_or(f64::NAN, |it| {
            ((skew + it.eigenvalues.map(|value| value.min(0.0)).norm_squared()) / copies).sqrt()
        })
    }
}

impl Factored {
    pub fn new(cone: Cone, z: &[f64]) -> Self {
        let factor = cone.read(z);
        Self { metric: factor.clone(), factor, cone }
    }

    /// How many roundings a step in the factor's metric must be to show in X: about the condition
    /// number of X with a unit diagonal.
    pub fn coarseness(matrix: &Matrix) -> f64 {
        let inverse = matrix.clone().cholesky().map(|it| it.inverse());
        inverse.map_or(f64::INFINITY, |it| it.diagonal().dot(&matrix.diagonal()))
    }

    pub fn use_plain_metric(&mut self) {
        let size = self.factor.nrows();
        self.metric = Matrix::identity(size, size) * (self.factor.norm() / (size as f64).sqrt());
    }

    /// Turns a step into the change of L.
    pub fn scale(&self, d: &mut [f64]) {
        self.cone.write(&(&self.metric * self.cone.read(d)), d);
    }

    /// Turns a step into the change of X.
    pub fn push_forward(&self, d: &mut [f64]) {
        self.cone.write_doubled(&(&self.metric * self.cone.read(d) * self.factor.transpose()), d);
    }

    /// Turns a gradient in X into one in the steps.
    pub fn pull_back(&self, g: &mut [f64]) {
        self.cone.write(
            &(self.metric.transpose() * (self.cone.read_hermitian(g) * &self.factor) * 2.0),
            g,
        );
    }

    /// Adds the second derivative of `gradient` · X along a step.
    pub fn add_curvature(&self, gradient: &[f64], d: &[f64], out: &mut [f64]) {
        let change = self.cone.read_hermitian(gradient) * (&self.metric * self.cone.read(d));
        self.cone.write(&(self.cone.read(out) + self.metric.transpose() * change * 2.0), out);
    }
}
