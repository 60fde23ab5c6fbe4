//! Where runs begin, and what several of them report.

use crate::support::*;
use cdopt::manifolds::{Euclidean, Sphere, Stiefel};
use cdopt::nalgebra::{self, DMatrix, DVector, Vector2, dvector};
use cdopt::prelude::*;
use cdopt::{Copies, Error, FnObjective};
use std::ops::ControlFlow;
use std::time::Duration;

#[manifold(c = "sum(x) = 1")]
struct Plane;

#[track_caller]
fn assert_least<M: Manifold>(manifold: &M, objective: &impl Objective<M::Point>, least: f64) {
    for seed in 0..4 {
        let solution = Problem::new(manifold, objective).seed(seed).solve().unwrap();
        assert_converged(&format!("seed {seed}"), &solution);
        assert_near(&format!("seed {seed}"), solution.value, least, 1e-9);
    }
}

#[test]
fn a_start_is_found_under_logarithms_and_roots() {
    #[objective(f = "sum(x .* log(x))")]
    struct Entropy;
    #[objective(f = "-sum(sqrt(x))")]
    struct Roots;
    for size in [3, 50, 1000] {
        let (plane, n) = (Plane::new(size).unwrap(), size as f64);
        assert_least(&plane, &Entropy, -n.ln());
        assert_least(&plane, &Roots, -n.sqrt());
        let by_hand = FnObjective::new(
            |x: &DVector<f64>| x.dot(&x.map(f64::ln)),
            |x| x.map(|x| x.ln() + 1.0),
        );
        assert_least(&plane, &by_hand, -n.ln());
    }
}

#[test]
fn a_start_is_found_in_a_narrow_distant_or_nested_domain() {
    #[objective(f = "-sum(log(X - L) + log(U - X))")]
    struct Between {
        L: DMatrix<f64>,
        U: DMatrix<f64>,
    }
    #[objective(f = "sum(log(log(X - L)).^2)")]
    struct Nested {
        L: DMatrix<f64>,
    }
    let (free, lower) = (Euclidean::new(20, 1).unwrap(), matrix(20, 1, 1) * 300.0);
    let widths = matrix(20, 1, 2).map(|exponent| 100_f64.powf(exponent));
    let least = -2.0 * widths.map(|width| (0.5 * width).ln()).sum();
    assert_least(&free, &Between { U: &lower + widths, L: lower.clone() }, least);
    assert_least(&free, &Nested { L: lower }, 0.0);
}

#[test]
fn a_start_is_found_in_the_cone_of_a_logdet_and_the_run_stays_there() {
    #[manifold(c = "X = X^T", var = "X: n x n")]
    struct Symmetric;
    #[objective(f = "tr(S X) - logdet(X)", var = "X: n x n")]
    struct Likelihood {
        S: DMatrix<f64>,
    }
    #[manifold(c = "X = X^H; tr(X) = 1", var = "X: n x n", scalar = "Complex<f64>")]
    struct Density;
    #[objective(f = "-logdet(sym(X))", var = "X: n x n", scalar = "Complex<f64>")]
    struct Barrier;
    for (size, unit) in [(2, 1.0), (6, 1e6), (15, 40.0)] {
        let (s, n) = (positive_definite(size, 1) * unit, size as f64);
        let least = n + s.determinant().ln();
        assert_least(&Symmetric::new(size).unwrap(), &Likelihood { S: s }, least);
        assert_least(&Density::new(size).unwrap(), &Barrier, n * n.ln());
    }
}

#[objective(f = "norm(X - B)^2")]
struct Distance {
    B: DMatrix<f64>,
}

#[test]
fn whatever_cuts_the_starts_short_is_the_status() {
    let orthogonal = Stiefel::new(4, 4).unwrap();
    let distance = Distance { B: orthogonal.random_point(7).unwrap() };
    let (one, many) = (Problem::new(&orthogonal, &distance).solve().unwrap(), || {
        Problem::new(&orthogonal, &distance).starts(100_000)
    });
    for extra in 0..40 {
        let stop = |progress: &cdopt::Progress, _: &_| match progress.iteration
            >= one.iterations + extra
        {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        for (problem, status) in [
            (many().max_iterations(one.iterations + extra), Status::IterationLimit),
            (many().max_evaluations(one.evaluations + extra), Status::EvaluationLimit),
            (many().callback(stop), Status::Stopped),
        ] {
            let solution = problem.solve().unwrap();
            assert!(
                solution.status == status && solution.value <= one.value + 1e-12,
                "{status:?}:\n{solution}"
            );
        }
    }
    assert_eq!(
        many().time_limit(Duration::from_millis(20)).solve().unwrap().status,
        Status::TimeLimit
    );
}

#[test]
fn the_second_start_of_an_even_objective_is_a_new_one() {
    #[objective(f = "-sum(w .* x.^4)")]
    struct Peaks {
        w: DVector<f64>,
    }
    let (sphere, peaks) =
        (Sphere::new(6).unwrap(), Peaks { w: DVector::from_fn(6, |i, _| 1.0 + 0.01 * i as f64) });
    let value = |seed, starts| {
        Problem::new(&sphere, &peaks).seed(seed).starts(starts).solve().unwrap().value
    };
    assert!((0..20).filter(|&seed| value(seed, 2) < value(seed, 1) - 1e-3).count() >= 4);
}

#[test]
fn a_flip_is_run_where_f_ties_by_chance() {
    let swap = Distance { B: DMatrix::from_fn(3, 3, |row, col| f64::from(col == [1, 0, 2][row])) };
    for seed in 0..6 {
        let orthogonal = Stiefel::new(3, 3).unwrap();
        let problem = Problem::new(&orthogonal, &swap).start(DMatrix::identity(3, 3));
        assert!(problem.seed(seed).starts(2).solve().unwrap().value < 1e-12);
    }
}

#[test]
fn starts_cover_the_components_of_every_factor() {
    #[objective(
        f = "norm(v - a)^2 + norm(U - B)^2 + norm(V - C)^2",
        var = "v: m, U: n x n, V: n x n"
    )]
    struct Apart {
        a: DVector<f64>,
        B: DMatrix<f64>,
        C: DMatrix<f64>,
    }
    let orthogonal = Stiefel::new(3, 3).unwrap();
    let product = (Sphere::new(4).unwrap(), orthogonal.clone(), orthogonal);
    let (a, b, c) = product.random_point(99).unwrap();
    let apart = Apart { a, B: b, C: c };
    for seed in 0..12 {
        let solution = Problem::new(&product, &apart).seed(seed).starts(4).solve().unwrap();
        assert!(solution.value < 1e-12, "seed {seed}:\n{solution}");
    }
}

/// Two circles, of which only the far one is wanted.
#[derive(Clone)]
struct FarCircle;

impl Manifold for FarCircle {
    type Point = Vector2<f64>;

    fn zero_point(&self) -> Vector2<f64> {
        Vector2::zeros()
    }

    fn constraint(&self, x: &Vector2<f64>) -> DVector<f64> {
        dvector![(x.norm() - 1.0) * (x.norm() - 50.0)]
    }

    fn random_point(&self, seed: u64) -> Result<Vector2<f64>, Error> {
        self.project(&Vector2::new(1.0, seed as f64 % 7.0))
    }

    fn project(&self, x: &Vector2<f64>) -> Result<Vector2<f64>, Error> {
        Ok(x.normalize() * 50.0)
    }
}

#[test]
fn a_hand_written_manifold_finds_its_own_starts() {
    let height = FnObjective::new(|x: &Vector2<f64>| x.y, |_| Vector2::y());
    assert_least(&FarCircle, &height, -50.0);
    assert_least(&cdopt::GeneralMap::new(FarCircle), &height, -50.0);
    let given = Problem::new(&FarCircle, &height).start(Vector2::x()).solve().unwrap();
    assert_near("from a given start", given.value, -50.0, 1e-9);

    let total =
        FnObjective::new(|x: &Vec<Vector2<f64>>| x[0].y + x[1].y, |_| vec![Vector2::y(); 2]);
    assert_least(&Copies::new(2, FarCircle).unwrap(), &total, -100.0);

    let error = Problem::new(&FarCircle, &height).start(Vector2::zeros()).solve().unwrap_err();
    assert!(error.to_string().starts_with("the result of `project` is not finite"), "{error}");
}
