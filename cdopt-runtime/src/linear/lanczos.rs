//! The least eigenpair by restarted Lanczos iteration, with full reorthogonalisation (Golub and Van
//! Loan, *Matrix Computations*, chapter 10).
//!
//! It forms all of VᵀHV and not only three diagonals, since the operator's projection may be oblique.

use super::operator::Operator;
use cdopt_kernels::vector::{add_scaled, dot, normalise};
use nalgebra::DMatrix;

/// One pass leaves rounding that the next products would amplify.
const ORTHOGONALISATIONS: usize = 2;

pub(crate) struct Lanczos {
    /// The vectors that are kept at once.
    pub steps: usize,
    pub restarts: usize,
    /// A residual under this fraction of the spread is rounding.
    pub accuracy: f64,
    /// One under this fraction of the eigenvalue will do too.
    pub relative: f64,
}

pub(crate) struct Eigenpair {
    pub value: f64,
    pub vector: Vec<f64>,
    pub residual: f64,
    /// The largest magnitude of an eigenvalue seen.
    pub spread: f64,
}

impl Lanczos {
    /// From a unit vector in the subspace. `None` if a product is not finite.
    pub fn least_eigenpair<O: Operator>(
        &self,
        operator: &mut O,
        start: Vec<f64>,
    ) -> Result<Option<Eigenpair>, O::Error> {
        let mut pair = self.cycle(operator, start, 0.0)?;
        for _ in 0..self.restarts {
            let is_rough = |it: &mut Eigenpair| {
                it.residual > (self.accuracy * it.spread).max(self.relative * it.value.abs())
            };
            let Some(rough) = pair.take_if(is_rough) else { break };
            pair = self.cycle(operator, rough.vector, rough.spread)?;
        }
        Ok(pair)
    }

    fn cycle<O: Operator>(
        &self,
        operator: &mut O,
        start: Vec<f64>,
        mut spread: f64,
    ) -> Result<Option<Eigenpair>, O::Error> {
        let (len, mut basis, mut reduced) =
            (start.len(), vec![start], DMatrix::zeros(self.steps, self.steps));
        let coupling = loop {
            let (last, mut next) = (basis.len() - 1, vec![0.0; len]);
            operator.apply(&basis[last], &mut next)?;
            basis
                .iter()
                .enumerate()
                .for_each(|(at, known)| reduced[(last, at)] = dot(&next, known));
            for _ in 0..ORTHOGONALISATIONS {
                operator.project(&mut next);
                for known in &basis {
                    let overlap = dot(&next, known);
                    add_scaled(&mut next, -overlap, known);
                }
            }
            let coupling = normalise(&mut next);
            spread = spread.max(coupling).max(reduced[(last, last)].abs());
            if !coupling.is_finite() {
                return Ok(None);
            } else if basis.len() == self.steps || coupling <= self.accuracy * spread {
                break coupling;
            }
            basis.push(next);
        };
        // This reads the lower triangle alone.
        let eigen = reduced.view((0, 0), (basis.len(), basis.len())).into_owned().symmetric_eigen();
        let (index, value) = eigen.eigenvalues.argmin();
        let (weights, mut vector) = (eigen.eigenvectors.column(index), vec![0.0; len]);
        basis
            .iter()
            .zip(&weights)
            .for_each(|(known, &weight)| add_scaled(&mut vector, weight, known));
        let residual = (coupling * weights[basis.len() - 1]).abs();
        Ok(Some(Eigenpair { value, vector, residual, spread }))
    }
}

#[test]
fn restarts_reach_the_least_eigenvalue() {
    let mut diagonal: [f64; 40] = std::array::from_fn(|at| at as f64 - 3.0);
    let lanczos = Lanczos { steps: 8, restarts: 100, accuracy: 1e-10, relative: 0.0 };
    let Ok(pair) = lanczos.least_eigenpair(&mut diagonal, vec![40_f64.sqrt().recip(); 40]);
    let pair = pair.unwrap();
    assert!((pair.value + 3.0).abs() < 1e-12 && (pair.vector[0].abs() - 1.0).abs() < 1e-12);
}
