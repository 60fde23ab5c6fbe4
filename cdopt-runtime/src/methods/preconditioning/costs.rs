//! The cost model by which a run gets a preconditioner.
//!
//! Costs are counts of multiplications, so that runs can be repeated. A preconditioner is bought as
//! skis are rented: once the plain iterations so far have cost a set multiple of its price. That multiple
//! is small for a matrix that will serve long, and large for one that must be renewed.

// What things cost.

/// The passes over the point in a plain iteration.
pub(super) const VECTOR_PASSES: usize = 20;
/// The multiplications of a solve, for each entry of the factor.
pub(super) const SOLVE_PASSES: f64 = 4.0;
/// A dense factorisation costs one plain iteration for so many rows.
pub(super) const DENSE_ROWS_PER_ITERATION: usize = 15;
/// The rest of a run with a dense factor costs at most this many.
pub(super) const MOST_ITERATIONS_WITH_FACTOR: usize = 200;
/// The Lagrangian's matrix keeps H, JᵀJ and their sum.
pub(super) const MATRICES_OF_WHOLE: usize = 3;

// When they are bought.

/// A factor that serves long may cost this many times the run so far.
pub(super) const LASTING_CREDIT: f64 = 8.0;
/// One of blocks comes so many iterations sooner.
pub(super) const BLOCKS_HEAD_START: f64 = 10.0;
/// The run must have cost so many times one that is renewed now and then,
pub(super) const RENEWALS: f64 = 4.0;
/// or so many steps with one that is renewed at each: if that is all of the Hessian, if it is a part, and with
/// the general map.
pub(super) const WHOLE_STEPS: f64 = 20.0;
pub(super) const PARTIAL_STEPS: f64 = 200.0;
pub(super) const GENERAL_MAP_STEPS: f64 = 0.3;
/// A run whose gradient falls to this fraction in a stretch needs none.
pub(super) const FAST_FALL: f64 = 0.1;
/// A run of so many iterations, times g, shows that a good preconditioner would gain a factor of g.
pub(super) const ITERATIONS_PER_GAIN: f64 = 30.0;
/// The next look is at this multiple of the iterations so far, or at the second if no factor could be had.
pub(super) const LOOK_AGAIN: usize = 4;
pub(super) const LOOK_AFTER_FAILURE: usize = 8;
pub(super) const LEAST_ITERATIONS: usize = 16;
