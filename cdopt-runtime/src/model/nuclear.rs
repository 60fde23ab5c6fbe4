//! The nuclear norm, and the projection on a ball of its dual, the spectral norm.
//!
//! The projection clips the singular values. Its derivative is that of any function of them: see
//! Candès, Sing-Long and Trzasko (2013), section 3.

use super::cones::Matrix;
use crate::rows::Decompose;
use std::cell::RefCell;
use std::rc::Rc;

/// A complex matrix A + iB stands here as [A, −B; B, A], which has each singular value twice.
#[derive(Clone)]
pub(super) struct Nuclear {
    rows: usize,
    /// The numbers in an entry.
    stride: usize,
    decompose: Decompose,
    /// Conjugate gradients ask for many derivatives at one place.
    last: RefCell<Option<Rc<Decomposition>>>,
}

struct Decomposition {
    entries: Vec<f64>,
    left: Matrix,
    values: Vec<f64>,
    right: Matrix,
}

/// A negative radius stands for a concave term, whose gradient has all its values there.
fn clipped(radius: f64, value: f64) -> f64 {
    value.min(radius)
}

impl Nuclear {
    pub fn new(rows: usize, stride: usize, decompose: Decompose) -> Self {
        Self { rows, stride, decompose, last: RefCell::new(None) }
    }

    fn read(&self, entries: &[f64]) -> Matrix {
        let Self { rows, stride, .. } = *self;
        let cols = entries.len() / (rows * stride);
        Matrix::from_fn(stride * rows, stride * cols, |row, col| {
            let entry = entries[stride * (row % rows + col % cols * rows)
                + usize::from((row < rows) != (col < cols))];
            if row < rows && col >= cols { -entry } else { entry }
        })
    }

    fn write(&self, matrix: &Matrix, entries: &mut [f64]) {
        let Self { rows, stride, .. } = *self;
        for (at, entry) in entries.iter_mut().enumerate() {
            *entry = matrix[(at / stride % rows + at % stride * rows, at / stride / rows)];
        }
    }

    fn decomposition(&self, entries: &[f64]) -> Decomposition {
        let matrix = self.read(entries);
        let ((rows, cols), [left, values, right]) =
            (matrix.shape(), (self.decompose)(matrix.as_slice(), matrix.nrows()));
        let (left, right) =
            (Matrix::from_vec(rows, cols, left), Matrix::from_vec(cols, cols, right));
        Decomposition { entries: entries.to_vec(), left, values, right }
    }

    fn remembered(&self, entries: &[f64]) -> Rc<Decomposition> {
        let mut last = self.last.borrow_mut();
        last.take_if(|it| it.entries != entries);
        last.get_or_insert_with(|| self.decomposition(entries).into()).clone()
    }

    pub fn norm(&self, entries: &[f64]) -> f64 {
        self.decomposition(entries).values.iter().sum::<f64>() / self.stride as f64
    }

    pub fn project(&self, radius: f64, entries: &mut [f64]) {
        let Decomposition { left, values, right, .. } = &*self.remembered(entries);
        let mut scaled = left.clone();
        for (mut column, &value) in scaled.column_iter_mut().zip(values) {
            column *= if value.is_nan() { value } else { clipped(radius, value) };
        }
        self.write(&(scaled * right.transpose()), entries);
    }

    /// Overwrites a change of the entries with that of their projection.
    pub fn derive_projection(&self, radius: f64, entries: &[f64], change: &mut [f64]) {
        let Decomposition { left, values, right, .. } = &*self.remembered(entries);
        // The quotient of the clipped values' sum or difference by the plain values'.
        let quotient = |a: f64, sign: f64, b: f64| match (a <= radius, b <= radius) {
            (true, true) => 1.0,
            (false, false) if sign < 0.0 => 0.0,
            _ if a + sign * b == 0.0 => 0.0,
            _ => (clipped(radius, a) + sign * clipped(radius, b)) / (a + sign * b),
        };
        let mut turned = self.read(change) * right;
        let within = left.transpose() * &turned;
        let scales = Vec::from_iter(values.iter().map(|&value| quotient(value, 1.0, value)));
        let inner = Matrix::from_fn(values.len(), values.len(), |i, j| {
            let [own, mirrored] = [within[(i, j)], within[(j, i)]];
            0.5 * (own + mirrored) * quotient(values[i], -1.0, values[j])
                + 0.5 * (own - mirrored) * quotient(values[i], 1.0, values[j])
                - own * scales[j]
        });
        turned.column_iter_mut().zip(&scales).for_each(|(mut column, &scale)| column *= scale);
        self.write(&((turned + left * inner) * right.transpose()), change);
    }
}
