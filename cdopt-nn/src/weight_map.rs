//! A constraint fitted to one weight: its map, its penalty and its projection.

use crate::formula::Formula;
use crate::host::HostManifold;
use crate::layout::{by_rows, download, upload};
use crate::{Constraint, ErrorKind, Orientation, WeightReport, pullback};
use burn::tensor::{DType, Tensor};
use cdopt::nalgebra::DMatrix;
use std::sync::Arc;

/// How a flattened weight becomes a point of the manifold.
#[derive(Clone, Copy)]
enum View {
    Stored,
    Transposed,
    Vector,
}

/// Its methods take and return weights flattened to matrices, as stored.
pub struct WeightMap {
    manifold: Arc<dyn HostManifold>,
    beta: f64,
    view: View,
    dissolve: Option<Formula>,
    penalty: Option<Formula>,
}

impl WeightMap {
    pub fn new(constraint: &Constraint, weight: &Tensor<2>) -> Result<Self, ErrorKind> {
        let Constraint { ref build, beta, orientation } = *constraint;
        if !(beta.is_finite() && beta >= 0.0) {
            return Err(ErrorKind::Beta(beta));
        }
        if !matches!(weight.dtype(), DType::F32 | DType::F64) {
            return Err(ErrorKind::Precision(weight.dtype()));
        }
        let [rows, cols] = weight.dims();
        let (stored, transposed) = ((View::Stored, [rows, cols]), (View::Transposed, [cols, rows]));
        let views: &[_] = match orientation {
            Orientation::Auto if rows >= cols => &[stored, transposed],
            Orientation::Auto => &[transposed, stored],
            Orientation::Stored => &[stored],
            Orientation::Transposed => &[transposed],
        };
        let asked = views[0].1;
        let manifold = build(asked[0], asked[1]).map_err(|why| ErrorKind::manifold(asked, why))?;
        manifold.check_equations_only().map_err(|why| ErrorKind::manifold(asked, why))?;
        let point = manifold.shape().ok_or(ErrorKind::Variables)?;
        let view = match views.iter().find(|(_, shape)| *shape == point) {
            Some(&(view, _)) => view,
            None if point == [rows * cols, 1] => View::Vector,
            None => return Err(ErrorKind::Shape { weight: asked.into(), point: point.into() }),
        };
        let (dissolve, penalty) = (manifold.dissolve_formula(), manifold.penalty_formula());
        Ok(Self { manifold, beta, view, dissolve, penalty })
    }

    fn point(&self, weight: Tensor<2>) -> Tensor<2> {
        match self.view {
            View::Stored => weight,
            View::Transposed => weight.transpose(),
            View::Vector => weight.reshape([-1, 1]),
        }
    }

    fn weight(&self, point: Tensor<2>, shape: [usize; 2]) -> Tensor<2> {
        match self.view {
            View::Stored => point,
            View::Transposed => point.transpose(),
            View::Vector => point.reshape(shape),
        }
    }

    /// A(W).
    pub fn dissolve(&self, weight: Tensor<2>) -> Tensor<2> {
        let (shape, point) = (weight.dims(), self.point(weight));
        let image = match &self.dissolve {
            Some(formula) => formula.evaluate(&point),
            None => self.dissolve_on_host(point),
        };
        self.weight(image, shape)
    }

    fn dissolve_on_host(&self, point: Tensor<2>) -> Tensor<2> {
        let (manifold, x, [rows, cols]) = (self.manifold.clone(), download(&point), point.dims());
        let image = upload(&manifold.dissolve_flat(&x), &point);
        pullback::connect(point, image, move |gradient| {
            let gradient = DMatrix::from_row_iterator(rows, cols, gradient.iter::<f64>());
            by_rows(&manifold.dissolve_vjp_flat(&x, gradient.as_slice()), [rows, cols])
        })
    }

    /// β/2 ‖c(W)‖².
    pub fn penalty(&self, weight: Tensor<2>) -> Tensor<1> {
        let point = self.point(weight);
        let squared_norm = match &self.penalty {
            Some(formula) => formula.evaluate(&point).reshape([1]),
            None => self.penalty_on_host(point),
        };
        squared_norm * (0.5 * self.beta)
    }

    /// The tangent plane of ‖c‖² at the point, which has its value and gradient there.
    fn penalty_on_host(&self, point: Tensor<2>) -> Tensor<1> {
        let (value, gradient) = self.manifold.penalty_flat(&download(&point));
        let gradient = upload(&gradient, &point);
        ((point.clone() - point.without_autodiff()) * gradient).sum() + value
    }

    /// A feasible weight near this one, outside any autodiff graph.
    pub fn project(&self, weight: Tensor<2>) -> Result<Tensor<2>, ErrorKind> {
        let (shape, point) = (weight.dims(), self.point(weight));
        let projected = self.manifold.project_flat(&download(&point));
        let projected = projected.map_err(|why| ErrorKind::manifold(point.dims(), why))?;
        // The optimiser updates this tensor at every step, so it must not be a transposed view.
        let data = self.weight(upload(&projected, &point), shape).into_data();
        Ok(Tensor::from_data(data, (&point.device(), point.dtype())))
    }

    pub fn report(&self, path: &str, weight: Tensor<2>) -> WeightReport {
        let matrix = weight.without_autodiff();
        let feasibility = |matrix| self.manifold.feasibility_flat(&download(&self.point(matrix)));
        WeightReport {
            path: path.to_owned(),
            shape: self.point(matrix.clone()).dims().into(),
            beta: self.beta,
            map_kind: self.manifold.kind(),
            stays_on_device: self.dissolve.is_some() && self.penalty.is_some(),
            feasibility: feasibility(matrix.clone()),
            dissolved_feasibility: feasibility(self.dissolve(matrix)),
        }
    }
}
