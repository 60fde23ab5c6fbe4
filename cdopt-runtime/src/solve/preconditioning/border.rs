//! Turns an inverse M⁻¹ into the constrained one, for equations that involve many variables.
//!
//! With W spanning the normals, that is M⁻¹ − Z (WᵀZ)⁻¹ Zᵀ for Z = M⁻¹W. Where M acts on each column of
//! a variable alike, W needs only span the normals' columns: for XᵀBX = I those of BX, and not p² matrices.

use crate::cdf::model::Model;
use crate::random::Random;
use crate::sparse::{Cholesky, Place, full};
use cdopt_kernels::vector::{add_scaled, dot, norm, normalise};
use cdopt_kernels::{Operand, Output, Scalar, Scratch};

/// The most weightings of the equations, each of which costs a solve.
const MOST_NORMALS: usize = 32;

pub(super) struct Border {
    /// The entries that M acts on, as columns that it treats alike.
    place: Place,
    /// Weights for the equations, each of which gives columns of W.
    weights: Vec<Vec<f64>>,
    /// The point that W and Z are for.
    at: Vec<f64>,
    normals: Vec<f64>,
    solved: Vec<f64>,
    schur: Option<Cholesky>,
    /// The inverse curvature for moves within the span of W, some of which are tangent.
    along_normals: f64,
    buffers: [Vec<f64>; 3],
    scratch: Scratch,
}

impl Border {
    /// `equations` are those to account for. With too many normals it accounts for none, and leaves
    /// the constraint to the map.
    pub fn new(model: &mut Model<'_>, x: &[f64], place: Place, equations: &[usize]) -> Self {
        let (random, mut normal) = (&mut Random::for_probes(), vec![0.0; x.len()]);
        let (mut weights, mut basis) = (Vec::new(), Vec::<Vec<f64>>::new());
        while !equations.is_empty() {
            let mut y = vec![0.0; model.geometry.lengths().1];
            equations
                .iter()
                .zip(random.normal(equations.len()))
                .for_each(|(&at, weight)| y[at] = weight);
            model.geometry.vjp(x, &y, &mut normal);
            let known = basis.len();
            for mut column in normal[place.entries()].chunks(place.rows).map(<[f64]>::to_vec) {
                let length = norm(&column);
                for other in basis.iter().chain(&basis) {
                    let overlap = dot(&column, other);
                    add_scaled(&mut column, -overlap, other);
                }
                if normalise(&mut column) > model.geometry.epsilon().powf(0.4) * length {
                    basis.push(column);
                }
            }
            if basis.len() == known {
                break;
            }
            weights.push(y);
            if weights.len() > MOST_NORMALS || 2 * basis.len() > place.rows {
                weights.clear();
                break;
            }
        }
        let width = weights.len() * place.cols;
        let (at, normals, solved, buffers, scratch) = Default::default();
        let schur = (width > 0).then(|| Cholesky::new(full(width, width))).flatten();
        Self { place, weights, at, normals, solved, schur, along_normals: 0.0, buffers, scratch }
    }

    /// The solves that each new point takes, beside that for the gradient.
    pub fn solves(&self) -> usize {
        self.weights.len()
    }

    /// To be called when M changes.
    pub fn forget(&mut self) {
        self.at.clear();
    }

    /// Overwrites the entries of `v` in the border's place. `solve` applies M⁻¹ to any number of such.
    pub fn apply(
        &mut self,
        model: &mut Model<'_>,
        x: &[f64],
        v: &mut [f64],
        solve: &mut dyn FnMut(&mut [f64]),
    ) {
        let (Place { rows, cols, .. }, v) = (self.place, &mut v[self.place.entries()]);
        if self.at != x {
            self.move_to(model, x, solve);
        }
        let Some(schur) = self.schur.as_mut().filter(|_| self.along_normals > 0.0) else {
            return solve(v);
        };
        let (width, kernels, [small, overlap, _]) =
            (self.weights.len() * cols, f64::kernels(), &mut self.buffers);
        let [normals, solved] =
            [&self.normals, &self.solved].map(|tall| Operand::dense(tall, rows, width));
        let mut multiply =
            |out: Output<'_, f64>, factor, lhs: Operand<'_, f64>, rhs: Operand<'_, f64>| {
                kernels.multiply(out, factor, lhs, rhs, &mut self.scratch);
            };
        for (out, tall) in [(&mut *small, solved), (&mut *overlap, normals)] {
            out.resize(width * cols, 0.0);
            multiply(Output::set(out), 1.0, tall.transpose(), Operand::dense(v, rows, cols));
        }
        schur.solve(small);
        // Taking the normal part out first spares the solve a cancellation where M is nearly singular.
        multiply(Output::add(v), -1.0, normals, Operand::dense(small, width, cols));
        solve(v);
        if cols > 1 {
            multiply(
                Output::add(v),
                self.along_normals,
                normals,
                Operand::dense(overlap, width, cols),
            );
        }
    }

    fn move_to(&mut self, model: &mut Model<'_>, x: &[f64], solve: &mut dyn FnMut(&mut [f64])) {
        let Some(schur) = &mut self.schur else { return };
        let (Place { rows, cols, .. }, [gram, _, normal]) = (self.place, &mut self.buffers);
        x.clone_into(&mut self.at);
        normal.resize(x.len(), 0.0);
        self.normals.clear();
        for y in &self.weights {
            model.geometry.vjp(x, y, normal);
            self.normals.extend_from_slice(&normal[self.place.entries()]);
        }
        // Random weights mix the columns unevenly, and the term along them needs them orthonormal.
        for index in 0..self.weights.len() * cols {
            let (earlier, column) = self.normals[..(index + 1) * rows].split_at_mut(index * rows);
            let length = norm(column);
            earlier.chunks(rows).for_each(|other| add_scaled(column, -dot(column, other), other));
            if normalise(column) <= model.geometry.epsilon().sqrt() * length {
                column.fill(0.0);
            }
        }
        self.solved.clone_from(&self.normals);
        solve(&mut self.solved);
        let width = self.weights.len() * cols;
        gram.resize(width * width, 0.0);
        let [normals, solved] =
            [&self.normals, &self.solved].map(|tall| Operand::dense(tall, rows, width));
        f64::kernels().multiply(
            Output::set(gram),
            1.0,
            normals.transpose(),
            solved,
            &mut self.scratch,
        );
        let diagonal = || gram.iter().step_by(width + 1).copied().filter(|entry| *entry > 0.0);
        let (least, largest) =
            (diagonal().fold(f64::INFINITY, f64::min), diagonal().fold(0.0, f64::max));
        gram.iter_mut()
            .step_by(width + 1)
            .for_each(|entry| *entry += if *entry == 0.0 { largest } else { 1e-14 * *entry });
        self.along_normals = if schur.factorise(gram) {
            // The mean of (WᵀZ)⁻¹'s eigenvalues is a curvature that no one flat direction upsets.
            gram.iter_mut()
                .enumerate()
                .for_each(|(at, entry)| *entry = f64::from(at % (width + 1) == 0));
            schur.solve(gram);
            (width as f64 / gram.iter().step_by(width + 1).sum::<f64>()).min(least)
        } else {
            0.0
        };
    }
}
