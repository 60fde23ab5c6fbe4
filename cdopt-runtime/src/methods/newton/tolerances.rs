//! The tolerances of Newton's method. A power is that of the precision ε.

// The trust region.

/// A step is taken if it gains this fraction of what the model promised: Nocedal and Wright's η.
pub(super) const ACCEPTED_RATIO: f64 = 0.05;
/// What the radius grows and shrinks by, beside the step.
pub(super) const GROWTH: f64 = 4.0;
pub(super) const SHRINKAGE: f64 = 0.25;
/// In lengths of the point. The model says nothing of what lies further off.
pub(super) const LONGEST_STEP: f64 = 10.0;
/// A step grows by this while the slope at its end is still the second fraction of that at its start.
pub(super) const EXTENSION: f64 = 2.5;
pub(super) const STEEP_END: f64 = 0.2;
/// This keeps the step along a flat mode finite.
pub(super) const LEAST_CURVATURE: f64 = 1e-100;
/// A mode this much softer than the stiffest makes a valley, which steps must be corrected to follow.
pub(super) const SOFT_MODE: f64 = 1e-3;
/// The correction moves only modes that are this stiff, beside the gradient's own curvature.
pub(super) const STIFF_MODE: f64 = 0.1;
/// It goes on while it shrinks the gradient to this fraction.
pub(super) const CORRECTION_RATE: f64 = 0.7;
/// Towards a degenerate minimum of zero, each step promises at least this fraction of f.
pub(super) const VANISHING_DECREASE: f64 = 0.1;

// Newton–CG.

/// The fraction of the residual that a solve may leave and, near the end, its power.
pub(super) const FORCING: f64 = 0.01;
pub(super) const LAST_FORCING_POWER: f64 = 0.35;
/// Rounding keeps conjugate gradients from ending in as many steps as there are variables.
pub(super) const PRODUCTS_PER_VARIABLE: usize = 5;
pub(super) const MOST_PRODUCTS: usize = 20_000;
/// A truncated step does not know its length, so its line search is fairly exact.
pub(super) const WOLFE_CURVATURE: f64 = 0.3;
/// The first step along a flat direction, beside the point.
pub(super) const FIRST_FLAT_STEP: f64 = 0.1;
/// A step this many times the model's shows that the model's small decrease meant nothing.
pub(super) const FAR_BEYOND_MODEL: f64 = 10.0;

// The end of a run.

/// A gradient within so many times its noise is noise, and one beyond the second is plainly not.
pub(super) const GRADIENT_NOISES: f64 = 3.0;
pub(super) const CLEAR_OF_NOISE: f64 = 100.0;
/// What a differenced derivative or an iterative projection can be off by. A step under it is noise.
pub(super) const DERIVATIVE_POWER: f64 = 0.6;
/// Noise is measured again over moves of at least so many roundings.
pub(super) const LEAST_ROUNDINGS: f64 = 4.0;
/// If noise leaves more of x than this in doubt, the point is no result. Beyond the second, f is constant.
pub(super) const BLUR_POWER: f64 = 0.25;
pub(super) const CONSTANT_BLUR: f64 = 0.1;
/// A promised decrease within so many times the noise of f calls for thorough solves.
pub(super) const NEAR_END: f64 = 1e4;
/// One within so many is explained by it.
pub(super) const VALUE_NOISES: f64 = 10.0;
/// What the noise is multiplied by where cancellation has made f a staircase.
pub(super) const STAIRCASE: f64 = 100.0;
/// A decrease under this, beside f, is none, however long its step.
pub(super) const NO_DECREASE_POWER: f64 = 1.5;
/// f crawls if a stretch of steps leaves this fraction of it.
pub(super) const SLOW_FALL: f64 = 0.1;
/// It is heading for zero if it is at least this fraction of the promised decrease.
pub(super) const ZERO_DECREASE: f64 = 0.1;
/// It then counts as zero once it is what moves of rounding cause, divided by this power.
pub(super) const ZERO_POWER: f64 = 0.7;
/// The steps beyond its patience that conjugate gradients get before the spectrum is formed.
pub(super) const EXTRA_ITERATIVE_STEPS: usize = 4;
/// Fewer steps show no way in which the run was heading.
pub(super) const STEPS_FOR_HEADING: usize = 4;
