//! With inequalities, `posdef` and kinks too, units, offsets and poor starts must not make a status false.
//!
//! The solver sees x, and each problem is stated in z = (x − o) ./ u. Results are checked against
//! formulas, and by code of their own.

use crate::support::*;
use cdopt::manifolds::PositiveDefinite;
use cdopt::nalgebra::{self, DMatrix, DVector, dvector};
use cdopt::prelude::*;
use cdopt::{Error, Solution};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

type Vector = DVector<f64>;

macro_rules! sets {
    ($($name:ident: $c:tt;)*) => {$(
        #[manifold(c = $c)]
        struct $name { o: Vector, u: Vector, w: f64 }
    )*};
}

macro_rules! objectives {
    ($($name:ident: $f:tt;)*) => {$(
        #[objective(f = $f)]
        struct $name { o: Vector, u: Vector, y: Vector, s: f64, k: f64 }
    )*};
}

sets! {
    Weights: "let z = (x - o) ./ u; w sum(z) = w; x >= o";
    Ball: "let z = (x - o) ./ u; w norm(z)^2 <= w";
    Cap: "let z = (x - o) ./ u; w norm(z)^2 = w; w z >= 0";
    Plane: "let z = (x - o) ./ u; w z[0] = 0";
    Increasing: "let z = (x - o) ./ u; w z[1:] >= w z[:-1]";
    Bowl: "let z = (x - o) ./ u; w z[0] >= w norm(z[1:])^2";
    Quadrant: "let z = (x - o) ./ u; w z[0] >= w z[1]; x >= o";
}

#[manifold(c = "let z = (x - o) ./ u; sum(z) = 1; lower <= x <= upper")]
struct Roomy {
    o: Vector,
    u: Vector,
    lower: Vector,
    upper: Vector,
}

#[manifold(c = "posdef(X); w tr(X ./ U) = w", var = "X: n x n")]
struct Density {
    U: DMatrix<f64>,
    w: f64,
}

#[objective(f = "s (tr(S (X ./ U)) + k)", var = "X: n x n")]
struct Energy {
    S: DMatrix<f64>,
    U: DMatrix<f64>,
    s: f64,
    k: f64,
}

objectives! {
    Rising: "let z = (x - o) ./ u; s (k + dot(y, z))";
    Near: "let z = (x - o) ./ u; s (norm(z - y)^2 + k)";
    Linear: "let z = (x - o) ./ u; s (k - dot(y, z))";
    Entropy: "let z = (x - o) ./ u; s (sum(z .* log(z)) - dot(y, z) + k)";
    Shrunk: "let z = (x - o) ./ u; s (norm(z - y)^2 / 2 + 0.4 norm(z, 1) + k)";
    Largest: "let z = (x - o) ./ u; s (max(abs(z - y)) + k)";
    Tip: "let z = (x - o) ./ u; s (norm(z) - dot(y, z) / norm(y) / 2 + k)";
}

#[objective(f = "s (logdet(X) + tr(solve(X, S)) + k)", var = "X: n x n")]
struct Likelihood {
    S: DMatrix<f64>,
    s: f64,
    k: f64,
}

struct Disguise {
    f_scale: f64,
    c_scale: f64,
    constant: f64,
    unit: f64,
    second_half: f64,
    shift: f64,
    /// How far away the bounds that never bind are, and the start.
    room: f64,
    stray: f64,
}

impl Disguise {
    /// Each change is made in about a third of the draws.
    fn draw(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut power = |least: f64, most: f64, otherwise: f64| match random.random_bool(0.35) {
            true => 10_f64.powf(random.random_range(least..most)),
            false => otherwise,
        };
        Self {
            f_scale: power(-12.0, 12.0, 1.0),
            c_scale: power(-8.0, 8.0, 1.0),
            constant: power(0.0, 9.0, 0.0),
            unit: power(-9.0, 9.0, 1.0),
            second_half: power(-9.0, 9.0, 1.0),
            shift: power(0.0, 5.0, 0.0),
            room: power(1.0, 12.0, 10.0),
            stray: power(0.0, 4.0, 0.0),
        }
    }
}

impl std::fmt::Display for Disguise {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { f_scale, c_scale, constant, unit, second_half, shift, room, stray } = self;
        write!(formatter, "f {f_scale:.0e}, c {c_scale:.0e}, + {constant:.0e}, ")?;
        write!(formatter, "unit {unit:.0e} and {second_half:.0e}, shift {shift:.0e}, ")?;
        write!(formatter, "room {room:.0e}, stray {stray:.0e}")
    }
}

/// Right endings, true reports of a failure, and false ones.
#[derive(Debug, Default)]
struct Counts([usize; 3]);

/// What a value or a constraint may be off by.
const TOLERANCE: f64 = 1e-6;

impl Counts {
    /// A run, and a restart from its result. `measure` gives f at a point, and its violation.
    fn add<M: Manifold, O: Objective<M::Point>>(
        &mut self,
        what: &str,
        (set, f, least): (&M, &O, f64),
        start: M::Point,
        measure: impl Fn(&M::Point) -> [f64; 2],
    ) {
        let mut last: Option<Solution<M::Point>> = None;
        for _ in 0..if least.is_finite() { 2 } else { 1 } {
            let problem = Problem::new(set, f).max_evaluations(3000);
            let result = match &last {
                Some(last) => problem.warm_start(last).solve(),
                None => problem.start(start.clone()).solve(),
            };
            let solution = match result.inspect_err(|error| println!("{what}: {error}")) {
                Ok(solution) => solution,
                Err(Error::NoFeasiblePoint { .. }) => return self.0[2] += 1,
                Err(_) => return self.0[1] += 1,
            };
            let [value, violation] = measure(&solution.point);
            let error = (value - least).abs() / least.abs().max(1.0);
            let ending = match solution.status {
                Status::Converged if error <= TOLERANCE && violation <= TOLERANCE => 0,
                Status::Unbounded if !least.is_finite() => 0,
                Status::Converged | Status::Unbounded | Status::RanOff => 2,
                _ if least.is_finite() && solution.is_feasible && violation > TOLERANCE => 2,
                _ => 1,
            };
            if ending > 0 {
                let (status, evaluations) = (solution.status, solution.evaluations);
                let word = if ending == 2 { "FALSE " } else { "" };
                println!(
                    "{word}{status:?} after {evaluations}, off by {error:.0e} and {violation:.0e}: {what}"
                );
            }
            (self.0[ending], last) = (self.0[ending] + 1, Some(solution));
        }
    }
}

/// By the formula of Barlow and Brunk.
fn isotonic(y: &Vector) -> Vector {
    let least_mean = |from: usize, at: usize| {
        (at..y.len()).map(|to| y.rows_range(from..=to).mean()).fold(f64::INFINITY, f64::min)
    };
    Vector::from_fn(y.len(), |at, _| {
        (0..=at).map(|from| least_mean(from, at)).fold(f64::NEG_INFINITY, f64::max)
    })
}

fn sweep(seeds: std::ops::Range<u64>) -> [usize; 3] {
    let mut counts = Counts::default();
    for seed in seeds {
        let disguise = Disguise::draw(seed);
        add_vectors(&mut counts, seed, &disguise);
        add_matrices(&mut counts, seed, &disguise);
    }
    println!("right, other statuses and false ones: {counts:?}");
    counts.0
}

fn add_vectors(counts: &mut Counts, seed: u64, disguise: &Disguise) {
    let &Disguise { f_scale: s, c_scale: w, constant: k, unit, second_half, .. } = disguise;
    let n = if seed % 3 == 2 { 70 } else { 6 };
    let u = Vector::from_fn(n, |at, _| unit * if 2 * at < n { 1.0 } else { second_half });
    let (o, mut y) = (noise(n, seed + 1).component_mul(&u) * disguise.shift, noise(n, seed + 2));
    y[0] = 1.0;
    let first = noise(n, seed + 3).abs() / n as f64 + noise(n, seed + 4) * disguise.stray;
    let start = &o + first.component_mul(&u);
    macro_rules! case {
        ($set:ident, $violation:expr, $f:ident, $value:expr, $least:expr) => {
            case!($set::new(n, o.clone(), u.clone(), w) => $set, $violation, $f, $value, $least)
        };
        ($new:expr => $set:ident, $violation:expr, $f:ident, $value:expr, $least:expr) => {{
            let f = $f { o: o.clone(), u: u.clone(), y: y.clone(), s, k };
            let what = format!("{} on {}, seed {seed}, {disguise}", stringify!($f), stringify!($set));
            counts.add(&what, (&$new.unwrap(), &f, $least), start.clone(), |x| {
                let z = (x - &o).component_div(&u);
                [$value(&z), $violation(&z)]
            });
        }};
    }
    let weights = |z: &Vector| (z.sum() - 1.0).abs().max(-z.min());
    let ball = |z: &Vector| z.norm() - 1.0;
    let cap = |z: &Vector| (z.norm() - 1.0).abs().max(-z.min());
    let increasing = |z: &Vector| (z.rows(0, n - 1) - z.rows(1, n - 1)).max();
    let plane = |z: &Vector| z[0].abs();
    let bowl = |z: &Vector| z.rows(1, n - 1).norm_squared() - z[0];
    let quadrant = |z: &Vector| (z[1] - z[0]).max(-z.min());
    let roomy = |z: &Vector| (z.sum() - 1.0).abs();

    let (linear, rising) = (|z: &Vector| -y.dot(z), |z: &Vector| y.dot(z));
    let near = |z: &Vector| (z - &y).norm_squared();
    let entropy =
        |z: &Vector| z.map(|it| if it > 0.0 { it * it.ln() } else { 0.0 }).sum() - y.dot(z);
    let tip = |z: &Vector| z.norm() - y.dot(z) / y.norm() / 2.0;
    let shrunk = |z: &Vector| near(z) / 2.0 + 0.4 * z.abs().sum();
    let largest = |z: &Vector| (z - &y).amax();

    let huber = |y: f64| if y.abs() < 0.4 { y * y / 2.0 } else { 0.4 * y.abs() - 0.08 };
    let (rest, room) = (y.rows(1, n - 1), &u * disguise.room);
    case!(Weights, weights, Linear, linear, -1.0);
    case!(Weights, weights, Entropy, entropy, -y.map(f64::exp).sum().ln());
    case!(Ball, ball, Linear, linear, -y.norm());
    case!(Ball, ball, Tip, tip, 0.0);
    case!(Cap, cap, Linear, linear, -y.map(|it| it.max(0.0)).norm());
    case!(Increasing, increasing, Near, near, near(&isotonic(&y)));
    case!(Plane, plane, Shrunk, shrunk, 0.5 + rest.map(huber).sum());
    case!(Plane, plane, Largest, largest, 1.0);
    case!(Bowl, bowl, Rising, rising, -rest.norm_squared() / 4.0);
    case!(Bowl, bowl, Linear, linear, f64::NEG_INFINITY);
    case!(Quadrant, quadrant, Linear, linear, f64::NEG_INFINITY);
    let set = Roomy::new(n, o.clone(), u.clone(), &o - &room, &o + &room);
    case!(set => Roomy, roomy, Near, near, (y.sum() - 1.0).powi(2) / n as f64);
}

fn add_matrices(counts: &mut Counts, seed: u64, disguise: &Disguise) {
    let &Disguise { f_scale: s, c_scale: w, constant: k, unit, second_half, stray, .. } = disguise;
    // The entries have the products of these for their units.
    let units = dvector![1.0, 1.0, second_half.sqrt(), second_half.sqrt()] * unit;
    let (squares, plain) = (&units * units.transpose(), positive_definite(4, seed));
    let indefinite =
        |z: &DMatrix<f64>| (z - z.transpose()).amax().max(-z.symmetric_eigenvalues().min());

    let f = Likelihood { S: plain.component_mul(&squares), s, k };
    let what = format!("a likelihood, seed {seed}, {disguise}");
    let cone = PositiveDefinite::new(4).unwrap();
    counts.add(&what, (&cone, &f, 0.0), DMatrix::identity(4, 4), |x| {
        let z = x.component_div(&squares);
        [(&z - &plain).norm_squared(), indefinite(&z)]
    });

    let f = Energy { S: plain.clone(), U: squares.clone(), s, k };
    let what = format!("a least eigenvalue, seed {seed}, {disguise}");
    let set = Density::new(4, squares.clone(), w).unwrap();
    let start = (positive_definite(4, seed + 1) * (1.0 + stray)).component_mul(&squares);
    counts.add(&what, (&set, &f, plain.symmetric_eigenvalues().min()), start, |x| {
        let z = x.component_div(&squares);
        [plain.dot(&z), indefinite(&z).max((z.trace() - 1.0).abs())]
    });
}

fn assert_nearly_all_right([right, failed, wrong]: [usize; 3]) {
    assert!(wrong == 0 && 100 * failed <= 3 * right, "{right}, {failed}, {wrong}");
}

#[test]
fn restrictions_and_kinks_are_seen_through_disguises() {
    assert_nearly_all_right(sweep(0..15));
}

#[test]
fn a_run_that_fails_far_from_the_set_returns_a_point_on_it() {
    let [_, _, wrong] = sweep(395..396);
    assert_eq!(wrong, 0);
}

#[test]
#[ignore = "takes a minute; docs/inequalities.md has its counts"]
fn thousands_of_restricted_disguises() {
    assert_nearly_all_right(sweep(0..400));
}
