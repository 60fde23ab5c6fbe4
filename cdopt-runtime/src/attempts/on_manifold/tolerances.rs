//! The tolerances of the tests between steps. A power is that of the precision ε, and a length is
//! beside that of the point.

// Progress.

/// f must fall by so many times its noise, or the gradient to this fraction.
pub(super) const PROGRESS_NOISES: f64 = 10.0;
pub(super) const PROGRESS_RATE: f64 = 0.9;
/// Within this multiple of the gradient's rounding, a method gets few iterations without progress.
pub(super) const FLOOR_MARGIN: f64 = 25.0;
pub(super) const PATIENCE_AT_FLOOR: usize = 10;
/// Elsewhere it gets this many and half those so far or, with no derivatives, the second for each variable.
pub(super) const LEAST_PATIENCE: usize = 100;
pub(super) const PATIENCE_PER_VARIABLE: usize = 200;
/// Newton's method takes over after this many iterations, and one for so many entries of its Hessian.
pub(super) const NEWTON_AFTER: usize = 150;
pub(super) const ENTRIES_PER_ITERATION: usize = 8;
/// For a method with no derivatives, after this many for each variable.
pub(super) const NEWTON_AFTER_PER_VARIABLE: usize = 100;
/// So it does if the gradient must still fall to this fraction, since the method's model is then wrong.
pub(super) const MOST_EARLY: f64 = 1e-3;
/// A gradient, or a fall of f, of so many times its noise is plainly there.
pub(super) const PLAIN_NOISES: f64 = 100.0;

// The quick test with true curvature.

/// A tangent gradient under so many √ε of ∇f is balanced by the multipliers.
pub(super) const BALANCED: f64 = 100.0;
/// A small problem's solve must get this far, in so many steps beyond one for each variable.
pub(super) const SMALL_RESIDUAL: f64 = 1e-3;
pub(super) const SPARE_STEPS: usize = 5;
/// A large one's aims at this, and gets a step for so many iterations of the run, and some more if unbalanced.
pub(super) const LARGE_RESIDUAL: f64 = 0.01;
pub(super) const ITERATIONS_PER_BALANCED_STEP: usize = 50;
pub(super) const ITERATIONS_PER_STEP: usize = 4;
pub(super) const LEAST_STEPS: usize = 20;
/// An estimate from a few probes counts only if it exceeds its bound by this much.
pub(super) const ROUGH_MARGIN: f64 = 1e3;
/// The roundings that a gradient may have.
pub(super) const FLOOR_ROUNDINGS: f64 = 10.0;
/// The solve at such a gradient, and the short one where f is zero too.
pub(super) const FLOOR_RESIDUAL: f64 = 1e-4;
pub(super) const FLOOR_STEPS: usize = 200;
pub(super) const ZERO_RESIDUAL: f64 = 0.1;
pub(super) const ZERO_STEPS: usize = 5;
/// Its step must be this short.
pub(super) const FLOOR_STEP_POWER: f64 = 0.75;
/// Newton's step leaves a quarter of the slope of x³, and e⁻¹ of that of a high power.
pub(super) const LEAST_INFLECTION_RATE: f64 = 0.2;
pub(super) const MOST_INFLECTION_RATE: f64 = 0.4;
/// A start whose ‖g‖ ‖x‖ / |f| lies between these is plainly no minimum.
pub(super) const LEAST_ORDINARY_SLOPE: f64 = 1e-3;
pub(super) const MOST_ORDINARY_SLOPE: f64 = 1e3;
/// Noise in f beyond so many roundings shows cancellation. That blinds a run once it exceeds the
/// power times the fall of f.
pub(super) const CANCELLATION_ROUNDINGS: f64 = 1e3;
pub(super) const BLINDING_POWER: f64 = 0.45;

// Saddles.

/// The chance to miss a direction of negative curvature, in a small problem and in a large one.
pub(super) const SMALL_MISS: f64 = 0.01;
pub(super) const LARGE_MISS: f64 = 0.1;
/// The steps of that search beyond two for each variable, and the most.
pub(super) const SPARE_SEARCH_STEPS: usize = 10;
pub(super) const MOST_SEARCH_STEPS: usize = 5000;
/// A row of the Hessian this much smaller than the largest is in other units.
pub(super) const OTHER_UNITS: f64 = 1e-4;
/// The first step along a suspect direction. Each next is shorter by the second.
pub(super) const FIRST_ESCAPE: f64 = 0.3;
pub(super) const ESCAPE_RATIO: f64 = 10.0;
/// By this much a fall must be able to exceed the noise, and what the slope explains.
pub(super) const ESCAPE_MARGIN: f64 = 10.0;

// The causes of a failure.

/// A point that has grown by this, with ‖g‖ ‖x‖ still the second fraction of the fall of f, may go on for ever.
pub(super) const ESCAPED: f64 = 100.0;
pub(super) const STILL_FALLING: f64 = 1e-3;
/// At a pole f has fallen by so many times what its first slope foretold.
pub(super) const POLE_FALL: f64 = 10.0;
/// The length of a look ahead or aside.
pub(super) const NEARBY: f64 = 0.01;
/// A Jacobian this much smaller than it is nearby has lost rank.
pub(super) const FLAT_JACOBIAN: f64 = 0.05;
/// A tangent step of this length strays by less than the second fraction of it, on a manifold.
pub(super) const TANGENT_STEP_POWER: f64 = 0.25;
pub(super) const MOST_STRAYING: f64 = 0.1;
/// A hand-written gradient may be off by this fraction, and by the second multiple of the noise.
pub(super) const GRADIENT_ERROR: f64 = 1e-3;
pub(super) const DIFFERENCE_NOISES: f64 = 10.0;
/// An error must come again, to within the third fraction, at these two fractions of the step.
pub(super) const SHORTER_DIFFERENCE: f64 = 0.3;
pub(super) const SHORTEST_DIFFERENCE: f64 = 1e-3;
pub(super) const SAME_ERROR: f64 = 0.1;
