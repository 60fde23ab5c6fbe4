//! A sparse Hessian plus a multiple of Jᵀ J, as one matrix to factorise.

use super::flat::Constraints;
use super::jacobian::SparseJacobian;
use super::tolerances::*;
use crate::linear::Cholesky;
use crate::random::Random;
use crate::sparse::{Colouring, Gram, Sparsity};
use cdopt_kernels::vector::norm;
use nalgebra_sparse::ops::serial::spadd_pattern;

pub(crate) struct Augmented {
    pub jacobian: SparseJacobian,
    pub cholesky: Cholesky,
    /// The values of the sparse Hessian, and then of Jᵀ J.
    pub parts: [Vec<f64>; 2],
    colouring: Colouring,
    gram: Gram,
    diagonal: Vec<usize>,
    values: Vec<f64>,
    /// For each equation, the sign that makes it convex, where it has one.
    pub signs: Vec<f64>,
}

impl Augmented {
    /// `objective` adds its pattern to the manifold's. `None` if that has more than `most` entries.
    pub fn new(
        constraints: &mut dyn Constraints,
        x: &[f64],
        manifold: &Sparsity,
        objective: Option<&Sparsity>,
        most: usize,
    ) -> Option<Self> {
        let jacobian = SparseJacobian::new(manifold, most)?;
        let hessian = manifold.hessian_of(&[&[manifold], objective.as_slice()].concat(), most)?;
        let pattern = spadd_pattern(
            &hessian,
            &Gram::pattern(&jacobian.pattern, &jacobian.transposed, GRAM_WORK * most)?,
        );
        let colouring = Colouring::new(&pattern)?;
        let gram = Gram::new(&jacobian.pattern, &pattern, |row, col| {
            Gram::find(&jacobian.pattern, row, col)
        });
        let cholesky = Cholesky::new(pattern)?;
        let (parts, values) = Default::default();
        let signs = convex_signs(constraints, x);
        Some(Self {
            jacobian,
            diagonal: cholesky.diagonal(),
            cholesky,
            parts,
            colouring,
            gram,
            values,
            signs,
        })
    }

    /// The Hessian products that [`Self::set_hessian`] takes.
    #[cfg(feature = "solvers")]
    pub fn products(&self) -> usize {
        self.colouring.count
    }

    pub fn set_hessian(&mut self, product: &mut dyn FnMut(&[f64], &mut [f64])) {
        self.colouring.probe(&self.cholesky.pattern, 1, &mut self.parts[0], product);
    }

    /// Each row of J is multiplied by its weight. With none given, they are set to give unit rows.
    pub fn set_jacobian(
        &mut self,
        constraints: &mut dyn Constraints,
        x: &[f64],
        weights: &mut Vec<f64>,
    ) {
        self.jacobian.evaluate(constraints, x, &mut self.values);
        for (row, ends) in self.jacobian.pattern.major_offsets().windows(2).enumerate() {
            let entries = &mut self.values[ends[0]..ends[1]];
            if weights.len() == row {
                let length = entries.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
                weights.push(if length.is_normal() { length.recip() } else { 0.0 });
            }
            entries.iter_mut().for_each(|entry| *entry *= weights[row]);
        }
        self.parts[1].clear();
        self.parts[1].resize(self.cholesky.pattern.nnz(), 0.0);
        self.gram.add(&self.values, 1.0, &mut self.parts[1]);
    }

    /// The root mean square of the Hessian's rows.
    #[cfg(feature = "solvers")]
    pub fn hessian_size(&self) -> f64 {
        norm(&self.parts[0]) / (self.diagonal.len() as f64).sqrt()
    }

    /// Factorises H + `weight` Jᵀ J + τ `unit` I for the first τ that makes it positive definite, and returns that.
    pub fn factorise(
        &mut self,
        weight: f64,
        unit: f64,
        shifts: impl IntoIterator<Item = f64>,
    ) -> Option<f64> {
        self.values.clear();
        self.values.extend(
            self.parts[0].iter().zip(&self.parts[1]).map(|(hessian, gram)| hessian + weight * gram),
        );
        (norm(&self.values) + unit).is_finite().then_some(())?;
        self.cholesky.factorise_shifted(
            &self.values,
            self.diagonal.iter().map(|&at| (at, unit)),
            shifts,
        )
    }
}

fn convex_signs(constraints: &mut dyn Constraints, x: &[f64]) -> Vec<f64> {
    let d = Random::for_probes().normal(x.len());
    let mut curvatures = vec![0.0; constraints.lengths().1];
    constraints.second(x, &d, &d, &mut curvatures);
    curvatures.into_iter().map(f64::signum).collect()
}
