//! The eigenvectors of the Hessian of a small problem, in units that make its rows alike.

use super::conjugate::Unresolved;
use super::hessian::Hessian;
use crate::linear::{range_of_projector, symmetric_eigen};
use crate::methods::run::Run;
use crate::model::Status;
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, dot, is_finite, norm, normalise, scale};
use nalgebra::DMatrix;

/// The most real variables for which the Hessian is formed.
pub(crate) const MOST_DENSE: usize = 400;

/// A direction that is conjugate to the others, and the second derivative along it.
pub(crate) struct Mode {
    pub direction: Vec<f64>,
    pub curvature: f64,
}

pub(crate) struct Spectrum {
    pub modes: Vec<Mode>,
    /// The largest magnitude of a curvature.
    pub stiffest: f64,
    /// The longest product with a unit direction.
    pub norm: f64,
    flat: f64,
}

impl Spectrum {
    pub fn at(run: &mut Run<'_, '_>) -> Result<Self, Status> {
        let hessian = &mut Hessian::at(run);
        let mut basis = tangent_basis(run, hessian)?;
        let (mut matrix, norm) = reduced(run, hessian, &basis)?;
        // A direction with no curvature takes its unit from its slope.
        let slopes =
            basis.iter().map(|direction| dot(direction, &run.best.tangent).abs() / run.length());
        let units = balance(&mut matrix, slopes.collect());
        basis.iter_mut().zip(units).for_each(|(direction, unit)| scale(direction, unit));
        let modes = diagonalise(matrix, &basis)?;
        let stiffest = modes.iter().map(|mode| mode.curvature.abs()).fold(0.0, f64::max);

        // Rounding in the stiff products hides the soft curvatures. Products with the soft
        // directions themselves lose half as many digits, as in least squares.
        let flat = run.epsilon().sqrt() * stiffest;
        let is_soft = |mode: &Mode| mode.curvature.abs() < flat;
        let (soft, mut modes): (Vec<_>, Vec<_>) = modes.into_iter().partition(is_soft);
        let soft: Vec<_> = soft.into_iter().map(|mode| mode.direction).collect();
        modes.extend(diagonalise(reduced(run, hessian, &soft)?.0, &soft)?);
        Ok(Self { modes, stiffest, norm, flat })
    }

    /// Whether a curvature is too slight to tell from a symmetry of f.
    pub fn is_flat(&self, mode: &Mode) -> bool {
        mode.curvature.abs() <= self.flat
    }

    /// Where f may fall at a stationary point: the most negative curvature, and a mix of the flat ones.
    pub fn unresolved(&self) -> Vec<Unresolved> {
        let lowest = self.modes.iter().min_by(|a, b| a.curvature.total_cmp(&b.curvature));
        let negative = lowest.filter(|mode| mode.curvature < 0.0).map(|mode| {
            let mut direction = mode.direction.clone();
            let curvature = mode.curvature / normalise(&mut direction).powi(2);
            Unresolved { direction, curvature: if self.is_flat(mode) { 0.0 } else { curvature } }
        });
        let (mut direction, random) = (Vec::new(), &mut Random::for_probes());
        // The units make a plateau look like any other direction, so it is told in those of x.
        let is_plateau = |mode: &Mode| {
            mode.curvature.abs() <= f64::EPSILON * self.norm * dot(&mode.direction, &mode.direction)
        };
        for mode in self.modes.iter().filter(|mode| self.is_flat(mode) || is_plateau(mode)) {
            direction.resize(mode.direction.len(), 0.0);
            add_scaled(
                &mut direction,
                (0.5 + random.uniform()) / norm(&mode.direction),
                &mode.direction,
            );
        }
        let flat =
            (normalise(&mut direction) > 0.0).then_some(Unresolved { direction, curvature: 0.0 });
        negative.into_iter().chain(flat).collect()
    }
}

/// Orthonormal, from the projected axes. Variables that no constraint joins stay apart, so that
/// each can get a unit of its own.
fn tangent_basis(run: &mut Run<'_, '_>, hessian: &mut Hessian) -> Result<Vec<Vec<f64>>, Status> {
    let len = run.best.x.len();
    let (mut projector, mut basis) = (Vec::with_capacity(len * len), Vec::new());
    for axis in 0..len {
        let mut direction = vec![0.0; len];
        direction[axis] = 1.0;
        hessian.make_direction(run, &mut direction);
        projector.extend(direction);
    }
    if !is_finite(&projector) {
        return Err(Status::Stalled);
    }
    range_of_projector(&mut projector, len, &mut basis);
    Ok(basis.chunks_exact(len).map(<[f64]>::to_vec).collect())
}

/// The Hessian in a basis, and its longest column.
fn reduced(
    run: &mut Run<'_, '_>,
    hessian: &mut Hessian,
    basis: &[Vec<f64>],
) -> Result<(DMatrix<f64>, f64), Status> {
    let (mut matrix, mut longest) = (DMatrix::zeros(basis.len(), basis.len()), 0.0_f64);
    let (mut product, mut column) = (vec![0.0; run.best.x.len()], vec![0.0; basis.len()]);
    for (col, direction) in basis.iter().enumerate() {
        hessian.times(run, direction, &mut product)?;
        for (row, other) in basis.iter().enumerate() {
            column[row] = dot(other, &product);
            matrix[(row, col)] += 0.5 * column[row];
            matrix[(col, row)] += 0.5 * column[row];
        }
        longest = longest.max(norm(&column));
    }
    Ok((matrix, longest))
}

/// Ruiz's scaling, after which each row's largest entry is near one. Returns the units.
fn balance(matrix: &mut DMatrix<f64>, least_diagonal: Vec<f64>) -> Vec<f64> {
    const ROUNDS: usize = 12;
    let size = least_diagonal.len();
    let mut units = vec![1.0; size];
    for _ in 0..ROUNDS {
        let factor = |row: usize| {
            let entries = matrix.as_slice()[row * size..][..size].iter().map(|entry| entry.abs());
            let largest = entries.fold(least_diagonal[row] * units[row] * units[row], f64::max);
            if largest.is_normal() { largest.sqrt().recip() } else { 1.0 }
        };
        let factors: Vec<f64> = (0..size).map(factor).collect();
        for (index, entry) in matrix.as_mut_slice().iter_mut().enumerate() {
            *entry = *entry * factors[index % size] * factors[index / size];
        }
        units.iter_mut().zip(&factors).for_each(|(unit, factor)| *unit *= factor);
    }
    units
}

fn diagonalise(matrix: DMatrix<f64>, basis: &[Vec<f64>]) -> Result<Vec<Mode>, Status> {
    let Some(first) = basis.first() else { return Ok(Vec::new()) };
    let size = basis.len();
    let eigen = symmetric_eigen(matrix).ok_or(Status::Stalled)?;
    let mode = |(weights, &curvature): (&[f64], &f64)| {
        let mut direction = vec![0.0; first.len()];
        basis
            .iter()
            .zip(weights)
            .for_each(|(known, &weight)| add_scaled(&mut direction, weight, known));
        Mode { direction, curvature }
    };
    Ok(eigen
        .eigenvectors
        .as_slice()
        .chunks(size)
        .zip(eigen.eigenvalues.as_slice())
        .map(mode)
        .collect())
}
