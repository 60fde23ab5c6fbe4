//! What a weight is asked to satisfy, before its size is known.

use crate::host::HostManifold;
use cdopt::Manifold;
use std::fmt;
use std::sync::Arc;

type Builder = dyn Fn(usize, usize) -> Result<Arc<dyn HostManifold>, cdopt::Error> + Send + Sync;

/// A manifold and a penalty parameter β, to give to [`constrain`](crate::Constrained::constrain).
///
/// The manifold needs one real variable. That is a matrix with the shape of the flattened weight,
/// or a vector with as many entries as the weight, taken in burn's row-major order.
#[derive(Clone)]
pub struct Constraint {
    pub(crate) build: Arc<Builder>,
    pub(crate) beta: f64,
    pub(crate) orientation: Orientation,
}

/// Which way round the manifold sees a weight, once that is flattened to a matrix with a row for
/// each index of its first dimension.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Orientation {
    /// Transposed if it is wide, so that the manifold sees no more columns than rows. A manifold
    /// whose size is already fixed sees it whichever way fits.
    #[default]
    Auto,
    /// As stored: inputs × outputs for a linear layer, a row for each filter of a convolution.
    Stored,
    /// The transpose of that.
    Transposed,
}

impl Constraint {
    /// A manifold sized to the weight: `build` is given its rows and columns. `Stiefel::new` is
    /// such a function, and so is `|n, p| Weighted::new(n, p, t.clone())`.
    pub fn new<M: Manifold + 'static>(
        build: impl Fn(usize, usize) -> Result<M, cdopt::Error> + Send + Sync + 'static,
        beta: f64,
    ) -> Self {
        let build: Arc<Builder> = Arc::new(move |rows, cols| Ok(Arc::new(build(rows, cols)?)));
        Self { build, beta, orientation: Orientation::Auto }
    }

    /// A manifold that is already built.
    pub fn on(manifold: impl Manifold + 'static, beta: f64) -> Self {
        let manifold: Arc<dyn HostManifold> = Arc::new(manifold);
        let build = Arc::new(move |_, _| Ok(manifold.clone()));
        Self { build, beta, orientation: Orientation::Auto }
    }

    /// Chooses which way round the manifold sees the weight.
    #[must_use]
    pub fn orientation(self, orientation: Orientation) -> Self {
        Self { orientation, ..self }
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Constraint")
            .field("beta", &self.beta)
            .field("orientation", &self.orientation)
            .finish_non_exhaustive()
    }
}
