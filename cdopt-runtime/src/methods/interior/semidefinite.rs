//! The barrier −μ log det X of a definite matrix, with a dual matrix Z.
//!
//! Steps linearise X Z = μ I as Helmberg, Rendl, Vanderbei and Wolkowicz (1996) do. Yamashita, Yabe
//! and Harada (2012) use that direction for nonlinear problems.

use super::kkt::Kkt;
use super::program::Program;
use crate::model::{Cone, Matrix};
use std::ops::Range;

/// A matrix at one point.
pub(super) struct Definite {
    /// The inverse of its Cholesky factor, and its own.
    inverse_factor: Matrix,
    pub inverse: Matrix,
}

fn symmetric_part(matrix: Matrix) -> Matrix {
    (&matrix + matrix.transpose()) * 0.5
}

/// `None` unless the matrix is positive definite.
pub(super) fn log_determinant(cone: &Cone, x: &[f64]) -> Option<f64> {
    Some(cone.read(x).cholesky()?.ln_determinant())
}

impl Definite {
    pub fn new(matrix: Matrix) -> Option<Self> {
        let identity = Matrix::identity(matrix.nrows(), matrix.nrows());
        let inverse_factor = matrix.cholesky()?.l_dirty().solve_lower_triangular(&identity)?;
        Some(Self { inverse: inverse_factor.tr_mul(&inverse_factor), inverse_factor })
    }

    /// How many times as fast as the matrix itself a change can shrink it.
    pub fn rate_of_approach(&self, change: &Matrix) -> f64 {
        let relative = &self.inverse_factor * change * self.inverse_factor.transpose();
        let size = relative.norm();
        // A small change is safe, and one that is not finite would never end the iteration.
        if !(0.5..f64::INFINITY).contains(&size) {
            return size;
        }
        -symmetric_part(relative).symmetric_eigenvalues().min()
    }

    /// The symmetric part of X⁻¹ times a change of X, times a dual matrix.
    pub fn coupling(&self, change: &Matrix, dual: &Matrix) -> Matrix {
        symmetric_part(&self.inverse * change * dual)
    }

    /// Adds the barrier's curvature, whose entries are tr(Eₐ X⁻¹ E_b Z) for the basis matrices E.
    pub fn add_curvature(
        &self,
        program: &Program<'_, '_>,
        (cone, coordinates): &(Cone, Range<usize>),
        dual: &Matrix,
        kkt: &mut Kkt,
    ) {
        let (n, inverse) = (cone.order, &self.inverse);
        // Each basis matrix is a sum of terms s (e_i e_jᵀ + e_j e_iᵀ). A real one needs one term.
        let terms = |at: usize| {
            let (row, col, is_imaginary) = cone.place(program.form.entries[at]);
            let size = program.units[at] * if row == col { 0.5 } else { 1.0 };
            match is_imaginary {
                true => [(row + n, col, size), (row, col + n, -size)],
                false => [(row, col, size), (row + n, col + n, size)],
            }
        };
        let (basis, count) =
            (Vec::from_iter(coordinates.clone().map(terms)), 1 + usize::from(cone.is_complex));
        for (at, own) in basis.iter().enumerate() {
            let end = kkt.diagonal(coordinates.start + at) + 1;
            for &(i, j, s) in &own[..count] {
                let ([xi, xj], [zi, zj]) =
                    ([i, j].map(|it| inverse.column(it)), [i, j].map(|it| dual.column(it)));
                for (value, other) in kkt.values[end - at - 1..end].iter_mut().zip(&basis) {
                    for &(k, l, t) in &other[..count] {
                        let sum = xj[k] * zi[l] + xj[l] * zi[k] + xi[k] * zj[l] + xi[l] * zj[k];
                        *value += s * t * sum;
                    }
                }
            }
        }
    }
}

/// Subtracts the gradient of ⟨matrix, X⟩ for each cone.
pub(super) fn subtract_forces(
    program: &Program<'_, '_>,
    matrices: impl Iterator<Item = Matrix>,
    gradient: &mut [f64],
) {
    if program.form.cones.is_empty() {
        return;
    }
    let (mut flat, mut reduced) =
        (vec![0.0; program.form.owners.len()], vec![0.0; program.form.len()]);
    for ((cone, _), matrix) in program.form.cones.iter().zip(matrices) {
        // The real form of a complex matrix holds each entry twice.
        cone.write(&(matrix * (1.0 + f64::from(cone.is_complex))), &mut flat);
    }
    program.reduce(1.0, &flat, &mut reduced);
    gradient.iter_mut().zip(reduced).for_each(|(slope, force)| *slope -= force);
}
