//! The least eigenpair of a symmetric map on a subspace, by restarted Lanczos iteration.

use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, dot, normalise};
use nalgebra::DMatrix;

pub(super) trait Curvature {
    /// The part of v in the subspace.
    fn project(&mut self, v: &[f64]) -> Vec<f64>;
    fn apply(&mut self, d: &[f64]) -> Vec<f64>;
}

pub(super) struct Eigenpair {
    pub value: f64,
    pub vector: Vec<f64>,
    pub residual: f64,
    /// The largest magnitude of an eigenvalue seen.
    pub spread: f64,
}

/// `None` if a product is not finite.
pub(super) fn least_eigenpair(
    on: &mut dyn Curvature,
    len: usize,
    epsilon: f64,
) -> Option<Eigenpair> {
    const RESTARTS: usize = 40;
    let accuracy = epsilon.sqrt();
    let mut vector = on.project(&Random::for_probes().direction(len));
    if normalise(&mut vector) <= accuracy {
        return Some(Eigenpair {
            value: f64::INFINITY,
            vector: vec![0.0; vector.len()],
            residual: 0.0,
            spread: 0.0,
        });
    }
    let mut pair = lanczos(on, accuracy, vector, 0.0)?;
    for _ in 0..RESTARTS {
        if pair.residual <= accuracy * pair.spread {
            break;
        }
        pair = lanczos(on, accuracy, pair.vector, pair.spread)?;
    }
    Some(pair)
}

fn lanczos(
    on: &mut dyn Curvature,
    accuracy: f64,
    start: Vec<f64>,
    mut spread: f64,
) -> Option<Eigenpair> {
    const STEPS: usize = 80;
    let mut basis = vec![start];
    let mut tridiagonal = DMatrix::zeros(STEPS, STEPS);
    let coupling = loop {
        let last = basis.len() - 1;
        let mut next = on.apply(&basis[last]);
        tridiagonal[(last, last)] = dot(&next, &basis[last]);
        // Twice, since one pass leaves rounding that the next products would amplify.
        for _ in 0..2 {
            next = on.project(&next);
            for known in &basis {
                let overlap = dot(&next, known);
                add_scaled(&mut next, -overlap, known);
            }
        }
        let coupling = Some(normalise(&mut next)).filter(|coupling| coupling.is_finite())?;
        spread = spread.max(coupling).max(tridiagonal[(last, last)].abs());
        if basis.len() == STEPS || coupling <= accuracy * spread {
            break coupling;
        }
        (tridiagonal[(last + 1, last)], tridiagonal[(last, last + 1)]) = (coupling, coupling);
        basis.push(next);
    };
    let eigen = tridiagonal.view((0, 0), (basis.len(), basis.len())).into_owned().symmetric_eigen();
    let (index, value) = eigen.eigenvalues.argmin();
    let weights = eigen.eigenvectors.column(index);
    let mut vector = vec![0.0; basis[0].len()];
    basis.iter().zip(&weights).for_each(|(known, &weight)| add_scaled(&mut vector, weight, known));
    Some(Eigenpair { value, vector, residual: (coupling * weights[basis.len() - 1]).abs(), spread })
}
