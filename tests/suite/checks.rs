//! The checks that users run.

use crate::statuses::Rayleigh;
use crate::support::*;
use cdopt::manifolds::Sphere;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;
use cdopt::{FnObjective, check};

#[test]
fn taylor_slopes_tell_right_derivatives_from_wrong() {
    let x = noise(7, 1);
    let with_errors = |first: f64, second: f64| {
        let objective =
            FnObjective::new(|x: &DVector<f64>| x.map(f64::exp).sum(), |x| x.map(f64::exp) * first);
        let objective = objective.with_hvp(|x, d| x.map(f64::exp).component_mul(d) * second);
        [check::gradient(&objective, &x), check::hessian(&objective, &x)]
            .map(|report| report.map(|report| (report.passed, report.slope.round())).unwrap())
    };
    assert_eq!(with_errors(1.0, 1.0), [(true, 2.0), (true, 3.0)]);
    assert_eq!(with_errors(1.001, 1.0), [(false, 1.0), (false, 1.0)]);
    assert_eq!(with_errors(1.0, 1.01), [(true, 2.0), (false, 2.0)]);
    assert!(check::hessian(&Rayleigh { A: matrix(7, 7, 1) }, &x).unwrap().passed);
}

#[test]
fn invariance_tells_a_subspace_from_a_basis() {
    #[objective(f = "tr(X^T A X N)")]
    struct Brockett {
        A: DMatrix<f64>,
        N: DMatrix<f64>,
    }
    let is_invariant = |n| {
        check::orthogonal_invariance(&Brockett { A: matrix(5, 5, 1), N: n }, &matrix(5, 2, 2))
            .unwrap()
            .passed
    };
    assert!(is_invariant(DMatrix::identity(2, 2)));
    assert!(!is_invariant(positive_definite(2, 1)));
}

/// At the k-th eigenvector the multiplier is λₖ, and the Hessian's eigenvalues are 2 (λⱼ − λₖ).
#[test]
fn curvature_tells_a_saddle_from_a_minimum() {
    let size = 150;
    let (sphere, rayleigh) = (
        Sphere::new(size).unwrap(),
        Rayleigh { A: DMatrix::from_diagonal(&DVector::from_fn(size, |i, _| 1.0 + i as f64)) },
    );
    for (axis, least) in [(0, 2.0), (3, -6.0)] {
        let report = check::optimality(
            &sphere,
            &rayleigh,
            &DVector::from_fn(size, |i, _| f64::from(i == axis)),
        )
        .unwrap();
        assert_near("multiplier", report.multipliers[0], 1.0 + axis as f64, 1e-10);
        assert_near("least eigenvalue", report.least_eigenvalue, least, 1e-7);
        assert!(report.stationarity < 1e-9 && report.is_saddle == (least < 0.0), "{report}");
    }
    let x = sphere.random_point(1).unwrap();
    let gradient = rayleigh.gradient(&x);
    assert_close(
        "Riemannian gradient",
        &check::optimality(&sphere, &rayleigh, &x).unwrap().riemannian_gradient,
        &(&gradient - &x * x.dot(&gradient)),
        1e-10,
    );
    assert!(
        check::optimality(&sphere, &rayleigh, &(x * 2.0))
            .unwrap_err()
            .to_string()
            .contains("not feasible")
    );
}
