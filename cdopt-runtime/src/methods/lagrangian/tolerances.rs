//! The tolerances of the projected method. A power is that of the precision ε, and a length is
//! beside that of the point.

// Convergence.

/// A row may fail by one over this many roundings or, if no better can be had, by one over the second.
pub(super) const EXCESS_POWER: f64 = 0.13;
pub(super) const LENIENT_EXCESS_POWER: f64 = 0.4;
/// What cancellation inside f may leave of its terms.
pub(super) const CANCELLATION_POWER: f64 = 0.85;
/// No gradient under so many times its noise is aimed for.
pub(super) const GOAL_NOISES: f64 = 4.0;
/// A step, a decrease or a slope within so many times its rounding is none.
pub(super) const SETTLED_ROUNDINGS: f64 = 10.0;
/// With such a decrease, the step must be this short too.
pub(super) const SETTLED_STEP_POWER: f64 = 0.45;
/// A step that fails to gain so many times the noise is the last,
pub(super) const EXHAUSTED_NOISES: f64 = 100.0;
/// and so is one after this many that gained nothing.
pub(super) const MOST_IDLE_STEPS: usize = 8;
/// The run has then stalled if the gradient is over this power of ∇f and the second multiple of its noise, or
/// over the third fraction of ∇f.
pub(super) const STEEP_POWER: f64 = 0.3;
pub(super) const STEEP_NOISES: f64 = 1e3;
pub(super) const STEEP_FRACTION: f64 = 1e-2;
/// A row that fails by this fraction of its terms is far from met.
pub(super) const LOST_FRACTION: f64 = 0.1;
/// A change of the merit under this fraction of its rounding can be ignored.
pub(super) const NEGLIGIBLE_ROUNDING: f64 = 1e-3;

// The penalty parameter and the multipliers (Nocedal and Wright, framework 17.3).

/// A larger penalty than one over this would drown f in the rows' rounding.
pub(super) const MOST_PENALTY_POWER: f64 = 0.6;
/// The penalty grows unless an update shrinks the violation to this fraction, or to the second while solves are
/// cheap.
pub(super) const WANTED_RATE: f64 = 0.25;
pub(super) const CHEAP_RATE: f64 = 0.01;
pub(super) const CHEAP_PRODUCTS: usize = 10;
/// It grows by this or, where solves are cheap or the violation stays above the next fraction, by the last.
pub(super) const PENALTY_GROWTH: f64 = 3.0;
pub(super) const POOR_RATE: f64 = 0.6;
pub(super) const FAST_PENALTY_GROWTH: f64 = 10.0;
/// It grows by this when a step strays from the set.
pub(super) const STRAYING_GROWTH: f64 = 4.0;
/// An update that leaves this much of the violation is futile.
pub(super) const FUTILE_RATE: f64 = 0.9;
/// After so many of those the rows get the lenient test. From the second on, the penalty is never lowered.
pub(super) const STUCK_UPDATES: usize = 3;
pub(super) const FIRM_UPDATES: usize = 4;
/// From this far off, the estimates of the multipliers are not used.
pub(super) const FAR_FROM_SET: f64 = 0.3;
/// A penalty above this may be why a run crawls, and is lowered to the second at most.
pub(super) const CRAWLING_PENALTY: f64 = 1e4;
pub(super) const SOFTENED_PENALTY: f64 = 1e3;
/// The same after a saddle, beside the first penalty.
pub(super) const PENALTY_PER_SADDLE: f64 = 100.0;
/// A subproblem is solved once its gradient is this fraction of what an update would add, or its decrease is the
/// second.
pub(super) const INNER_GRADIENT: f64 = 0.1;
pub(super) const INNER_DECREASE: f64 = 1e-2;
/// The same once an update has been futile.
pub(super) const FUTILE_INNER_DECREASE: f64 = 1e-6;

// The trust region.

/// Beside a whole step.
pub(super) const RADIUS_GROWTH: f64 = 4.0;
pub(super) const MOST_RADIUS: f64 = 10.0;
/// What is left of it after a step that was cut, at least, and after one that failed.
pub(super) const LEAST_SHRINKAGE: f64 = 0.1;
pub(super) const FAILURE_SHRINKAGE: f64 = 1e-4;
/// A shifted step under this fraction of it was not held back by it.
pub(super) const DAMPED_STEP: f64 = 0.1;
/// A trial may be this many times as far from the set as the last update was, or the second length.
pub(super) const STRAYING_MARGIN: f64 = 1.2;
pub(super) const LEAST_STRAYING: f64 = 0.2;
/// A step cut to this length crawls, and counts as much as so many others undo.
pub(super) const CRAWLING_STEP: f64 = 1e-5;
pub(super) const CRAWL_WEIGHT: usize = 3;
/// Steps that shrink at a rate between these may lead to a point of inflection.
pub(super) const LEAST_CREEPING_RATE: f64 = 0.3;
pub(super) const MOST_CREEPING_RATE: f64 = 0.95;

// Newton's equations.

/// Up to so many free entries a sparse factor never pays, and the search for saddles is dense.
pub(super) const LEAST_FOR_FACTOR: usize = 100;
/// A factor is looked for after so many slow solves.
pub(super) const SLOW_SOLVES: usize = 5;
/// A dense factorisation costs one product for so many entries.
pub(super) const DENSE_ENTRIES_PER_PRODUCT: usize = 1000;
/// The steps of conjugate gradients for each free entry, and in all.
pub(super) const PRODUCTS_PER_ENTRY: usize = 3;
pub(super) const MOST_PRODUCTS: usize = 3000;
/// A solve that takes more gets a diagonal scaling.
pub(super) const UNEVEN_PRODUCTS: usize = 40;
/// The range of the fraction of the gradient that a solve may leave, and that at the end.
pub(super) const LEAST_FORCING: f64 = 0.03;
pub(super) const MOST_FORCING: f64 = 0.2;
pub(super) const LAST_FORCING: f64 = 0.01;
/// It need never go below this fraction of the gradient's noise.
pub(super) const FORCING_NOISE: f64 = 0.3;
/// The search for saddles gets these, and one for so many of the run's.
pub(super) const LEAST_SADDLE_PRODUCTS: usize = 30;
pub(super) const PRODUCTS_PER_SADDLE_PRODUCT: usize = 4;
/// Its chance to miss a direction.
pub(super) const SADDLE_MISS: f64 = 0.1;
/// A trust radius that only such a direction reaches.
pub(super) const SADDLE_RADIUS: f64 = 1e100;
/// A negative curvature within so many roundings of the diagonal is none.
pub(super) const SADDLE_ROUNDINGS: f64 = 100.0;
pub(super) const MOST_SUSPECTS: usize = 4;
/// The face is solved on again unless the bounds leave this fraction of the decrease. Dense solves are cheap.
pub(super) const DENSE_KEPT_DECREASE: f64 = 0.999;
pub(super) const KEPT_DECREASE: f64 = 0.7;

// Shifts, beside the curvature.

/// Those of a sparse factor: the least, the most, and their ratios from one point and one failure to the next.
pub(super) const LEAST_SHIFT: f64 = 1e-13;
pub(super) const MOST_SHIFT: f64 = 1e3;
pub(super) const SHIFT_DECAY: f64 = 0.01;
pub(super) const SHIFT_GROWTH: f64 = 10.0;
/// This fraction of its diagonal keeps a singular one definite, and so many roundings a dense one.
pub(super) const DIAGONAL_REGULARISATION: f64 = 1e-14;
pub(super) const DIAGONAL_ROUNDINGS: f64 = 8.0;
/// A dense one's first, beside that which surely brings the step within the radius.
pub(super) const FIRST_DENSE_SHIFT: f64 = 1e-3;
pub(super) const DENSE_SHIFT_GROWTH: f64 = 4.0;
/// The least entry of a diagonal scaling, and that where some entries are steep at their bounds.
pub(super) const LEAST_DIAGONAL: f64 = 1e-12;
pub(super) const LEAST_STRICT_DIAGONAL: f64 = 1e-3;

// What a sparse factor costs, in multiplications.

/// A product takes these for each entry and each row.
pub(super) const PER_ENTRY: usize = 3;
pub(super) const PER_ROW: usize = 20;
/// A step takes so many products with it, and so many factorisations.
pub(super) const PRODUCTS_WITH_FACTOR: usize = 5;
pub(super) const FACTORISATIONS: f64 = 3.0;

// The line search.

/// The rows' curvature gets a second-order correction if it costs this fraction of the decrease, or the second of
/// a longer step's.
pub(super) const HARMLESS_CURVATURE: f64 = 0.2;
pub(super) const HARMLESS_EXTENSION: f64 = 0.1;
/// Those go on while each leaves at most the second fraction of that cost, and are solved to the third.
pub(super) const MOST_CORRECTIONS: usize = 4;
pub(super) const CORRECTION_RATE: f64 = 0.25;
pub(super) const CORRECTION_FORCING: f64 = 0.1;
/// The first step is cut by this, until the model's slope there is at most the second fraction of the first.
pub(super) const MODEL_BACKTRACKING: f64 = 0.25;
pub(super) const MODEL_CURVATURE: f64 = 0.3;
/// A whole step that leaves this fraction of the slope is lengthened, at most by the second.
pub(super) const STEEP_END: f64 = 0.25;
pub(super) const MOST_EXTENSION: f64 = 1e3;
/// How far a start is moved off a bound at which f has no gradient, beside a typical entry.
pub(super) const OFF_STRICT_BOUND: f64 = 0.01;

// Scales.

/// Beside that of the start.
pub(super) const LEAST_LENGTH: f64 = 0.01;
/// An update measures them again after so long a way, and a step does once ∇f has changed by the second.
pub(super) const REMEASURE_DISTANCE: f64 = 0.02;
pub(super) const REMEASURE_RATIO: f64 = 10.0;
/// A row's gradient has vanished by chance if the row changes so many times as fast nearby.
pub(super) const VANISHED_GRADIENT: f64 = 1e4;
/// It is taken to be at least this, beside the row's value over the length.
pub(super) const LEAST_GRADIENT: f64 = 0.1;
/// A row's terms are at least this, beside its gradient times the length.
pub(super) const LEAST_TERMS: f64 = 1e-3;
/// A Jacobian of up to so many entries is measured exactly.
pub(super) const EXACT_ENTRIES: usize = 2000;
/// Random probes scatter from the second multiple of a typical size to the first.
pub(super) const PROBE_SAFETY: f64 = 3.0;
pub(super) const PROBE_SCATTER: f64 = 0.1;
/// A row whose probes differ by less is diagonal, and so measured exactly.
pub(super) const DIAGONAL_SCATTER: f64 = 1.1;

// The metric of a definite matrix.

/// Under this condition number, or where the curvature grows with this power of it, steps are in the factor's
/// metric.
pub(super) const LEAST_CONDITION: f64 = 3.0;
pub(super) const CURVATURE_POWER: f64 = 0.3;
/// Rounding then grows with the condition number, up to one over this.
pub(super) const MOST_COARSENESS_POWER: f64 = 0.75;
