//! Constrained problems at any size, for benches/real_size.rs and the tests.
//! benches/peers/compare_constrained.py states the same ones for the peers.
//!
//! The rocket, the cam and the torsion problem are from COPS 3.0 (Dolan, Moré and Munson, 2004).

use cdopt::nalgebra::{DMatrix, DVector, Vector1};
use cdopt::prelude::*;
use std::f64::consts::PI;
use std::time::Duration;

/// A solve with default settings.
pub struct Outcome {
    pub status: Status,
    pub value: f64,
    pub feasibility: f64,
    pub steps: usize,
}

/// Takes a size, and a time limit.
pub type Solve = fn(usize, Duration) -> Result<Outcome, cdopt::Error>;

fn solve<M: Manifold, O: Objective<M::Point>>(
    (set, f): (M, O),
    start: M::Point,
    limit: Duration,
) -> Result<Outcome, cdopt::Error> {
    let found = Problem::new(&set, &f).start(start).time_limit(limit).solve()?;
    Ok(Outcome {
        status: found.status,
        value: found.value,
        feasibility: found.feasibility,
        steps: found.iterations,
    })
}

/// From 0 to 1.
fn nodes(intervals: usize) -> DVector<f64> {
    DVector::from_fn(intervals + 1, |at, _| at as f64 / intervals as f64)
}

#[manifold(
    c = "let push = u - y + (1 - y.^2) .* v;
         y[0] = 1; y[1:] = y[:-1] + dt / 2 (v[:-1] + v[1:]);
         v[0] = 0; v[1:] = v[:-1] + dt / 2 (push[:-1] + push[1:]);
         v >= -1 / 4; -1 <= u <= 1",
    var = "y: n, v: n, u: n"
)]
struct Oscillations {
    dt: f64,
}

#[objective(f = "dt sum(y.^2 + v.^2 + u.^2)", var = "y: n, v: n, u: n")]
struct Unrest {
    dt: f64,
}

/// Brings Van der Pol's oscillator to rest in ten seconds.
pub fn van_der_pol(intervals: usize, limit: Duration) -> Result<Outcome, cdopt::Error> {
    let (dt, rest) = (10.0 / intervals as f64, DVector::zeros(intervals + 1));
    let set = Oscillations::new(intervals + 1, dt)?;
    solve((set, Unrest { dt }), (rest.clone(), rest.clone(), rest), limit)
}

#[manifold(
    c = "let drag = 310 v.^2 .* exp(500 (1 - r));
         let push = (thrust - drag) ./ mass - 1 ./ r.^2;
         r[0] = 1; r[1:] = r[:-1] + dt / 2 (v[:-1] + v[1:]);
         v[0] = 0; v[1:] = v[:-1] + dt / 2 (push[:-1] + push[1:]);
         mass[0] = 1; mass[1:] = mass[:-1] - dt (thrust[:-1] + thrust[1:]); mass[-1] = 0.6;
         r >= 1; v >= 0; 0.6 <= mass <= 1; 0 <= thrust <= 3.5; dt >= 0",
    var = "r: n, v: n, mass: n, thrust: n, dt: 1"
)]
struct Ascents;

#[objective(f = "-r[-1]", var = "r: n, v: n, mass: n, thrust: n, dt: 1")]
struct Summit;

/// Goddard's rocket, whose time of flight is free.
pub fn rocket(intervals: usize, limit: Duration) -> Result<Outcome, cdopt::Error> {
    let t = nodes(intervals);
    let [r, thrust] = [1.0, 1.75].map(|it| DVector::repeat(t.len(), it));
    let start = (r, t.map(|t| t - t * t), t.map(|t| 1.0 - 0.4 * t), thrust, Vector1::new(t[1]));
    solve((Ascents::new(t.len())?, Summit), start, limit)
}

#[manifold(
    c = "let all = [1; 1; r; 2; r[-1]];
         all[1:-1] .* (all[:-2] + all[2:]) >= 2 cos(angle) all[:-2] .* all[2:];
         -1.5 angle <= all[2:-1] - all[1:-2] <= 1.5 angle; 1 <= r <= 2",
    var = "r: n"
)]
struct ConvexCams {
    angle: f64,
}

#[objective(f = "-pi mean(r)", var = "r: n")]
struct Valve;

pub fn cam(radii: usize, limit: Duration) -> Result<Outcome, cdopt::Error> {
    let set = ConvexCams::new(radii, 0.4 * PI / (radii + 1) as f64)?;
    solve((set, Valve), DVector::repeat(radii, 1.5), limit)
}

#[manifold(c = "-Edge <= X <= Edge")]
struct Potentials {
    Edge: DMatrix<f64>,
}

#[objective(
    f = "sum((X[1:, :] - X[:-1, :]).^2) / 2 + sum((X[:, 1:] - X[:, :-1]).^2) / 2 - load sum(X)"
)]
struct Twist {
    load: f64,
}

/// An elastic–plastic bar of square section, with `side` inner nodes each way.
pub fn torsion(side: usize, limit: Duration) -> Result<Outcome, cdopt::Error> {
    let to_end = nodes(side + 1).map(|t| t.min(1.0 - t));
    let edge = DMatrix::from_fn(side + 2, side + 2, |row, col| to_end[row].min(to_end[col]));
    let set = Potentials::new(side + 2, side + 2, edge.clone())?;
    solve((set, Twist { load: 5.0 * to_end[1].powi(2) }), edge, limit)
}

#[manifold(c = "y >= ground", var = "y: n")]
struct Above {
    ground: DVector<f64>,
}

#[objective(f = "(y[0]^2 + norm(y[1:] - y[:-1])^2 + y[-1]^2) / (2 dx)", var = "y: n")]
struct Stretch {
    dx: f64,
}

/// A string over the parabola 1/2 − 8 (t − 1/2)², pinned at height 0.
pub fn string(intervals: usize, limit: Duration) -> Result<Outcome, cdopt::Error> {
    let inner = nodes(intervals).rows(1, intervals - 1).into_owned();
    let set = Above::new(inner.len(), inner.map(|t| 0.5 - 8.0 * (t - 0.5).powi(2)))?;
    solve((set, Stretch { dx: inner[0] }), inner.map(|_| 1.0), limit)
}

#[manifold(
    c = "let across = [0; x; 0.8]; let up = [0; y; 0];
         (across[1:] - across[:-1]).^2 + (up[1:] - up[:-1]).^2 = link^2; y >= -0.2",
    var = "x: n, y: n"
)]
struct Draped {
    link: f64,
}

#[objective(f = "sum(y)", var = "x: n, y: n")]
struct Weight;

/// A chain of length 1 between pegs that are 0.8 apart, and 0.2 above a floor.
pub fn chain(links: usize, limit: Duration) -> Result<Outcome, cdopt::Error> {
    let inner = nodes(links).rows(1, links - 1).into_owned();
    // It starts on an arc of a circle, which dips through the floor. sin(a) / a = 0.8 at this angle.
    let half = 1.1311_f64;
    let (angles, radius) = (inner.map(|t| half * (2.0 * t - 1.0)), 0.5 / half);
    let start =
        (angles.map(|a| 0.4 + radius * a.sin()), angles.map(|a| radius * (half.cos() - a.cos())));
    solve((Draped::new(inner.len(), inner[0])?, Weight), start, limit)
}

#[manifold(
    c = "posdef(P); posdef(Margin[k]) for k; A[k]^T P + P A[k] + Margin[k] = -I for k",
    var = "P: n x n, Margin: m of n x n"
)]
struct Stabilities {
    A: Vec<DMatrix<f64>>,
}

#[objective(f = "tr(P)", var = "P: n x n, Margin: m of n x n")]
struct Size;

/// The least Lyapunov matrix that three similar systems share.
pub fn lyapunov(order: usize, limit: Duration) -> Result<Outcome, cdopt::Error> {
    let scatter = |k: usize| {
        DMatrix::from_fn(order, order, |row, col| {
            (((row * order + col + 1).pow(2) * k) as f64).sin()
        })
    };
    let (identity, spread) = (DMatrix::identity(order, order), (order as f64).sqrt().recip());
    let system = |k| (scatter(1) + scatter(k) * 0.2) * spread - &identity * 1.2;
    let set = Stabilities::new(order, 3, (2..5).map(system).collect())?;
    solve((set, Size), (identity.clone(), vec![identity; 3]), limit)
}
