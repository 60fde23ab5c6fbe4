//! A manifold on flat `f64` vectors, behind trait objects.

use crate::Error;
use crate::deadline::Deadline;
use crate::rows::{Clause, Derivative};
use crate::sparse::Sparsity;

/// Where a manifold's dissolving map comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MapKind {
    /// A formula that the compiler found from the structure of c. It costs a few products.
    ClosedForm,
    /// A(x) = x − Jᵀ(JJᵀ + μI)⁻¹c(x). It works for any c, and costs a linear solve.
    General,
    /// The user's own map.
    Custom,
}

/// How to search for a feasible point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    /// Whether its start is a random sample, whose scale means nothing, and not a point to stay near.
    pub(crate) is_from_noise: bool,
    pub(crate) deadline: Deadline,
}

impl Search {
    pub(crate) const NEARBY: Self = Self { is_from_noise: false, deadline: Deadline::NEVER };
    pub(crate) const FROM_NOISE: Self = Self { is_from_noise: true, deadline: Deadline::NEVER };

    pub(crate) fn until(self, deadline: Deadline) -> Self {
        Self { deadline, ..self }
    }

    /// One that goes on from where this has led.
    pub(crate) fn nearby(self) -> Self {
        Self::NEARBY.until(self.deadline)
    }
}

/// The constraint and its derivatives. Each method is its namesake in `Manifold`.
pub trait Constraints {
    /// The lengths of the flat point and of c.
    fn lengths(&mut self) -> (usize, usize);
    fn blocks(&self) -> Vec<usize>;
    /// The precision in which c is computed.
    fn epsilon(&self) -> f64;
    fn constraint(&mut self, x: &[f64], out: &mut [f64]);
    fn jvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]);
    fn vjp(&mut self, x: &[f64], y: &[f64], out: &mut [f64]);
    fn hvp(&mut self, x: &[f64], y: &[f64], d: &[f64], out: &mut [f64]);
    fn sparsity(&self) -> Sparsity;
    fn sparse_hvp(&mut self, x: &[f64], y: &[f64], d: &[f64], out: &mut [f64]);
    fn second(&mut self, x: &[f64], d: &[f64], e: &[f64], out: &mut [f64]);
    fn third(&mut self, x: &[f64], y: &[f64], d: &[f64], e: &[f64], out: &mut [f64]);
}

/// The rest of `Manifold`.
#[cfg_attr(not(feature = "solvers"), allow(dead_code))]
pub trait Geometry: Constraints {
    fn map_kind(&self) -> MapKind;
    fn dissolve(&mut self, x: &[f64], out: &mut [f64]);
    fn dissolve_jvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]);
    fn dissolve_vjp(&mut self, x: &[f64], g: &[f64], out: &mut [f64]);
    fn dissolve_hvp(&mut self, x: &[f64], g: &[f64], d: &[f64], out: &mut [f64]);
    fn tangent(&mut self, x: &[f64], g: &[f64], out: &mut [f64]);
    fn restore(&mut self, x: &[f64], out: &mut [f64]) -> bool;
    fn decompose(
        &mut self,
        x: &[f64],
        g: &[f64],
        tangent: &mut [f64],
        multipliers: &mut [f64],
    ) -> bool;
    fn search(
        &mut self,
        x: &[f64],
        search: Search,
        seed: u64,
        out: &mut [f64],
    ) -> Result<(), Error>;
    fn penalised(
        &mut self,
        x: &[f64],
        beta: f64,
        out: &mut [f64],
        gradient: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> f64;
    fn is_restricted(&self) -> bool;
    fn clauses(&self) -> Vec<Clause>;
    fn inequalities(
        &mut self,
        derivative: Derivative,
        x: &[f64],
        y: &[f64],
        d: &[f64],
        out: &mut [f64],
    );
    /// ‖c(x)‖.
    fn feasibility(&mut self, x: &[f64]) -> f64;
}
