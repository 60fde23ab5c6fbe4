//! With inequalities, `posdef` and kinks too, units and offsets must not change a `Converged` answer.
//!
//! The solver sees x, and each problem is stated in z = (x − o) ./ u.

use crate::support::*;
use cdopt::Solution;
use cdopt::manifolds::PositiveDefinite;
use cdopt::nalgebra::{self, DMatrix, DVector, dvector};
use cdopt::prelude::*;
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
}

objectives! {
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
            second_half: power(-2.0, 2.0, 1.0),
            shift: power(0.0, 5.0, 0.0),
        }
    }
}

/// Right endings, other statuses, and false `Converged`.
#[derive(Debug, Default)]
struct Counts([usize; 3]);

impl Counts {
    /// A run, and a restart from its result. `error` is how far a point is from right.
    fn add<M: Manifold, O: Objective<M::Point>>(
        &mut self,
        what: &str,
        (set, f): (&M, &O),
        start: M::Point,
        error: impl Fn(&M::Point) -> f64,
    ) {
        let mut last: Option<Solution<M::Point>> = None;
        for _ in 0..2 {
            let problem = Problem::new(set, f).max_evaluations(3000);
            let result = match &last {
                Some(last) => problem.warm_start(last).solve(),
                None => problem.start(start.clone()).solve(),
            };
            let Ok(solution) = result.inspect_err(|error| println!("{what}: {error}")) else {
                return self.0[1] += 1;
            };
            let (is_converged, error) =
                (solution.status == Status::Converged, error(&solution.point));
            let ending = if !is_converged {
                1
            } else if error <= 1e-6 {
                0
            } else {
                2
            };
            if ending > 0 {
                println!(
                    "{:?} after {}, off by {error:.0e}: {what}",
                    solution.status, solution.evaluations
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
        let (n, disguise) = (if seed % 3 == 2 { 70 } else { 6 }, Disguise::draw(seed));
        let Disguise { f_scale: s, c_scale: w, constant: k, unit, second_half, shift } = disguise;
        let disguise = format!(
            "f {s:.0e}, c {w:.0e}, + {k:.0e}, unit {unit:.0e} and {second_half:.0e}, shift {shift:.0e}"
        );
        let u = Vector::from_fn(n, |at, _| unit * if 2 * at < n { 1.0 } else { second_half });
        let (o, mut y) = (noise(n, seed + 1).component_mul(&u) * shift, noise(n, seed + 2));
        y[0] = 1.0;
        let start = &o + noise(n, seed + 3).abs().component_mul(&u) / n as f64;
        let (zero, one) = (Vector::zeros(n), Vector::repeat(n, 1.0));
        macro_rules! case {
            ($set:ident, $f:ident, $least:expr) => {{
                let (set, plain_set) = (
                    $set::new(n, o.clone(), u.clone(), w).unwrap(),
                    $set::new(n, zero.clone(), one.clone(), 1.0).unwrap(),
                );
                let f = $f { o: o.clone(), u: u.clone(), y: y.clone(), s, k };
                let plain = $f { o: zero.clone(), u: one.clone(), y: y.clone(), s: 1.0, k: 0.0 };
                let what =
                    format!("{} on {}, seed {seed}, {disguise}", stringify!($f), stringify!($set));
                let least: f64 = $least;
                counts.add(&what, (&set, &f), start.clone(), |x| {
                    let z = (x - &o).component_div(&u);
                    ((plain.value(&z) - least).abs() / least.abs().max(1.0))
                        .max(plain_set.feasibility(&z))
                });
            }};
        }
        let huber = |y: f64| if y.abs() < 0.4 { y * y / 2.0 } else { 0.4 * y.abs() - 0.08 };
        case!(Weights, Linear, -1.0);
        case!(Weights, Entropy, -y.map(f64::exp).sum().ln());
        case!(Ball, Linear, -y.norm());
        case!(Ball, Tip, 0.0);
        case!(Cap, Linear, -y.map(|it| it.max(0.0)).norm());
        case!(Increasing, Near, (isotonic(&y) - &y).norm_squared());
        case!(Plane, Shrunk, 0.5 + y.rows(1, n - 1).map(huber).sum());
        case!(Plane, Largest, 1.0);

        let (units, plain) = (
            dvector![unit, unit, unit * second_half, unit * second_half],
            positive_definite(4, seed),
        );
        let squares = &units * units.transpose();
        let (f, cone) = (
            Likelihood { S: plain.component_mul(&squares), s, k },
            PositiveDefinite::new(4).unwrap(),
        );
        let what = format!("a likelihood, seed {seed}, {disguise}");
        counts.add(&what, (&cone, &f), DMatrix::identity(4, 4), |x| {
            (x.component_div(&squares) - &plain).norm_squared()
        });
    }
    println!("right, other statuses and falsely converged: {counts:?}");
    counts.0
}

fn assert_nearly_all_right([right, failed, wrong]: [usize; 3]) {
    assert!(wrong == 0 && 100 * failed <= 3 * right, "{right}, {failed}, {wrong}");
}

#[test]
fn restrictions_and_kinks_are_seen_through_disguises() {
    assert_nearly_all_right(sweep(0..15));
}

#[test]
#[ignore = "takes a minute; docs/inequalities.md has its counts"]
fn thousands_of_restricted_disguises() {
    assert_nearly_all_right(sweep(0..300));
}
