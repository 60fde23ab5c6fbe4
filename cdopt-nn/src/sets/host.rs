//! A manifold with its type erased.

use super::definition::Scales;
use crate::ErrorKind;
use crate::formula::{Recorder, Value};
use cdopt::__private::{ClauseKind, ManifoldInternals};
use cdopt::manifolds::FixedRank;
use cdopt::nalgebra::DVector;
use cdopt::{Manifold, MapKind, Point};
use std::any::TypeId;

/// β is rounded to a power of two, so the slope needs few digits.
const POWER_ITERATIONS: usize = 6;

/// The kinds of set that a layer can keep.
#[derive(Clone, Copy)]
pub enum Form {
    Equations,
    Definite,
    Rank(usize),
}

/// What a layer needs of a manifold. Slices are matrices by columns.
pub trait HostManifold: Send + Sync {
    /// The kind of set, and the shape of a member.
    fn form(&self) -> Result<(Form, [usize; 2]), ErrorKind>;
    fn kind(&self) -> MapKind;
    fn record_image(&self, recorder: &Recorder) -> Option<Value>;
    /// Records ‖c‖².
    fn record_violation(&self, recorder: &Recorder) -> Option<Value>;
    fn project_flat(&self, x: &[f64]) -> Result<Vec<f64>, cdopt::Error>;
    fn dissolve_flat(&self, x: &[f64]) -> Vec<f64>;
    fn dissolve_vjp_flat(&self, x: &[f64], g: &[f64]) -> Vec<f64>;
    fn feasibility_flat(&self, x: &[f64]) -> f64;
    /// The gradient of ‖c‖²/2.
    fn normal_flat(&self, x: &[f64]) -> Vec<f64>;
    /// They are taken at a fixed point if one can be found, so that a resumed run has the same.
    fn scales(&self, fallback: &dyn Fn() -> Vec<f64>) -> Scales;
}

fn point<M: Manifold>(manifold: &M, flat: &[f64]) -> M::Point {
    let mut point = manifold.zero_point();
    point.set_flat(flat);
    point
}

impl<M: Manifold + 'static> HostManifold for M {
    fn form(&self) -> Result<(Form, [usize; 2]), ErrorKind> {
        let mut blocks = Vec::new();
        self.zero_point().for_each_block(&mut |block| blocks.push((block.shape, block.is_complex)));
        let shape = match blocks[..] {
            [((rows, rank), _), ((cols, _), _)]
                if TypeId::of::<M>() == TypeId::of::<FixedRank>() =>
            {
                return Ok((Form::Rank(rank), [rows, cols]));
            }
            [(shape, false)] => shape.into(),
            _ => return Err(ErrorKind::Variables),
        };
        if !self.__internals().is_restricted() {
            return Ok((Form::Equations, shape));
        }
        let clauses = self.__internals().clauses();
        let is_inequality = |kind| {
            matches!(kind, ClauseKind::Inequalities { .. } | ClauseKind::Semidefinite { .. })
        };
        let is_whole =
            |kind| matches!(kind, ClauseKind::Definite { start: 0, order } if order == shape[0]);
        let refused = clauses.iter().find(|clause| is_inequality(clause.kind));
        match refused.or_else(|| clauses.iter().find(|it| !is_whole(it.kind))) {
            Some(clause) => Err(ErrorKind::Unsupported { constraint: clause.text.to_owned() }),
            None => Ok((Form::Definite, shape)),
        }
    }

    fn kind(&self) -> MapKind {
        self.map_kind()
    }

    fn record_image(&self, recorder: &Recorder) -> Option<Value> {
        self.__internals().dissolve_tensor(recorder, &Recorder::INPUT)
    }

    fn record_violation(&self, recorder: &Recorder) -> Option<Value> {
        self.__internals().penalty_tensor(recorder, &Recorder::INPUT)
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

    fn normal_flat(&self, x: &[f64]) -> Vec<f64> {
        let x = point(self, x);
        self.constraint_vjp(&x, &self.constraint(&x)).to_flat()
    }

    fn scales(&self, fallback: &dyn Fn() -> Vec<f64>) -> Scales {
        let x = self.random_point(0).unwrap_or_else(|_| point(self, &fallback()));
        let entries = DVector::from_vec(x.to_flat());
        let mut direction = DVector::from_fn(entries.len(), |i, _| ((i * i + 1) as f64).sin());
        let mut slope = 0.0;
        for _ in 0..POWER_ITERATIONS {
            let change = self.constraint_jvp(&x, &point(self, direction.normalize().as_slice()));
            direction = self.constraint_vjp(&x, &change).to_flat().into();
            slope = direction.norm().sqrt();
        }
        // Without constraints, the iteration divides zero by zero.
        let slope = if slope.is_normal() { slope } else { 1.0 };
        let growth = DVector::from_vec(self.constraint_jvp(&x, &x).to_flat());
        let size = 0.5 * growth.iter().fold(slope * entries.amax(), |most, it| it.abs().max(most));
        let noise = slope * entries.norm() * (entries.len() as f64).powf(0.25).max(4.0);
        Scales { slope, size: if size.is_normal() { size } else { 1.0 }, noise }
    }
}
