//! What a layer needs of a set. Every matrix is a flattened weight, as stored.

use crate::ErrorKind;
use burn::tensor::Tensor;
use cdopt::MapKind;
use std::sync::Arc;

pub trait Set: Send + Sync {
    fn at(self: Arc<Self>, weight: Tensor<2>) -> Box<dyn Site>;
    /// A member near `weight`.
    fn project(self: Arc<Self>, weight: &Tensor<2>) -> Result<Tensor<2>, ErrorKind>;
    /// ‖c‖, computed on the host.
    fn feasibility(&self, weight: &Tensor<2>) -> f64;

    /// `None` if A lands on the set from anywhere, and ‖c‖ is a distance.
    fn scales(&self, _weight: &Tensor<2>) -> Option<Scales> {
        None
    }

    fn kind(&self) -> MapKind {
        MapKind::ClosedForm
    }

    /// Whether a site is all tensor operations, which burn could differentiate itself.
    fn stays_on_device(&self) -> bool {
        false
    }
}

/// A set's functions at one weight. They share their work, and repeat none.
pub trait Site: Send + Sync {
    /// A(W).
    fn image(&self) -> Tensor<2>;
    /// ‖c(W)‖², as a 1×1 matrix.
    fn violation(&self) -> Tensor<2>;
    /// The gradient at W.
    fn pull(&self, gradients: Gradients) -> Tensor<2>;
}

/// The gradients of a loss with respect to those results of a [`Site`] that it has used.
#[derive(Default)]
pub struct Gradients {
    pub image: Option<Tensor<2>>,
    pub violation: Option<Tensor<2>>,
}

impl Gradients {
    pub fn of_image(image: Option<Tensor<2>>) -> Self {
        Self { image, violation: None }
    }

    /// The gradient at `weight`, from the parts that `image` and `violation` make of each.
    pub fn pulled(
        self,
        weight: &Tensor<2>,
        image: impl FnOnce(Tensor<2>) -> Tensor<2>,
        violation: impl FnOnce(Tensor<2>) -> Tensor<2>,
    ) -> Tensor<2> {
        let parts = self.image.map(image).into_iter().chain(self.violation.map(violation));
        parts.reduce(Tensor::add).unwrap_or_else(|| weight.zeros_like())
    }
}

/// The units of c, measured at a feasible point.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The spectral norm of the Jacobian of c.
    pub slope: f64,
    /// The size of the terms that cancel in an entry of c. It is one for XᵀX − I.
    pub size: f64,
    /// The rounding error of ‖c‖, in units of the precision.
    pub noise: f64,
}
