//! The scaled constraint at one point, and solves with JJᵀ + μI there.
//!
//! Throughout, c and J are weighted by the [`Scaling`].

use super::flat::Constraints;
use super::jacobian::NormalEquations;
use super::scaling::Scaling;
use crate::pool::Pool;
use cdopt_kernels::vector::{add_scaled, dot, norm, scale};
use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt;
use faer::{MatMut, MatRef, Par};
use std::mem::MaybeUninit;

/// Up to this many equations, JJᵀ is formed and factorised.
const ALWAYS_DENSE: usize = 24;
/// After this many steps of conjugate gradients, a sparse factorisation is considered.
const PATIENCE: usize = 12;
/// Up to this many, it is formed once conjugate gradients prove the dearer.
const DENSE_IF_CHEAPER: usize = 1500;

#[derive(Clone)]
pub(crate) struct Linearisation {
    pub scaling: Scaling,
    pub x: Vec<f64>,
    pub c: Vec<f64>,
    pub damping: f64,
    pub pool: Pool,
    epsilon: f64,
    is_dense: bool,
    is_factorised: bool,
    cholesky: Vec<f64>,
    stack: Vec<MaybeUninit<u8>>,
    weighted: Vec<f64>,
    pub sparse: SparseChoice,
    /// Whether μ may depend on how the equations are solved, as it must not in the general map.
    pub is_local: bool,
}

/// Whether JJᵀ is factorised as a sparse matrix. It outlives a change of scales.
#[derive(Clone, Default)]
pub(crate) struct SparseChoice {
    equations: Option<NormalEquations>,
    /// The steps of conjugate gradients that it was last weighed against.
    weighed_at: usize,
}

impl Linearisation {
    pub fn new(constraints: &mut dyn Constraints, scaling: Scaling) -> Self {
        let len = scaling.weights.len();
        Self {
            scaling,
            x: Vec::new(),
            c: vec![0.0; len],
            damping: 0.0,
            pool: Pool::default(),
            epsilon: constraints.epsilon(),
            is_dense: len <= ALWAYS_DENSE,
            is_factorised: false,
            cholesky: Vec::new(),
            stack: Vec::new(),
            weighted: vec![0.0; len],
            sparse: SparseChoice::default(),
            is_local: false,
        }
    }

    /// Asks for a factorisation where one is affordable, since many solves will follow.
    pub fn prefer_dense(&mut self) {
        self.is_dense = self.c.len() <= DENSE_IF_CHEAPER;
    }

    /// Moves to x, with μ = 0.1 √(distance² + floor²). Returns false if it was there already.
    ///
    /// Redundant equations make JJᵀ singular on the manifold. This μ is large enough to hide
    /// their spurious singular values, and small enough to keep convergence quadratic.
    pub fn move_to(&mut self, constraints: &mut dyn Constraints, x: &[f64]) -> bool {
        if self.x == x {
            return false;
        }
        self.x.clear();
        self.x.extend_from_slice(x);
        constraints.constraint(x, &mut self.c);
        weigh(&mut self.c, &self.scaling);
        self.reset_damping();
        true
    }

    /// A long chain of equations has singular values far below the usual μ. A factorisation, unlike
    /// conjugate gradients, can do with the square of the distance.
    fn reset_damping(&mut self) {
        let squared = self.distance().powi(2) + 45.0 * self.scaling.resolution;
        let is_tight = self.is_local && self.is_sparse();
        self.set_damping(if is_tight {
            0.01 * self.distance().powi(2) + 45.0 * self.epsilon
        } else {
            0.1 * squared.sqrt()
        });
    }

    pub fn is_sparse(&self) -> bool {
        self.sparse.equations.is_some()
    }

    pub fn set_damping(&mut self, damping: f64) {
        self.damping = damping;
        self.is_factorised = false;
    }

    /// Roughly the distance to the manifold, relative to its reach.
    pub fn distance(&self) -> f64 {
        norm(&self.c) / self.scaling.reach
    }

    /// The bound leaves room for cancellation inside c.
    pub fn is_feasible(&self) -> bool {
        self.distance() <= self.scaling.resolution.powf(0.65)
    }

    pub fn evaluate(&self, constraints: &mut dyn Constraints, x: &[f64], out: &mut [f64]) {
        constraints.constraint(x, out);
        weigh(out, &self.scaling);
    }

    pub fn jvp(&self, constraints: &mut dyn Constraints, d: &[f64], out: &mut [f64]) {
        constraints.jvp(&self.x, d, out);
        weigh(out, &self.scaling);
    }

    pub fn second(&self, constraints: &mut dyn Constraints, d: &[f64], e: &[f64], out: &mut [f64]) {
        constraints.second(&self.x, d, e, out);
        weigh(out, &self.scaling);
    }

    fn load(&mut self, y: &[f64]) {
        self.weighted.copy_from_slice(y);
        weigh(&mut self.weighted, &self.scaling);
    }

    pub fn vjp(&mut self, constraints: &mut dyn Constraints, y: &[f64], out: &mut [f64]) {
        self.load(y);
        constraints.vjp(&self.x, &self.weighted, out);
    }

    pub fn hvp(
        &mut self,
        constraints: &mut dyn Constraints,
        y: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        self.load(y);
        constraints.hvp(&self.x, &self.weighted, d, out);
    }

    pub fn third(
        &mut self,
        constraints: &mut dyn Constraints,
        y: &[f64],
        d: &[f64],
        e: &[f64],
        out: &mut [f64],
    ) {
        self.load(y);
        constraints.third(&self.x, &self.weighted, d, e, out);
    }

    /// y ← (JJᵀ + μI)⁻¹ y. An iterative solve stops at a residual of `accuracy` ‖y‖.
    pub fn solve(&mut self, constraints: &mut dyn Constraints, y: &mut [f64], accuracy: f64) {
        if !self.is_dense && !self.is_sparse() && self.conjugate_gradients(constraints, y, accuracy)
        {
            return;
        }
        if let Some(equations) = &mut self.sparse.equations {
            self.is_factorised = self.is_factorised
                || equations.factorise(constraints, &self.x, &self.scaling.weights, self.damping);
            return if self.is_factorised { equations.solve(y) } else { y.fill(f64::NAN) };
        }
        if !self.is_factorised {
            self.factorise(constraints);
        }
        let len = y.len();
        let factor = MatRef::from_column_major_slice(&self.cholesky, len, len);
        let y = MatMut::from_column_major_slice_mut(y, len, 1);
        llt::solve::solve_in_place(factor, y, Par::Seq, MemStack::new(&mut self.stack));
    }

    /// Writes Jᵀ(JJᵀ + μI)⁻¹ c: the Gauss–Newton step, with the opposite sign.
    pub fn correction(
        &mut self,
        constraints: &mut dyn Constraints,
        accuracy: f64,
        out: &mut [f64],
    ) {
        let [mut y] = self.pool.take([self.c.len()]);
        y.copy_from_slice(&self.c);
        self.solve(constraints, &mut y, accuracy);
        self.vjp(constraints, &y, out);
        self.pool.give([y]);
    }

    /// Projects v onto the null space of J. Each pass removes what μ left of the one before.
    /// The multipliers are those of the unweighted constraint.
    pub fn remove_normal_part(
        &mut self,
        constraints: &mut dyn Constraints,
        v: &mut [f64],
        mut multipliers: Option<&mut [f64]>,
    ) {
        const PASSES: usize = 12;
        let [mut y, mut normal] = self.pool.take([self.c.len(), v.len()]);
        multipliers.iter_mut().for_each(|multipliers| multipliers.fill(0.0));
        let rounding = self.epsilon * norm(v);
        for _ in 0..PASSES {
            self.jvp(constraints, v, &mut y);
            let (left, floor) = (norm(&y), rounding.max(self.epsilon.powf(0.6) * norm(v)));
            if left.is_nan() {
                v.fill(f64::NAN);
            }
            if left.is_nan() || left <= floor {
                break;
            }
            self.solve(constraints, &mut y, (0.5 * floor / left).max(self.damping));
            self.vjp(constraints, &y, &mut normal);
            add_scaled(v, -1.0, &normal);
            multipliers
                .iter_mut()
                .for_each(|multipliers| add_scaled(multipliers, 1.0, &self.weighted));
            if norm(&normal) <= 1e3 * floor {
                break;
            }
        }
        self.pool.give([y, normal]);
    }

    fn apply(
        &mut self,
        constraints: &mut dyn Constraints,
        y: &[f64],
        between: &mut [f64],
        out: &mut [f64],
    ) {
        self.vjp(constraints, y, between);
        self.jvp(constraints, between, out);
        add_scaled(out, self.damping, y);
    }

    fn factorise(&mut self, constraints: &mut dyn Constraints) {
        let len = self.c.len();
        let mut matrix = std::mem::take(&mut self.cholesky);
        matrix.resize(len * len, 0.0);
        let [mut unit, mut between] = self.pool.take([len, self.x.len()]);
        unit.fill(0.0);
        for (index, column) in matrix.chunks_exact_mut(len.max(1)).enumerate() {
            unit[index] = 1.0;
            self.apply(constraints, &unit, &mut between, column);
            unit[index] = 0.0;
        }
        self.pool.give([unit, between]);
        let request =
            llt::factor::cholesky_in_place_scratch::<f64>(len, Par::Seq, Default::default());
        self.stack.resize(request.unaligned_bytes_required(), MaybeUninit::uninit());
        let guard = llt::factor::LltRegularization {
            dynamic_regularization_delta: self.damping,
            dynamic_regularization_epsilon: 0.1 * self.damping,
        };
        let view = MatMut::from_column_major_slice_mut(&mut matrix, len, len);
        let stack = MemStack::new(&mut self.stack);
        if llt::factor::cholesky_in_place(view, guard, Par::Seq, stack, Default::default()).is_err()
        {
            matrix.fill(f64::NAN);
        }
        self.cholesky = matrix;
        self.is_factorised = true;
    }

    /// Returns false, with y unchanged, if it finds that a factorisation is the cheaper.
    fn conjugate_gradients(
        &mut self,
        constraints: &mut dyn Constraints,
        y: &mut [f64],
        accuracy: f64,
    ) -> bool {
        let len = y.len();
        let may_factorise = len <= DENSE_IF_CHEAPER;
        let limit = if may_factorise { len } else { len.min(5000) };
        let mut buffers = self.pool.take([len, len, len, len, self.x.len()]);
        let [solution, residual, direction, product, between] = &mut buffers;
        solution.fill(0.0);
        residual.copy_from_slice(y);
        direction.copy_from_slice(y);
        let mut squared = dot(y, y);
        let target = accuracy.max(4.0 * self.epsilon).powi(2) * squared;
        let mut steps = 0;
        while squared > target && steps < limit {
            self.apply(constraints, direction, between, product);
            let length = squared / dot(direction, product);
            add_scaled(solution, length, direction);
            add_scaled(residual, -length, product);
            let previous = std::mem::replace(&mut squared, dot(residual, residual));
            scale(direction, squared / previous);
            add_scaled(direction, 1.0, residual);
            steps += 1;
            if squared > target && steps >= PATIENCE.max(4 * self.sparse.weighed_at) {
                self.sparse = SparseChoice {
                    equations: NormalEquations::new(constraints, steps),
                    weighed_at: steps,
                };
                if self.is_sparse() {
                    self.pool.give(buffers);
                    return false;
                }
            }
        }
        self.is_dense = may_factorise && steps == limit;
        if !squared.is_finite() {
            solution.fill(f64::NAN);
        }
        if !self.is_dense {
            y.copy_from_slice(solution);
        }
        self.pool.give(buffers);
        !self.is_dense
    }
}

fn weigh(y: &mut [f64], scaling: &Scaling) {
    y.iter_mut().zip(&scaling.weights).for_each(|(y, weight)| *y *= weight);
}
