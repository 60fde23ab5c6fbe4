//! The tolerances of a run on the manifold. A power is that of the precision ε.

// The accuracy that is aimed for.

/// That of x, in `f64` and in `f32`. Its square is a few dozen roundings of f, or under one.
pub(super) const ACCURACY: f64 = 1e-7;
pub(super) const SINGLE_ACCURACY: f64 = 1e-4;
/// Newton's step may be this many times as long.
pub(super) const STEP_SLACK: f64 = 10.0;
/// A start gets this much more, so that a result passes again.
pub(super) const START_SLACK: f64 = 3.0;
/// Differences of f hold half the digits, so Newton's method takes over that much earlier.
pub(super) const DERIVATIVE_FREE_SLACK: f64 = 100.0;
/// An f that is over this many times its fall may be mostly a constant, and tightens the accuracy.
pub(super) const MOST_OFFSET: f64 = 1e5;
/// It does so by at most this factor times this power, or the third if that is less.
pub(super) const TIGHTEST_FACTOR: f64 = 100.0;
pub(super) const TIGHTEST_POWER: f64 = 0.25;
pub(super) const LEAST_TIGHTENING: f64 = 0.1;
/// Entries that share an offset are measured by so many times their spread, down to this power of it.
pub(super) const SPREAD_SLACK: f64 = 10.0;
pub(super) const LEAST_SPREAD_POWER: f64 = 0.4;
/// A decrease of so many ε² of f is far below its last digit.
pub(super) const INVISIBLE: f64 = 100.0;
/// The roundings that a gradient always has.
pub(super) const GRADIENT_ROUNDINGS: f64 = 4.0;

// Noise.

/// The roundings that f is first taken to have. They grow by the second whenever f proves noisier, up
/// to one over the power.
pub(super) const VALUE_ROUNDINGS: f64 = 8.0;
pub(super) const NOISE_GROWTH: f64 = 100.0;
pub(super) const MOST_NOISE_POWER: f64 = 0.3;
/// A few samples miss the largest error, so the noise of f and of a slope are multiples of theirs.
pub(super) const VALUE_SAFETY: f64 = 4.0;
pub(super) const SLOPE_SAFETY: f64 = 5.0;
/// Unlike the jump at a kink, a smooth gradient's change grows by this over a longer move: one of these many
/// roundings.
pub(super) const SMOOTH_GROWTH: f64 = 30.0;
pub(super) const LONG_MOVE_POWER: f64 = 0.6;
pub(super) const SHORT_MOVE: f64 = 300.0;

// Saddles.

/// A gradient this far below what a random move leaves in each direction rules them out,
pub(super) const SADDLE_FREE_GRADIENT: f64 = 0.03;
/// once the run has gone this fraction of the point's length.
pub(super) const SADDLE_FREE_DISTANCE: f64 = 0.7;
