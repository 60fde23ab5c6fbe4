//! A manifold with its type erased, and the passage of tensors to and from its flat form.

use crate::formula::Formula;
use burn::tensor::{Tensor, TensorData};
use cdopt::__private::ManifoldInternals;
use cdopt::{Manifold, MapKind, Point};

/// What a layer needs of a manifold. Slices are matrices by columns.
pub trait HostManifold: Send + Sync {
    /// The shape of a point, if that is one real matrix.
    fn shape(&self) -> Option<[usize; 2]>;
    fn kind(&self) -> MapKind;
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

/// The entries of a matrix, by columns.
pub fn download(matrix: &Tensor<2>) -> Vec<f64> {
    matrix.clone().without_autodiff().transpose().into_data().iter().collect()
}

/// A matrix from its entries by columns, with the shape, device and precision of `like`.
pub fn upload(flat: &[f64], like: &Tensor<2>) -> Tensor<2> {
    Tensor::from_data(by_rows(flat, like.dims()), (&like.device(), like.dtype()))
}

/// Reorders the entries, because burn is slower on a transposed view than on its own layout.
pub fn by_rows(by_columns: &[f64], [rows, cols]: [usize; 2]) -> TensorData {
    let row = |row| (0..cols).map(move |col| by_columns[row + col * rows]);
    TensorData::new((0..rows).flat_map(row).collect::<Vec<_>>(), [rows, cols])
}
