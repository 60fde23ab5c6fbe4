//! The tolerances of the preconditioners. A power is that of the precision ε.

// Telling structure from probes.

/// A normal that the others leave less of depends on them.
pub(super) const INDEPENDENT_POWER: f64 = 0.4;
/// The user's products that differ by less are the same. They may be in `f32`.
pub(super) const SAME_COLUMNS: f64 = 1e-3;
/// So are a Hessian and a multiple of its field,
pub(super) const SAME_MATRIX: f64 = 1e-4;
/// and a row and its normal, if the square of the sine between them is less.
pub(super) const PARALLEL: f64 = 1e-5;
/// A linear term under this fraction of the gradient is rounding.
pub(super) const LINEAR_TERM: f64 = 1e-10;
/// The length of a secant's step: long enough for `f32`, and short enough for a quadratic.
pub(super) const SECANT_POWER: f64 = 0.25;
/// One random step tells the short side's curvature only if the long side is so many times as long, and this
/// long.
pub(super) const TALL_RATIO: usize = 4;
pub(super) const LEAST_LONG_SIDE: usize = 32;

// Shift and invert.

/// The fractions of the diagonal, and of the norm, that keep a singular matrix definite.
pub(super) const SCHUR_REGULARISATION: f64 = 1e-14;
pub(super) const DIAGONAL_REGULARISATION: f64 = 1e-13;
pub(super) const NORM_REGULARISATION: f64 = 1e-30;
/// With no multiplier to aim at, the shift is at least this far below zero, beside the matrix.
pub(super) const LEAST_PLAIN_GAP: f64 = 1e-7;
/// The gap below the multiplier grows by this, so many times, until the matrix is definite.
pub(super) const GAP_GROWTH: f64 = 5.0;
pub(super) const MOST_GAPS: usize = 16;
/// Closing in keeps this fraction of it.
pub(super) const KEPT_GAP: f64 = 0.2;
/// A shift this many residuals above the multiplier comes back down.
pub(super) const ABOVE_MULTIPLIER: f64 = 0.1;
/// What one small eigenvalue counts for, beside a small harmonic mean.
pub(super) const FEW_EIGENVALUES: f64 = 0.25;

// The shifts of a sparse Hessian, beside its diagonal.

/// The least, which keeps a symmetry of f from making it singular.
pub(super) const SHIFT_ROUNDINGS: f64 = 10.0;
pub(super) const LEAST_BLOCK_SHIFT: f64 = 1e-10;
/// Where the matrix is not definite: the first, the least beside that above, and the most.
pub(super) const FIRST_BLOCK_SHIFT: f64 = 1e-4;
pub(super) const INDEFINITE_SHIFT: f64 = 1e3;
pub(super) const MOST_BLOCK_SHIFT: f64 = 1e3;
pub(super) const FIRST_WHOLE_SHIFT: f64 = 1e-6;
pub(super) const MOST_WHOLE_SHIFT: f64 = 1e5;
/// From one point to the next, and from one failure to the next.
pub(super) const SHIFT_DECAY: f64 = 0.01;
pub(super) const SHIFT_GROWTH: f64 = 10.0;
/// Tangent bases that hold less of the gradient are renewed.
pub(super) const COVERED_GRADIENT: f64 = 0.7;

// Levenberg's damping of the Lagrangian's Hessian.

/// Beside a typical multiplier.
pub(super) const FIRST_DAMPING: f64 = 0.3;
pub(super) const MOST_DAMPING: f64 = 100.0;
/// After a step of this fraction it falls by the second. After a shorter one it grows, as if that were at least
/// the third.
pub(super) const FULL_STEP: f64 = 0.9;
pub(super) const DAMPING_DECAY: f64 = 0.25;
pub(super) const SHORTEST_STEP: f64 = 0.05;
/// An undamped step cut to this fraction lowers the threshold for trying another by the second.
pub(super) const FAILED_STEP: f64 = 0.01;
pub(super) const THRESHOLD_DECAY: f64 = 0.01;
/// Beside that threshold, after a step that was cut.
pub(super) const LEAST_DAMPING: f64 = 0.1;

// Its way back to the set, by fractions of the first residual.

/// It ends at this, at so many roundings, or at the third once it no longer halves.
pub(super) const CORRECTED: f64 = 1e-6;
pub(super) const CORRECTED_ROUNDINGS: f64 = 100.0;
pub(super) const NEARLY_CORRECTED: f64 = 1e-3;
/// A factor serves while each step leaves at most this of the last.
pub(super) const CHORD_RATE: f64 = 0.01;
/// A residual that grows by this shows that the step was too long.
pub(super) const DIVERGED: f64 = 3.0;
