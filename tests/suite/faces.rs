//! `check::optimality` with inequalities and `posdef`, against multipliers and curvatures by hand.

use crate::support::*;
use cdopt::check::optimality;
use cdopt::manifolds::Simplex;
use cdopt::nalgebra::{self, DMatrix, DVector, dvector};
use cdopt::prelude::*;

#[objective(f = "norm(x - y)^2")]
struct Near {
    y: DVector<f64>,
}

#[objective(f = "dot(d, x.^2)")]
struct Quadratic {
    d: DVector<f64>,
}

#[manifold(c = "norm(x)^2 <= 1")]
struct Ball;

#[manifold(c = "posdef(X); tr(X) = 1", var = "X: n x n")]
struct Density;

#[objective(f = "tr(Diag(d) X)", var = "X: n x n")]
struct Energy {
    d: DVector<f64>,
}

#[test]
fn bounds_get_their_multipliers_and_a_point_short_of_the_minimum_is_not_stationary() {
    let (set, f) = (Simplex::new(3).unwrap(), Near { y: dvector![-1.0, 0.5, 0.7] });
    let report = optimality(&set, &f, &dvector![0.0, 0.4, 0.6]).unwrap();
    assert_close("multipliers", &report.multipliers, &dvector![-0.2, 2.2, 0.0, 0.0], 1e-8);
    assert!(report.stationarity < 1e-8 && !report.is_saddle, "{report}");
    assert_near("curvature", report.least_eigenvalue, 2.0, 1e-8);
    assert!(report.least_eigenvector[0] == 0.0 && report.least_eigenvector.sum().abs() < 1e-10);

    let short = optimality(&set, &f, &dvector![0.0, 0.5, 0.5]).unwrap();
    assert_near("stationarity", short.stationarity, 0.08_f64.sqrt(), 1e-6);
    assert!(optimality(&set, &f, &dvector![0.0, 0.0, 1.0]).unwrap().stationarity > 1.0);
    let error = optimality(&set, &f, &dvector![-0.1, 0.5, 0.6]).unwrap_err();
    assert!(error.to_string().contains("not feasible"), "{error}");
}

#[test]
fn an_active_inequality_adds_its_curvature_and_an_idle_one_nothing() {
    let (set, f) = (Ball::new(3).unwrap(), Quadratic { d: dvector![-3.0, -1.0, 2.0] });
    let cases = [
        (dvector![1.0, 0.0, 0.0], 3.0, 4.0),
        (dvector![0.0, 1.0, 0.0], 1.0, -4.0),
        (dvector![0.0, 0.0, 0.0], 0.0, -6.0),
    ];
    for (x, multiplier, curvature) in cases {
        let report = optimality(&set, &f, &x).unwrap();
        assert_near("multiplier", report.multipliers[0], multiplier, 1e-7);
        assert_near("curvature", report.least_eigenvalue, curvature, 1e-7);
        assert!(report.stationarity < 1e-7 && report.is_saddle == (curvature < 0.0), "{report}");
    }
}

#[test]
fn the_boundary_of_a_cone_curves_a_linear_objective() {
    let (set, f) = (Density::new(3).unwrap(), Energy { d: dvector![1.0, 3.0, 7.0] });
    let found = Problem::new(&set, &f).solve().unwrap();
    let report = optimality(&set, &f, &found.point).unwrap();
    assert!(report.stationarity < 1e-4 && !report.is_saddle, "{report}");
    assert_near("the least eigenvalue of the energy", report.multipliers[0], 1.0, 1e-6);
    // Turning the vector by a towards the second axis costs 2 a², and moves X by √2 a.
    assert_near("curvature", report.least_eigenvalue, 2.0, 1e-5);
    assert!(optimality(&set, &f, &(DMatrix::identity(3, 3) / 3.0)).unwrap().stationarity > 1.0);
}
