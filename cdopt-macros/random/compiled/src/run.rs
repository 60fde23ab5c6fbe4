//! Hands a sample to a compiled objective.

use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::nalgebra_sparse::CsrMatrix;
use cdopt::{Objective, Point, Scalar};
use cdopt_random_expressions::{Matrix, Sample};

/// A sum, and the sum of its terms' magnitudes, which its rounding error grows with.
#[derive(Clone, Copy, Debug)]
pub struct Total {
    pub value: f64,
    pub magnitude: f64,
}

/// What the compiled code gives, for the sample's direction d and another direction e.
#[derive(Debug)]
pub struct Results {
    /// From `value` and from `value_and_gradient`.
    pub values: [f64; 2],
    /// ⟨∇f, d⟩.
    pub slope: Total,
    /// ⟨H d, d⟩.
    pub curvature: Total,
    /// ⟨H d, e⟩ and ⟨H e, d⟩. Their difference shows the errors that the curvature cannot.
    pub crossed: [Total; 2],
}

pub fn objective<T: Scalar>(objective: &impl Objective<DMatrix<T>>, sample: &Sample) -> Results
where
    DMatrix<T>: Point,
{
    let [x, d] = [0, 1].map(|order| derivative::<T>(&sample.x, order));
    let e = DMatrix::from_vec(d.nrows(), d.ncols(), d.as_slice().iter().rev().copied().collect());
    let ((value, gradient), along_d) = (objective.value_and_gradient(&x), objective.hvp(&x, &d));
    Results {
        values: [objective.value(&x), value],
        slope: dot(&gradient, &d),
        curvature: dot(&along_d, &d),
        crossed: [dot(&along_d, &e), dot(&objective.hvp(&x, &e), &d)],
    }
}

fn dot<T: Scalar>(a: &DMatrix<T>, b: &DMatrix<T>) -> Total {
    let mut total = Total { value: 0.0, magnitude: 0.0 };
    for (a, b) in a.as_slice().iter().zip(b.as_slice()) {
        let (a, b) = (a.parts(), b.parts());
        let term = a.0 * b.0 + a.1 * b.1;
        total = Total { value: total.value + term, magnitude: total.magnitude + term.abs() };
    }
    total
}

fn entries<T: Scalar>(matrix: &Matrix, order: usize) -> Vec<T> {
    matrix.entries.iter().map(|jet| T::from_parts(jet.0[order].re, jet.0[order].im)).collect()
}

fn derivative<T: Scalar>(matrix: &Matrix, order: usize) -> DMatrix<T> {
    DMatrix::from_vec(matrix.rows, matrix.cols, entries(matrix, order))
}

pub fn dense<T: Scalar>(matrix: &Matrix) -> DMatrix<T> {
    derivative(matrix, 0)
}

pub fn sparse<T: Scalar>(matrix: &Matrix) -> CsrMatrix<T> {
    CsrMatrix::from(&dense::<T>(matrix))
}

pub fn vector<T: Scalar>(matrix: &Matrix) -> DVector<T> {
    DVector::from_vec(entries(matrix, 0))
}

pub fn number<T: Scalar>(matrix: &Matrix) -> T {
    entries(matrix, 0)[0]
}
