//! Every run ends, keeps its best feasible point, and says why it ended.

use crate::support::*;
use cdopt::manifolds::{ComplexSphere, Euclidean, Sphere, Stiefel};
use cdopt::nalgebra::{self, Complex, DMatrix, DVector, dvector};
use cdopt::prelude::*;
use cdopt::{FnObjective, Solution};
use std::cell::Cell;

#[objective(f = "x^T A x")]
pub struct Rayleigh {
    pub A: DMatrix<f64>,
}

#[track_caller]
fn assert_status<P>(method: Method, solution: &Solution<P>, status: Status, words: &str) {
    assert_eq!(solution.status, status, "{method:?}:\n{solution}");
    assert!(solution.to_string().contains(words), "{solution}");
}

#[test]
fn one_non_finite_value_is_stepped_back_from() {
    let (sphere, a) = (Sphere::new(8).unwrap(), positive_definite(8, 1));
    for (method, bad) in GRADIENT_METHODS
        .into_iter()
        .flat_map(|method| [f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(|bad| (method, bad)))
    {
        for (unlucky, spoils_gradient) in (0..12).flat_map(|call| [(call, false), (call, true)]) {
            let calls = [Cell::new(0), Cell::new(0)];
            let factor = |which: bool| {
                if calls[usize::from(which)].replace(calls[usize::from(which)].get() + 1) == unlucky
                    && which == spoils_gradient
                {
                    bad
                } else {
                    1.0
                }
            };
            let flaky = FnObjective::new(
                |x: &DVector<f64>| factor(false) * x.dot(&(&a * x)),
                |x| &a * x * 2.0 * factor(true),
            );
            let solution = Problem::new(&sphere, &flaky).method(method).solve().unwrap();
            assert_converged(&format!("{method:?} with {bad} at call {unlucky}"), &solution);
            assert_near("value", solution.value, a.symmetric_eigenvalues().min(), 1e-9);
        }
    }
}

#[test]
fn lasting_non_finite_values_stop_the_run_at_its_best_point() {
    let (sphere, a) = (Sphere::new(8).unwrap(), positive_definite(8, 1));
    for (method, good_calls) in
        GRADIENT_METHODS.into_iter().flat_map(|method| [(method, 0), (method, 8)])
    {
        let calls = Cell::new(0);
        let value = |x: &DVector<f64>| {
            if calls.replace(calls.get() + 1) < good_calls { x.dot(&(&a * x)) } else { f64::NAN }
        };
        let solution = Problem::new(&sphere, &FnObjective::new(value, |x| &a * x * 2.0))
            .method(method)
            .solve()
            .unwrap();
        assert_status(method, &solution, Status::NonFinite, "NaN or infinite");
        assert!(
            solution.feasibility < 1e-14 && solution.value.is_finite() == (good_calls > 0),
            "{solution}"
        );
    }
}

#[test]
fn a_singular_matrix_that_depends_on_the_point_is_named() {
    #[objective(f = "x^T solve(Diag(x .* mask), x)")]
    struct Masked {
        mask: DVector<f64>,
    }
    let solution =
        Problem::new(&Sphere::new(3).unwrap(), &Masked { mask: dvector![1.0, 0.0, 1.0] })
            .solve()
            .unwrap();
    assert_status(Method::default(), &solution, Status::NonFinite, "singular matrix");
}

#[test]
fn an_unbounded_objective_is_recognised() {
    #[objective(f = "sum(X)")]
    struct Slope;
    #[objective(f = "-norm(X)^2")]
    struct Dome;
    #[manifold(c = "x[0]^2 - x[1]^2 = 1", var = "x: 2")]
    struct Hyperbola;
    #[objective(f = "x[1]")]
    struct Height;
    let plane = Euclidean::new(3, 1).unwrap();
    for method in GRADIENT_METHODS {
        assert_status(
            method,
            &Problem::new(&plane, &Slope).method(method).solve().unwrap(),
            Status::Unbounded,
            "unbounded below",
        );
        assert_status(
            method,
            &Problem::new(&plane, &Dome).method(method).solve().unwrap(),
            Status::Unbounded,
            "unbounded below",
        );
        assert_status(
            method,
            &Problem::new(&Hyperbola::new().unwrap(), &Height).method(method).solve().unwrap(),
            Status::Unbounded,
            "unbounded below",
        );
    }
}

#[test]
fn a_singular_point_is_recognised() {
    #[manifold(c = "(x^T x - 1)^2")]
    struct Squared;
    #[manifold(c = "x[1]^2 = x[0]^3")]
    struct Cusp;
    #[objective(f = "x[0]")]
    struct Leftmost;
    for method in GRADIENT_METHODS {
        let solution = Problem::new(&Squared::new(2).unwrap(), &Leftmost)
            .start(dvector![0.6, 0.8])
            .method(method)
            .solve()
            .unwrap();
        assert_status(method, &solution, Status::SingularPoint, "loses rank");
        let solution = Problem::new(&Cusp::new(2).unwrap(), &Leftmost)
            .start(dvector![1.0, 1.0])
            .method(method)
            .solve()
            .unwrap();
        assert_status(method, &solution, Status::SingularPoint, "loses rank");
        assert!(solution.value < 0.01 && solution.feasibility < 1e-10, "{solution}");
    }
}

#[test]
fn a_wrong_gradient_is_recognised() {
    let (sphere, a) = (Sphere::new(8).unwrap(), matrix(8, 8, 1));
    let symmetric = &a + a.transpose();
    for method in GRADIENT_METHODS {
        for wrong in [&a * 2.0, -&symmetric, &symmetric * 0.5, &symmetric * 0.0] {
            let objective = FnObjective::new(|x: &DVector<f64>| x.dot(&(&a * x)), |x| &wrong * x);
            assert_status(
                method,
                &Problem::new(&sphere, &objective).method(method).solve().unwrap(),
                Status::WrongGradient,
                "gradient",
            );
        }
    }
}

#[test]
fn a_tolerance_below_rounding_ends_at_rounding() {
    let (sphere, rayleigh) = (Sphere::new(20).unwrap(), Rayleigh { A: positive_definite(20, 1) });
    for method in GRADIENT_METHODS {
        let solution =
            Problem::new(&sphere, &rayleigh).tolerance(1e-30).method(method).solve().unwrap();
        assert_status(method, &solution, Status::ToleranceTooSmall, "below rounding");
        assert!(solution.stationarity < 1e-13 && solution.evaluations < 3000, "{solution}");
    }
}

#[test]
fn single_precision_reaches_its_default_tolerance() {
    #[manifold(c = "X^T X = I", scalar = "f32")]
    struct Frames;
    #[manifold(c = "X^H X = I; X[0, 0] = 0", scalar = "Complex<f32>")]
    struct Pinned;
    #[objective(f = "tr(X^T A X)", scalar = "f32")]
    struct Trace {
        A: DMatrix<f32>,
    }
    #[objective(f = "dot(X, A X)", scalar = "Complex<f32>")]
    struct ComplexTrace {
        A: DMatrix<f32>,
    }
    let a = positive_definite(30, 1);
    let mut eigenvalues = a.symmetric_eigenvalues();
    eigenvalues.as_mut_slice().sort_by(f64::total_cmp);
    for method in GRADIENT_METHODS {
        let real = Problem::new(&Frames::new(30, 3).unwrap(), &Trace { A: a.clone().cast() })
            .method(method)
            .solve()
            .unwrap();
        let complex =
            Problem::new(&Pinned::new(30, 3).unwrap(), &ComplexTrace { A: a.clone().cast() })
                .method(method)
                .solve()
                .unwrap();
        assert_converged(&format!("{method:?}"), &real);
        assert_converged(&format!("{method:?}, general map"), &complex);
        [real.value, complex.value]
            .into_iter()
            .for_each(|value| assert_near("value", value, eigenvalues.rows(0, 3).sum(), 1e-4));
    }
}

#[test]
fn a_start_at_a_minimum_where_the_gradient_vanishes_is_converged() {
    let (stiefel, objective) = (Stiefel::new(6, 2).unwrap(), |target| Distance { Q: target });
    let target = stiefel.random_point(1).unwrap();
    let solution =
        Problem::new(&stiefel, &objective(target.clone())).start(target).solve().unwrap();
    assert_eq!((solution.status, solution.iterations), (Status::Converged, 0));
}

#[test]
fn a_trust_region_run_stays_on_the_complex_sphere() {
    #[objective(f = "re(x^H A x)", scalar = "Complex<f64>")]
    struct Quotient {
        A: DMatrix<Complex<f64>>,
    }
    let root = matrix(100, 100, 1).zip_map(&matrix(100, 100, 2), Complex::new);
    let quotient = Quotient { A: &root + root.adjoint() };
    let solution = Problem::new(&ComplexSphere::new(100).unwrap(), &quotient)
        .method(Method::TrustRegion)
        .solve()
        .unwrap();
    assert_converged("trust region", &solution);
    assert_near("norm", solution.point.norm(), 1.0, 1e-14);
    assert_near("eigenvalue", solution.value, quotient.A.symmetric_eigenvalues().min(), 1e-10);
}

#[test]
fn a_sphere_factor_does_not_drift() {
    #[objective(f = "norm(A v - 50 W ones)^2 + sum((W - 3).^4) - v^T A v", var = "v: n, W: n x p")]
    struct Coupled {
        A: DMatrix<f64>,
    }
    let (product, coupled) =
        ((Sphere::new(6).unwrap(), Euclidean::new(6, 2).unwrap()), Coupled { A: matrix(6, 6, 1) });
    let on_sphere = |_: &_, point: &(DVector<f64>, DMatrix<f64>)| {
        assert_near("norm of the iterate", point.0.norm(), 1.0, 1e-14);
        std::ops::ControlFlow::Continue(())
    };
    assert!(
        Problem::new(&product, &coupled)
            .tolerance(0.0)
            .callback(on_sphere)
            .solve()
            .unwrap()
            .iterations
            > 30
    );
    for method in GRADIENT_METHODS {
        let solution = Problem::new(&product, &coupled).method(method).solve().unwrap();
        assert_converged(&format!("{method:?}"), &solution);
        assert_near("norm", solution.point.0.norm(), 1.0, 1e-14);
    }
}

#[test]
fn chained_rosenbrock_converges_with_a_memory_of_one() {
    #[objective(f = "100 norm(S x - (P x).^2)^2 + norm(1 - P x)^2")]
    struct Rosenbrock {
        P: DMatrix<f64>,
        S: DMatrix<f64>,
    }
    let rosenbrock =
        Rosenbrock { P: DMatrix::identity(127, 128), S: DMatrix::identity(128, 128).remove_row(0) };
    let (sphere, first_axis) = (Sphere::new(128).unwrap(), DVector::identity(128));
    for method in [Method::FeasibleLbfgs, Method::Lbfgs] {
        let solution = Problem::new(&sphere, &rosenbrock)
            .start(first_axis.clone())
            .method(method)
            .memory(1)
            .solve()
            .unwrap();
        assert_converged(&format!("{method:?}"), &solution);
        assert!(
            projected_gradient_norm(&sphere, &rosenbrock, &solution.point)
                <= 1.01 * solution.tolerance
        );
    }
}

#[objective(f = "norm(X - Q)^2")]
struct Distance {
    Q: DMatrix<f64>,
}

#[test]
fn two_starts_cover_both_components_of_the_orthogonal_group() {
    let orthogonal = Stiefel::new(4, 4).unwrap();
    let distance = Distance { Q: orthogonal.random_point(99).unwrap() };
    let misses = |starts| {
        (0..20)
            .filter(|&seed| {
                Problem::new(&orthogonal, &distance)
                    .seed(seed)
                    .starts(starts)
                    .solve()
                    .unwrap()
                    .value
                    > 1e-10
            })
            .count()
    };
    assert!((3..18).contains(&misses(1)));
    assert_eq!(misses(2), 0);
}
