//! What a weight is asked to satisfy, before its size is known.

use crate::sets::HostManifold;
use cdopt::Manifold;
use std::fmt;
use std::sync::Arc;

type Builder = dyn Fn(usize, usize) -> Result<Arc<dyn HostManifold>, cdopt::Error> + Send + Sync;

/// A manifold and a penalty parameter β, to give to [`constrain`](crate::Constrained::constrain).
///
/// The manifold needs one real variable. That is a matrix with the shape of the flattened weight,
/// or a vector with as many entries as the weight, taken in burn's row-major order. It may have
/// equations, or `posdef` alone. [`FixedRank`](cdopt::manifolds::FixedRank) works too.
#[derive(Clone)]
pub struct Constraint {
    pub(crate) build: Arc<Builder>,
    pub(crate) beta: Option<f64>,
    pub(crate) is_guarded: bool,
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
    /// A manifold sized to the weight, with an automatic β and the [guard](Self::guarded) on.
    ///
    /// `build` is given the weight's rows and columns. `Stiefel::new` is such a function, and so is
    /// `|n, p| Weighted::new(n, p, t.clone())`.
    pub fn auto<M: Manifold + 'static>(
        build: impl Fn(usize, usize) -> Result<M, cdopt::Error> + Send + Sync + 'static,
    ) -> Self {
        Self::automatic(Arc::new(move |rows, cols| Ok(Arc::new(build(rows, cols)?))))
    }

    /// As [`auto`](Self::auto), for a manifold that is already built.
    pub fn auto_on(manifold: impl Manifold + 'static) -> Self {
        let manifold: Arc<dyn HostManifold> = Arc::new(manifold);
        Self::automatic(Arc::new(move |_, _| Ok(manifold.clone())))
    }

    fn automatic(build: Arc<Builder>) -> Self {
        Self { build, beta: None, is_guarded: true, orientation: Orientation::Auto }
    }

    /// As [`auto`](Self::auto), with your own β and no guard.
    pub fn new<M: Manifold + 'static>(
        build: impl Fn(usize, usize) -> Result<M, cdopt::Error> + Send + Sync + 'static,
        beta: f64,
    ) -> Self {
        Self { beta: Some(beta), ..Self::auto(build).guarded(false) }
    }

    /// As [`new`](Self::new), for a manifold that is already built.
    pub fn on(manifold: impl Manifold + 'static, beta: f64) -> Self {
        Self { beta: Some(beta), ..Self::auto_on(manifold).guarded(false) }
    }

    /// Chooses whether to keep the layer's weight feasible to 1e-3, wherever a step throws W.
    ///
    /// The guard repeats A as often as that takes, and projects W if A does not converge. It reads
    /// ‖c‖ from the device each time. Without it, the layer uses A(W).
    #[must_use]
    pub fn guarded(self, is_guarded: bool) -> Self {
        Self { is_guarded, ..self }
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
            .field("is_guarded", &self.is_guarded)
            .field("orientation", &self.orientation)
            .finish_non_exhaustive()
    }
}
