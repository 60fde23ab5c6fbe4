//! The Hessian of a sum over index lists, in a tangent basis of each member that it joins.
//!
//! This suits many small variables, as in a pose graph. No equation is left in the matrix, so it has
//! a row for each degree of freedom only.

use super::costs::*;
use super::tangent_bases::TangentBases;
use super::tolerances::*;
use crate::geometry::MapKind;
use crate::linear::{Cholesky, growing};
use crate::methods::run::{Inverse, Iterate, Revision};
use crate::model::Model;
use crate::sparse::{Blocks, Groups, Sparsity, hubs_last};
use cdopt_kernels::vector::norm;

const MOST_IN_A_GROUP: usize = 64;
/// L-BFGS needs a few steps to learn what the matrix lacks.
const FEWEST_STEPS: usize = 3;
/// A symmetry that turns the members leaves the whole Hessian singular, but not this much of the
/// manifold's part with all of the objective's.
const CURVATURE_WEIGHT: f64 = 0.9;

pub(super) struct TangentBlocks {
    bases: TangentBases,
    blocks: Blocks,
    cholesky: Cholesky,
    coordinates: Vec<f64>,
    /// The steps that a factorisation is worth, and those taken with this one.
    worth: usize,
    age: Option<usize>,
    /// The fraction of the diagonal that last made the matrix definite, if the objective's part is not.
    shift: Option<f64>,
}

/// The two parts of the Hessian, as values of the one pattern.
struct Parts {
    objective: Vec<f64>,
    /// The places in the blocks on the diagonal, with the manifold's part there.
    constraints: Vec<(usize, f64)>,
    /// The places on the diagonal, with the size of each.
    diagonal: Vec<(usize, f64)>,
}

impl TangentBlocks {
    /// The groups, if all are small.
    pub fn groups(manifold: &Sparsity, objective: &Sparsity) -> Option<Groups> {
        let groups = Groups::new(manifold, &objective.meetings)?;
        (0..groups.count())
            .all(|group| groups.entries.lane(group).len() <= MOST_IN_A_GROUP)
            .then_some(groups)
    }

    /// `iteration` is the work of a plain step. `None` if the matrix has more than `most` entries.
    pub fn new(
        model: &mut Model<'_>,
        x: &[f64],
        groups: &Groups,
        [manifold, objective]: [&Sparsity; 2],
        iteration: f64,
        most: usize,
    ) -> Option<Self> {
        let graph = groups.graph(manifold, objective, most)?;
        let order = hubs_last(&graph);
        let mut bases = TangentBases::new(groups, &order);
        bases.set(model, x);
        let blocks = Blocks::new(&graph, &order, &bases.sizes, most).filter(|it| it.order() > 0)?;
        let cholesky = Cholesky::of_blocks(blocks.pattern())?;
        let work = 0.5 * (blocks.products() + bases.longest()) as f64 * iteration + cholesky.cost();
        let worth = (work / (iteration + SOLVE_PASSES * cholesky.len() as f64)) as usize;
        let coordinates = vec![0.0; blocks.order()];
        Some(Self { bases, blocks, cholesky, coordinates, worth, age: None, shift: None })
    }

    /// The work of a factorisation, in plain steps.
    pub fn cost(&self, iteration: f64) -> f64 {
        self.worth as f64 * (1.0 + SOLVE_PASSES * self.cholesky.len() as f64 / iteration)
    }

    fn parts(&mut self, model: &mut Model<'_>, at: &Iterate) -> Parts {
        let Self { bases, blocks, coordinates, .. } = self;
        let (mut d, mut image, mut objective) = (at.x.clone(), at.x.clone(), Vec::new());
        blocks.probe(&mut objective, &mut |probe, out| {
            bases.expand(probe, &mut d);
            model.objective_sparse_hvp(&at.x, &d, &mut image);
            bases.reduce(&image, out);
        });
        let multipliers = (model.geometry.map_kind() == MapKind::General).then(|| {
            let mut multipliers = vec![0.0; model.geometry.lengths().1];
            model.geometry.decompose(&at.x, &at.gradient, &mut d, &mut multipliers);
            multipliers.iter().map(|multiplier| -multiplier).collect::<Vec<_>>()
        });
        let (mut constraints, mut diagonal) = (Vec::new(), Vec::new());
        for col in 0..bases.sizes.iter().copied().max().unwrap_or(0) {
            let nodes = || (0..bases.sizes.len()).filter(|&node| col < bases.sizes[node]);
            coordinates.fill(0.0);
            nodes().for_each(|node| coordinates[blocks.coordinates(node).start + col] = 1.0);
            bases.expand(coordinates, &mut d);
            match &multipliers {
                Some(multipliers) => model.geometry.hvp(&at.x, multipliers, &d, &mut image),
                None => model.geometry.dissolve_hvp(&at.x, &at.gradient, &d, &mut image),
            }
            bases.reduce(&image, coordinates);
            for node in nodes() {
                let (own, place) =
                    (&coordinates[blocks.coordinates(node)], |row| blocks.place(node, row, col));
                constraints.extend(own.iter().enumerate().map(|(row, &value)| (place(row), value)));
                diagonal.push((place(col), objective[place(col)].abs() + own[col].abs()));
            }
        }
        // A member that f leaves alone must not make the matrix singular.
        let mean = diagonal.iter().map(|entry| entry.1).sum::<f64>() / diagonal.len() as f64;
        let typical = mean.max(at.tangent_norm / at.length);
        diagonal
            .iter_mut()
            .filter(|entry| entry.1 <= f64::EPSILON * typical)
            .for_each(|entry| entry.1 = typical);
        Parts { objective, constraints, diagonal }
    }

    fn factorise(
        &mut self,
        parts: &Parts,
        curvature_weight: f64,
        shifts: impl IntoIterator<Item = f64>,
    ) -> Option<f64> {
        let mut values = parts.objective.clone();
        parts
            .constraints
            .iter()
            .for_each(|&(place, value)| values[place] += curvature_weight * value);
        self.cholesky.factorise_shifted(&values, parts.diagonal.iter().copied(), shifts)
    }

    /// The objective's part alone is Gauss and Newton's matrix where f is a sum of squares of linear
    /// terms. It is definite far from the minimum too.
    fn renew(&mut self, model: &mut Model<'_>, at: &Iterate) -> bool {
        if self.age.is_some() {
            let sizes = std::mem::take(&mut self.bases.sizes);
            self.bases.set(model, &at.x);
            if sizes != self.bases.sizes {
                return false;
            }
        }
        let (parts, epsilon) = (self.parts(model, at), model.geometry.epsilon());
        let least_shift = (SHIFT_ROUNDINGS * epsilon).max(LEAST_BLOCK_SHIFT);
        if self.shift.is_none() {
            let weights = &[CURVATURE_WEIGHT, 0.0][usize::from(self.age.is_none())..];
            if weights.iter().any(|&weight| self.factorise(&parts, weight, [least_shift]).is_some())
            {
                return true;
            }
        }
        let first = self
            .shift
            .map_or(FIRST_BLOCK_SHIFT, |shift| SHIFT_DECAY * shift)
            .max(INDEFINITE_SHIFT * least_shift);
        self.shift = self.factorise(&parts, 1.0, growing(first, SHIFT_GROWTH, MOST_BLOCK_SHIFT));
        self.shift.is_some()
    }

    /// Whether the members have turned so far that the bases miss much of the gradient.
    fn is_outrun(&mut self, at: &Iterate) -> bool {
        self.bases.reduce(&at.tangent, &mut self.coordinates);
        norm(&self.coordinates) < COVERED_GRADIENT * at.tangent_norm
    }
}

impl Inverse for TangentBlocks {
    fn apply(&mut self, _model: &mut Model<'_>, _x: &[f64], gradient: &[f64], out: &mut [f64]) {
        self.bases.reduce(gradient, &mut self.coordinates);
        self.cholesky.solve(&mut self.coordinates);
        self.bases.expand(&self.coordinates, out);
    }

    fn revise(&mut self, model: &mut Model<'_>, at: &Iterate, _fraction: f64) -> Revision {
        if let Some(age) = self.age
            && (age < FEWEST_STEPS || (age < self.worth && !self.is_outrun(at)))
        {
            self.age = Some(age + 1);
            return Revision::Kept;
        }
        let is_renewed = self.renew(model, at);
        self.age = Some(0);
        if is_renewed { Revision::Replaced } else { Revision::Failed }
    }

    fn describe(&self) -> String {
        format!(
            "the sparse Hessian in the tangent spaces of {} small parts, from a Cholesky factor of {} entries",
            self.bases.sizes.len(),
            self.cholesky.len()
        )
    }
}
