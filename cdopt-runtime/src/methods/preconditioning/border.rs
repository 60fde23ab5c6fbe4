//! Turns an inverse M⁻¹ into the constrained one, for equations that involve many variables.
//!
//! With W spanning the normals, that is M⁻¹ − Z (WᵀZ)⁻¹ Zᵀ for Z = M⁻¹W. Where M acts on each column of
//! a variable alike, W needs only span the normals' columns: for XᵀBX = I those of BX, and not p² matrices.

use super::columns::Turns;
use super::tolerances::*;
use crate::linear::{Cholesky, orthonormalise_last};
use crate::model::Model;
use crate::random::Random;
use crate::sparse::Place;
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
    is_factorised: bool,
    /// Whether some columns of W depend on the others.
    has_spare_normals: bool,
    /// W also rules out the moves X S that mix the variable's columns, some of which are tangent to a
    /// curved set. If so, this is the inverse of their curvature.
    mixing: Option<f64>,
    turns: Option<Turns>,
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
                if normalise(&mut column)
                    > model.geometry.epsilon().powf(INDEPENDENT_POWER) * length
                {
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
        let schur = (width > 0).then(|| Cholesky::dense(width));
        let is_curved = place.cols > 1
            && weights.first().is_some_and(|y| {
                model.geometry.hvp(x, y, x, &mut normal);
                norm(&normal[place.entries()]) > 0.0
            });
        let (mixing, has_spare_normals) = (is_curved.then_some(0.0), basis.len() < width);
        Self {
            place,
            weights,
            at,
            normals,
            solved,
            schur,
            is_factorised: false,
            has_spare_normals,
            mixing,
            turns: None,
            buffers,
            scratch,
        }
    }

    /// The solves that each new point takes, beside that for the gradient.
    pub fn solves(&self) -> usize {
        self.weights.len()
    }

    /// Gives each move that mixes two columns a curvature of its own. False if there are none.
    pub fn weigh_turns(&mut self, column_weights: &[f64]) -> bool {
        self.turns =
            self.mixing.filter(|_| self.weights.len() == 1).map(|_| Turns::new(column_weights));
        self.turns.is_some()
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
        let Some(schur) = self.schur.as_mut().filter(|_| self.is_factorised) else {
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
        let variable = Operand::dense(&x[self.place.entries()], rows, cols);
        small.resize(width * cols, 0.0);
        overlap.resize(cols * cols, 0.0);
        multiply(Output::set(small), 1.0, solved.transpose(), Operand::dense(v, rows, cols));
        if self.mixing.is_some() {
            multiply(
                Output::set(overlap),
                1.0,
                variable.transpose(),
                Operand::dense(v, rows, cols),
            );
        }
        schur.solve(small);
        // Taking the normal part out first spares the solve a cancellation where M is nearly singular.
        multiply(Output::add(v), -1.0, normals, Operand::dense(small, width, cols));
        solve(v);
        if let Some(factor) = self.mixing {
            self.turns.iter().for_each(|turns| turns.apply(overlap));
            multiply(Output::add(v), factor, variable, Operand::dense(overlap, cols, cols));
        }
    }

    fn move_to(&mut self, model: &mut Model<'_>, x: &[f64], solve: &mut dyn FnMut(&mut [f64])) {
        let Some(schur) = &mut self.schur else { return };
        let (Place { rows, cols, .. }, [gram, overlap, normal]) = (self.place, &mut self.buffers);
        x.clone_into(&mut self.at);
        normal.resize(x.len(), 0.0);
        self.normals.clear();
        for y in &self.weights {
            model.geometry.vjp(x, y, normal);
            self.normals.extend_from_slice(&normal[self.place.entries()]);
        }
        for index in (0..self.weights.len() * cols).filter(|_| self.has_spare_normals) {
            let columns = &mut self.normals[..(index + 1) * rows];
            let length = norm(&columns[index * rows..]);
            if orthonormalise_last(columns, rows) <= model.geometry.epsilon().sqrt() * length {
                columns[index * rows..].fill(0.0);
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
        for entry in gram.iter_mut().step_by(width + 1) {
            *entry += if *entry == 0.0 { 1.0 } else { SCHUR_REGULARISATION * *entry };
        }
        self.is_factorised = schur.factorise(gram);
        if let Some(factor) = self.mixing.as_mut().filter(|_| self.is_factorised) {
            // Xᵀ W (WᵀZ)⁻¹ Wᵀ X tends to Xᵀ M X, and needs no product with M.
            overlap.resize(width * cols, 0.0);
            let variable = Operand::dense(&x[self.place.entries()], rows, cols);
            f64::kernels().multiply(
                Output::set(overlap),
                1.0,
                normals.transpose(),
                variable,
                &mut self.scratch,
            );
            gram.clone_from(overlap);
            schur.solve(gram);
            *factor = Some(cols as f64 / dot(gram, overlap))
                .filter(|factor| factor.is_normal())
                .unwrap_or(0.0);
            if let Some(turns) = &mut self.turns {
                let entry = |i: usize, j: usize| {
                    dot(&gram[i * width..][..width], &overlap[j * width..][..width])
                };
                turns.measure(|i, j| *factor * entry(i, j));
            }
        }
    }
}
