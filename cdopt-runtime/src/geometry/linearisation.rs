//! The scaled constraint at one point, and solves with JJᵀ + μI there.
//!
//! Throughout, c and J are weighted by the [`Scaling`].

use super::flat::Constraints;
use super::jacobian::{NormalEquations, factorise_damped};
use super::scaling::Scaling;
use super::tolerances::*;
use crate::linear::{Cholesky, ConjugateGradients, Ending, Operator, Stop};
use crate::pool::Pool;
use cdopt_kernels::vector::{add_scaled, norm};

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
    cholesky: Cholesky,
    iterative: ConjugateGradients,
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
            cholesky: Cholesky::dense(len),
            iterative: ConjugateGradients::default(),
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
        let squared = self.distance().powi(2) + DAMPING_ROUNDINGS * self.scaling.resolution;
        let is_tight = self.is_local && self.is_sparse();
        self.set_damping(if is_tight {
            SQUARED_DAMPING * self.distance().powi(2) + DAMPING_ROUNDINGS * self.epsilon
        } else {
            DAMPING * squared.sqrt()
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
        self.distance() <= self.scaling.resolution.powf(FEASIBLE_POWER)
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
        self.is_factorised = self.is_factorised || self.factorise(constraints);
        if self.is_factorised { self.cholesky.solve(y) } else { y.fill(f64::NAN) }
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
            let (left, floor) =
                (norm(&y), rounding.max(self.epsilon.powf(PROJECTION_POWER) * norm(v)));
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
            if norm(&normal) <= LAST_PASS * floor {
                break;
            }
        }
        self.pool.give([y, normal]);
    }

    /// `out` = JJᵀy.
    fn gram_times(&mut self, constraints: &mut dyn Constraints, y: &[f64], out: &mut [f64]) {
        let [mut between] = self.pool.take([self.x.len()]);
        self.vjp(constraints, y, &mut between);
        self.jvp(constraints, &between, out);
        self.pool.give([between]);
    }

    fn factorise(&mut self, constraints: &mut dyn Constraints) -> bool {
        let len = self.c.len();
        let [mut unit, mut matrix] = self.pool.take([len, len * len]);
        unit.fill(0.0);
        for (index, column) in matrix.chunks_exact_mut(len.max(1)).enumerate() {
            unit[index] = 1.0;
            self.gram_times(constraints, &unit, column);
            unit[index] = 0.0;
        }
        let diagonal = (0..len * len).step_by(len + 1);
        let is_definite = factorise_damped(&mut self.cholesky, &matrix, diagonal, self.damping);
        // A large one would only take up memory.
        self.pool.give([unit, if len <= ALWAYS_DENSE { matrix } else { Vec::new() }]);
        is_definite
    }

    /// Returns false, with y unchanged, if it finds that a factorisation is the cheaper.
    fn conjugate_gradients(
        &mut self,
        constraints: &mut dyn Constraints,
        y: &mut [f64],
        accuracy: f64,
    ) -> bool {
        let may_factorise = y.len() <= DENSE_IF_CHEAPER;
        let stop = Stop {
            relative: accuracy.max(SOLVE_ROUNDINGS * self.epsilon),
            ..Stop::after(y.len().min(MOST_PRODUCTS))
        };
        let mut solver = std::mem::take(&mut self.iterative);
        let mut operator = Damped { at: self, constraints, steps: 0 };
        let ending = solver.solve(&mut operator, y, &stop);
        let has_run_out = ending.is_ok() && operator.steps == stop.most_steps;
        self.is_dense = may_factorise && has_run_out;
        match ending {
            Err(FactorIsCheaper) => {}
            Ok(_) if self.is_dense => {}
            Ok(Ending::Unfinished) if !has_run_out => y.fill(f64::NAN),
            Ok(_) => y.copy_from_slice(&solver.step),
        }
        self.iterative = solver;
        !self.is_dense && !self.is_sparse()
    }
}

/// JJᵀ + μI.
struct Damped<'a> {
    at: &'a mut Linearisation,
    constraints: &'a mut dyn Constraints,
    steps: usize,
}

struct FactorIsCheaper;

impl Operator for Damped<'_> {
    type Error = FactorIsCheaper;

    fn apply(&mut self, y: &[f64], out: &mut Vec<f64>) -> Result<(), FactorIsCheaper> {
        let Self { at, constraints, steps } = self;
        if *steps >= PATIENCE.max(LOOK_AGAIN * at.sparse.weighed_at) {
            let equations = NormalEquations::new(*constraints, *steps);
            at.sparse = SparseChoice { equations, weighed_at: *steps };
            if at.is_sparse() {
                return Err(FactorIsCheaper);
            }
        }
        at.gram_times(*constraints, y, out);
        add_scaled(out, at.damping, y);
        *steps += 1;
        Ok(())
    }
}

fn weigh(y: &mut [f64], scaling: &Scaling) {
    y.iter_mut().zip(&scaling.weights).for_each(|(y, weight)| *y *= weight);
}
