//! A manifold with its type erased.

use crate::formula::Formula;
use cdopt::__private::ManifoldInternals;
use cdopt::{Manifold, MapKind, Point};

/// What a layer needs of a manifold. Slices are matrices by columns.
pub trait HostManifold: Send + Sync {
    /// The shape of a point, if that is one real matrix.
    fn shape(&self) -> Option<[usize; 2]>;
    fn kind(&self) -> MapKind;
    /// Fails if there is an inequality or `posdef`.
    fn check_equations_only(&self) -> Result<(), cdopt::Error>;
    fn dissolve_formula(&self) -> Option<Formula>;
    /// The formula for ‖c‖².
    fn penalty_formula(&self) -> Option<Formula>;
    fn project_flat(&self, x: &[f64]) -> Result<Vec<f64>, cdopt::Error>;
    fn dissolve_flat(&self, x: &[f64]) -> Vec<f64>;
    fn dissolve_vjp_flat(&self, x: &[f64], g: &[f64]) -> Vec<f64>;
    fn feasibility_flat(&self, x: &[f64]) -> f64;
    /// ‖c‖² and its gradient.
    fn penalty_flat(&self, x: &[f64]) -> (f64, Vec<f64>);
}

fn point<M: Manifold>(manifold: &M, flat: &[f64]) -> M::Point {
    let mut point = manifold.zero_point();
    point.set_flat(flat);
    point
}

impl<M: Manifold> HostManifold for M {
    fn shape(&self) -> Option<[usize; 2]> {
        let mut blocks = Vec::new();
        self.zero_point().for_each_block(&mut |block| blocks.push((block.shape, block.is_complex)));
        match blocks[..] {
            [(shape, false)] => Some(shape.into()),
            _ => None,
        }
    }

    fn kind(&self) -> MapKind {
        self.map_kind()
    }

    fn check_equations_only(&self) -> Result<(), cdopt::Error> {
        self.__internals().check_unrestricted("a constrained weight")
    }

    fn dissolve_formula(&self) -> Option<Formula> {
        Formula::record(|recorder, x| self.__internals().dissolve_tensor(recorder, x))
    }

    fn penalty_formula(&self) -> Option<Formula> {
        Formula::record(|recorder, x| self.__internals().penalty_tensor(recorder, x))
    }

    fn project_flat(&self, x: &[f64]) -> Result<Vec<f64>, cdopt::Error> {
        Ok(self.project(&point(self, x))?.to_flat())
    }

    fn dissolve_flat(&self, x: &[f64]) -> Vec<f64> {
        self.dissolve(&point(self, x)).to_flat()
    }

    fn dissolve_vjp_flat(&self, x: &[f64], g: &[f64]) -> Vec<f64> {
        self.dissolve_vjp(&point(self, x), &point(self, g)).to_flat()
    }

    fn feasibility_flat(&self, x: &[f64]) -> f64 {
        self.feasibility(&point(self, x))
    }

    fn penalty_flat(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let x = point(self, x);
        let c = self.constraint(&x);
        let half_gradient = self.constraint_vjp(&x, &c).to_flat();
        (
            c.to_flat().iter().map(|entry| entry * entry).sum(),
            half_gradient.iter().map(|entry| 2.0 * entry).collect(),
        )
    }
}
