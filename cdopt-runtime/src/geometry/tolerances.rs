//! The tolerances of the general map and of the search for feasible points. A power is that of the
//! precision ε, and a distance is beside the reach of the set.

// The damping μ of JJᵀ.

/// μ beside the distance, and the square of that.
pub(super) const DAMPING: f64 = 0.1;
pub(super) const SQUARED_DAMPING: f64 = 0.01;
/// What stands in for the square of the distance on the set. In `f64` it makes μ 1e-8.
pub(super) const DAMPING_ROUNDINGS: f64 = 45.0;
/// Affine equations have no spurious singular values but rounding's.
pub(super) const AFFINE_DAMPING_POWER: f64 = 0.75;

// Solves with it.

/// Conjugate gradients aim no lower, and take at most so many steps.
pub(super) const SOLVE_ROUNDINGS: f64 = 4.0;
pub(super) const MOST_PRODUCTS: usize = 5000;
/// A sparse factor is weighed again at this multiple of the steps that it was last weighed against.
pub(super) const LOOK_AGAIN: usize = 4;
/// The multiplications of such a step, for each variable and entry of J.
pub(super) const STEP_COST: usize = 10;
/// Those of JᵀJ, for each entry that the matrix may have.
pub(super) const GRAM_WORK: usize = 4;
/// The normal part that a projection may leave. It ends once a pass removes the second multiple of that.
pub(super) const PROJECTION_POWER: f64 = 0.6;
pub(super) const LAST_PASS: f64 = 1e3;
/// The fraction of the residual that a Gauss–Newton step may leave, and the second of what rounding will.
pub(super) const FORCING: f64 = 1e-2;
pub(super) const FORCING_ROUNDING: f64 = 0.1;
/// A point this near is feasible. From the second on, steps that no longer halve the distance end.
pub(super) const FEASIBLE_POWER: f64 = 0.65;
pub(super) const ROUNDING_POWER: f64 = 0.85;

// Scales.

/// They are measured again once the point's length has changed by this.
pub(super) const OUTGROWN: f64 = 4.0;
/// The distance of a look aside.
pub(super) const NEARBY: f64 = 0.01;
/// A row under this many √ε of its constraint's largest is noise.
pub(super) const LEAST_ROW: f64 = 0.1;
/// A Jacobian this much smaller than its rows nearby has vanished by chance.
pub(super) const VANISHED_JACOBIAN: f64 = 1e-4;
/// J is steady if it changes by at most this fraction on such a look.
pub(super) const STEADY_CHANGE: f64 = 0.3;
/// Each distance that is tried is shorter by this, down to so many roundings of x.
pub(super) const REACH_RATIO: f64 = 0.1;
pub(super) const LEAST_REACH_ROUNDINGS: f64 = 1e3;
/// An entry with this fraction of the steepest slope counts fully among those that c depends on.
pub(super) const INVOLVED_SLOPE: f64 = 0.01;

// The search: Levenberg–Marquardt steps from one start after another.

/// Marquardt's λ, its ratios after a success and a failure, and its least after a failure.
pub(super) const FIRST_DAMPING: f64 = 1e-3;
pub(super) const DAMPING_DECAY: f64 = 0.2;
pub(super) const DAMPING_GROWTH: f64 = 10.0;
pub(super) const FAILED_DAMPING: f64 = 1e-2;
/// Its least with a sparse factor. Conjugate gradients need √ε.
pub(super) const SPARSE_DAMPING_POWER: f64 = 0.85;
/// From this distance on Gauss–Newton steps are tried, and from the second they alone go on.
pub(super) const NEAR: f64 = 1e-3;
pub(super) const VERY_NEAR: f64 = 1e-6;
/// A start is given up after so many rounds that leave this fraction of ‖c‖.
pub(super) const IDLE_RATE: f64 = 0.99;
pub(super) const MOST_IDLE_ROUNDS: usize = 3;
/// A feasible point with a larger c than this, beside c(0), is kept only as the best of so many.
pub(super) const WELL_CONDITIONED_POWER: f64 = 0.7;
pub(super) const MOST_DOUBTFUL: usize = 3;
/// One random start in so many has positive entries.
pub(super) const POSITIVE_EVERY: usize = 3;
/// The scale of a start is sought between two to this power and its inverse.
pub(super) const LARGEST_EXPONENT: f64 = 64.0;

// Newton's method on ‖c‖².

/// A dearer factor does not pay.
pub(super) const FACTOR_COST_PER_ENTRY: usize = 100;
/// Its shifts, and their ratio after a whole step.
pub(super) const FIRST_SHIFT: f64 = 1e-6;
pub(super) const LEAST_SHIFT: f64 = 1e-14;
pub(super) const MOST_SHIFT: f64 = 1e6;
pub(super) const SHIFT_DECAY: f64 = 0.1;
/// The least step of its line search, and the steps between measurements of the scales.
pub(super) const LEAST_STEP: f64 = 1e-3;
pub(super) const STEPS_PER_RESCALING: usize = 10;
/// The distance at which it hands over to Gauss–Newton steps.
pub(super) const RELAXED: f64 = 1e-7;
