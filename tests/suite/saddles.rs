//! Stationary points that are no minima are left, and minima are cheap to confirm.

use crate::support::*;
use cdopt::manifolds::{Euclidean, Sphere, Stiefel};
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;

#[objective(f = "x^T A x")]
struct Quotient {
    A: DMatrix<f64>,
}

/// The eigenvalues are 1, 2, 3 and so on, and the eigenvectors are the columns of a reflection.
fn quotient(size: usize) -> (Quotient, DMatrix<f64>) {
    let (v, values) = (noise(size, 1).normalize(), DVector::from_fn(size, |i, _| 1.0 + i as f64));
    let vectors = DMatrix::from_fn(size, size, |i, j| f64::from(i == j) - 2.0 * v[i] * v[j]);
    let scaled = vectors.map_with_location(|_, col, entry| entry * values[col]);
    (Quotient { A: scaled * &vectors }, vectors)
}

#[test]
fn a_start_on_or_in_line_with_a_saddle_reaches_the_minimum() {
    for size in [5, 100, 450] {
        let (sphere, (quotient, vectors)) = (Sphere::new(size).unwrap(), quotient(size));
        let orthogonal_to_the_least = vectors.columns(1, size - 1).column_sum();
        for start in
            [vectors.column(1).into(), vectors.column(size - 1).into(), orthogonal_to_the_least]
        {
            let methods =
                if size < 10 { all_methods() } else { vec![Method::default(), Method::Lbfgs] };
            for (method, tolerance) in
                methods.into_iter().flat_map(|method| [(method, None), (method, Some(1e-4))])
            {
                let problem = Problem::new(&sphere, &quotient).start(start.clone()).method(method);
                let solution =
                    tolerance.into_iter().fold(problem, Problem::tolerance).solve().unwrap();
                let what = format!("{method:?} at {size} with {tolerance:?}");
                assert_converged(&what, &solution);
                assert_near(&what, solution.value, 1.0, 1e-7);
            }
        }
    }
}

#[test]
fn a_warm_sweep_with_squared_slacks_is_right_at_every_point() {
    #[manifold(c = "sum(x) = 1; x = s.^2", var = "x: n, s: n")]
    struct Simplex;
    #[objective(f = "norm(x - y)^2", var = "x: n, s: n")]
    struct Near {
        y: DVector<f64>,
    }
    fn projected(y: &DVector<f64>) -> DVector<f64> {
        let (mut low, mut high) = (y.min() - 1.0, y.max());
        for _ in 0..60 {
            let level = 0.5 * (low + high);
            *(if y.map(|y| (y - level).max(0.0)).sum() > 1.0 { &mut low } else { &mut high }) =
                level;
        }
        y.map(|y| (y - low).max(0.0))
    }
    for (size, tolerance) in [(2, None), (8, None), (8, Some(1e-8)), (50, None), (50, Some(1e-8))] {
        let simplex = Simplex::new(size).unwrap();
        let mut point = simplex.random_point(1).unwrap();
        for step in 0..20 {
            let angle = 0.3 * f64::from(step);
            let near =
                Near { y: (noise(size, 1) * angle.cos() + noise(size, 2) * angle.sin()) * 2.0 };
            let problem = Problem::new(&simplex, &near).start(point);
            let solution = tolerance.into_iter().fold(problem, Problem::tolerance).solve().unwrap();
            let what = format!("point {step} of {size} with {tolerance:?}");
            assert_converged(&what, &solution);
            assert_close(&what, &solution.point.0, &projected(&near.y), 1e-5);
            point = solution.point;
        }
    }
}

#[test]
fn zero_is_left_whatever_the_order_and_scale_of_the_saddle() {
    #[objective(f = "norm(X X^T - A)^2")]
    struct Factor {
        A: DMatrix<f64>,
    }
    #[objective(f = "(X[0, 0] X[1, 0] X[2, 0] - a)^2")]
    struct Triple {
        a: f64,
    }
    for size in [1e-12, 1.0, 1e30] {
        for len in [3, 90] {
            let (plane, root) = (Euclidean::new(len, 1).unwrap(), matrix(len, 1, 1));
            let factor = Factor { A: &root * root.transpose() * size };
            let solution = Problem::new(&plane, &factor).start(plane.zero_point()).solve().unwrap();
            assert_converged(&format!("{len} at {size}"), &solution);
            assert!(solution.value < 1e-16 * size * size, "{len} at {size}:\n{solution}");
        }
    }
    let plane = Euclidean::new(3, 1).unwrap();
    for a in [1e-9, 2.0, -2.0] {
        let solution =
            Problem::new(&plane, &Triple { a }).start(plane.zero_point()).solve().unwrap();
        assert_converged(&format!("a product of {a}"), &solution);
        assert!(solution.value < 1e-16 * a * a, "{solution}");
    }
}

#[test]
fn a_limit_is_not_taken_for_convergence_on_a_saddle() {
    let (sphere, (quotient, vectors)) = (Sphere::new(5).unwrap(), quotient(5));
    let problem =
        || Problem::new(&sphere, &quotient).start(vectors.column(1).into()).tolerance(1e-6);
    assert_eq!(problem().max_evaluations(1).solve().unwrap().status, Status::EvaluationLimit);
    assert_eq!(problem().max_iterations(0).solve().unwrap().status, Status::IterationLimit);
}

#[test]
fn a_warm_start_at_a_minimum_stays_cheap() {
    #[objective(f = "tr(X^T A X)")]
    struct Energy {
        A: DMatrix<f64>,
    }
    for (size, cols) in [(10, 1), (10, 3), (200, 1), (200, 3), (450, 1)] {
        let (stiefel, energy) =
            (Stiefel::new(size, cols).unwrap(), Energy { A: quotient(size).0.A });
        for tolerance in [None, Some(1e-6)] {
            let problem =
                || tolerance.into_iter().fold(Problem::new(&stiefel, &energy), Problem::tolerance);
            let cold = problem().solve().unwrap();
            let warm = problem().warm_start(&cold).solve().unwrap();
            let [cold_work, warm_work] =
                [&cold, &warm].map(|it| it.evaluations + it.hessian_products);
            println!(
                "{size}x{cols} {tolerance:?}: cold {cold_work}, warm {warm_work}, {}",
                warm.evaluations
            );
            assert_eq!((warm.status, warm.iterations), (Status::Converged, 0), "{size}×{cols}");
            assert!(
                warm.evaluations <= 10 && warm_work <= cold_work * 2 / 3,
                "{warm_work} against {cold_work}"
            );
            assert_close("the point", &flat(&warm.point), &flat(&cold.point), 1e-12);
        }
    }
}

#[test]
fn a_point_of_inflection_is_passed() {
    #[objective(f = "sum(3 (X - a).^4 + 4 (X - a).^3) + k")]
    struct Shelf {
        a: f64,
        k: f64,
    }
    for (len, seed) in [1, 2, 80].into_iter().flat_map(|len| (0..4).map(move |seed| (len, seed))) {
        for (a, k) in [(0.0, 0.0), (0.0, 10.0), (-0.5, 0.0), (-0.5, 10.0)] {
            let solution = Problem::new(&Euclidean::new(len, 1).unwrap(), &Shelf { a, k })
                .seed(seed)
                .solve()
                .unwrap();
            let what = format!("{len} from seed {seed}, with {a} and {k}");
            assert_converged(&what, &solution);
            assert_near(&what, solution.value, k - len as f64, 1e-9);
        }
    }
}

#[test]
fn a_saturated_exponential_is_no_minimum() {
    #[objective(f = "norm(X[0, 0] exp(-X[1, 0] t) - y)^2")]
    struct Decay {
        t: DVector<f64>,
        y: DVector<f64>,
    }
    let t = DVector::from_fn(30, |i, _| 100.0 * i as f64);
    let decay = Decay { y: t.map(|t| 50.0 * (-0.001 * t).exp()), t };
    for seed in 0..6 {
        let solution =
            Problem::new(&Euclidean::new(2, 1).unwrap(), &decay).seed(seed).solve().unwrap();
        assert_converged(&format!("seed {seed}"), &solution);
        assert_near("the rate", solution.point[1], 0.001, 1e-8);
    }
}

/// Optimal weights have the least slope of all, wherever they are not zero.
#[test]
fn a_warm_portfolio_sweep_takes_in_each_new_asset() {
    #[objective(f = "let w = x.^2; w^T S w - t dot(m, w)")]
    struct Frontier {
        S: DMatrix<f64>,
        t: f64,
        m: DVector<f64>,
    }
    for (size, tolerance) in [(20, None), (20, Some(1e-8)), (100, None), (100, Some(1e-8))] {
        let (sphere, factors) = (Sphere::new(size).unwrap(), matrix(size, 3, 1) * 0.2);
        let risk = &factors * factors.transpose()
            + DMatrix::from_diagonal(&noise(size, 2).map(|e| 0.01 * e.exp()));
        let mut point = sphere.random_point(1).unwrap();
        for step in 0..20 {
            let frontier =
                Frontier { S: risk.clone(), t: 0.75_f64.powi(step), m: noise(size, 3) * 0.2 };
            let problem = Problem::new(&sphere, &frontier).start(point);
            let solution = tolerance.into_iter().fold(problem, Problem::tolerance).solve().unwrap();
            assert_converged(&format!("point {step} of {size}"), &solution);
            let weights = solution.point.map(|x| x * x);
            let slopes = &risk * &weights * 2.0 - &frontier.m * frontier.t;
            assert!(
                slopes.dot(&weights) - slopes.min() < 1e-5,
                "point {step} of {size} with {tolerance:?}"
            );
            point = solution.point;
        }
    }
}
