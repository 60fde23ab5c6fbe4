//! The tolerances of the methods on h. Lengths are beside that of the point.

// The choice of β.

/// The iterations between estimates of β, each of which costs several.
pub(super) const LEAST_REVIEW_INTERVAL: usize = 4;
pub(super) const MOST_REVIEW_INTERVAL: usize = 200;
/// What a β that was doubled after a runaway falls by at each of those.
pub(super) const CAUTION_DECAY: f64 = 0.8;
/// A new β costs the solver its memory, so within these ratios the old one stays.
pub(super) const LEAST_KEPT_RATIO: f64 = 0.4;
pub(super) const MOST_KEPT_RATIO: f64 = 1.5;
/// An iterate that A moves by more than this is off the manifold.
pub(super) const OFF_MANIFOLD: f64 = 1e-3;
/// A point is within the reach of A if that leaves at most this fraction of ‖c‖.
pub(super) const CONTRACTION: f64 = 0.3;

// The steps.

/// So many first steps make up the point's length, at least.
pub(super) const FIRST_STEPS_PER_LENGTH: f64 = 10.0;
/// A change of h within so many times its noise is taken from the gradients.
pub(super) const TRAPEZOID_NOISES: f64 = 100.0;
/// The Hessian products of an iteration, beyond two for each variable. argmin's inner loops have no limit.
pub(super) const SPARE_PRODUCTS: usize = 100;
/// Wolfe's c₂ for nonlinear conjugate gradients, which need nearly exact steps.
pub(super) const EXACT_CURVATURE: f64 = 0.1;
/// Within these sizes the squares in argmin's inner loops stay in range.
pub(super) const LARGEST_DIRECTION: f64 = 1e30;
pub(super) const LEAST_SIZE: f64 = 1e-100;
pub(super) const LARGEST_SIZE: f64 = 1e100;
pub(super) const LEAST_COSINE: f64 = 1e-30;

// The trust region.

/// That of the trust region, and the most for a first simplex or model.
pub(super) const FIRST_RADIUS: f64 = 0.1;
/// The solver starts afresh once the gradient has fallen, or the point has grown, by this much.
pub(super) const RESTART_FALL: f64 = 1e-6;
pub(super) const RESTART_GROWTH: f64 = 4.0;
/// The range of the fraction of the residual that Steihaug's method may leave.
pub(super) const LEAST_FORCING: f64 = 1e-3;
pub(super) const MOST_FORCING: f64 = 0.1;
/// Its steps, beyond one for each variable.
pub(super) const SPARE_STEPS: u64 = 50;
/// A step of this fraction of the radius is put on it, so that argmin sees that it is.
pub(super) const ON_BOUNDARY: f64 = 0.999;

// Methods that use no derivatives.

/// In units of √ε. Over a smaller simplex, differences of h are rounding.
pub(super) const LEAST_RADIUS: f64 = 100.0;
/// A stage ends at this fraction of its first radius, and the next is scaled afresh.
#[cfg(feature = "basin")]
pub(super) const LAST_RADIUS: f64 = 1e-4;
/// Half the width of BOBYQA's box.
#[cfg(feature = "basin")]
pub(super) const BOX: f64 = 10.0;
/// The steps for each variable after which a simplex is replaced.
pub(super) const STEPS_PER_VARIABLE: usize = 50;
