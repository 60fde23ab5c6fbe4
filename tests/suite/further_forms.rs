//! Forms at the points where a plain formula for their derivatives would fail.

use crate::support::*;
use cdopt::Error;
use cdopt::manifolds::*;
use cdopt::nalgebra::{self, DMatrix, DVector, Matrix3, Rotation3, Vector2, Vector3, dvector};
use cdopt::prelude::*;

#[objective(f = "norm(logm(X))^2 / 2", var = "X: 3 x 3")]
struct Angle;

#[test]
fn the_logarithm_of_a_rotation_holds_its_angle() {
    for angle in [0.0, 1e-9, 0.5, 3.0, 3.139] {
        let turn = Rotation3::new(Vector3::new(2.0, -1.0, 2.0) * (angle / 3.0)).into_inner();
        assert_near("the angle", Angle.value(&turn), angle * angle, 1e-10);
        if angle <= 3.0 {
            check_objective(&Angle, &turn);
        }
    }
}

#[test]
fn the_mean_of_rotations_about_one_axis_has_the_mean_angle() {
    #[manifold(c = "X^T X = I; det(X) = 1", var = "X: 3 x 3")]
    struct Turns;
    #[objective(f = "sum(norm(logm(R[k]^T X))^2 for k)", var = "X: 3 x 3")]
    struct Spread {
        R: Vec<Matrix3<f64>>,
    }
    let turn = |angle: f64| Rotation3::new(Vector3::new(0.6, 0.0, 0.8) * angle).into_inner();
    let f = Spread { R: [0.0, 0.3, 1.8].map(turn).into() };
    let solution = Problem::new(&Turns::new().unwrap(), &f).start(turn(0.0)).solve().unwrap();
    assert_converged("a mean", &solution);
    assert!((solution.point - turn(0.7)).norm() < 1e-6, "{solution}");
}

#[test]
fn a_product_has_its_derivatives_at_zeros() {
    #[objective(f = "prod(x)")]
    struct Volume;
    assert_eq!(Volume.gradient(&dvector![2.0, 0.0, 3.0]), dvector![0.0, 6.0, 0.0]);
    assert_eq!(
        Volume.hvp(&dvector![0.0, 0.0, 3.0], &dvector![1.0, 2.0, 5.0]),
        dvector![6.0, 3.0, 0.0]
    );
}

#[test]
fn huber_of_a_norm_is_smooth_at_zero() {
    #[objective(f = "huber(norm(x), 2)")]
    struct Loss;
    assert_eq!(Loss.gradient(&DVector::<f64>::zeros(2)), DVector::<f64>::zeros(2));
    assert_eq!(Loss.hvp(&DVector::<f64>::zeros(2), &dvector![1.0, 3.0]), dvector![1.0, 3.0]);
    assert_near("beyond the threshold", Loss.value(&dvector![3.0, 4.0]), 8.0, 1e-14);
}

#[test]
fn no_step_jumps_a_pole_of_the_gamma_function() {
    #[objective(f = "sum(lgamma(x))")]
    struct Gamma;
    for start in [0.1, 5.0, 40.0] {
        let solution = Problem::unconstrained(&Gamma, dvector![start, 3.0]).solve().unwrap();
        assert_converged("the least Γ", &solution);
        assert_near("its place", solution.point[0], 1.461_632_144_968, 1e-6);
    }
}

#[test]
fn a_triangle_drops_an_infinite_diagonal() {
    #[objective(f = "sum(triu(1 ./ (ones - X X^T), 1))")]
    struct Energy;
    let solution = Problem::new(&Oblique::new(4, 3).unwrap(), &Energy).solve().unwrap();
    assert_converged("a tetrahedron", &solution);
    assert_near("its energy", solution.value, 4.5, 1e-9);
}

#[test]
fn distances_along_an_axis_meet_a_vector() {
    #[objective(f = "norm(norm(S - x, axis=0) - r)^2")]
    struct Misfit {
        S: DMatrix<f64>,
        r: DVector<f64>,
    }
    let (f, x) = (Misfit { S: matrix(3, 5, 1), r: noise(5, 2) }, noise(3, 3));
    let expected = (0..5).map(|j| ((f.S.column(j) - &x).norm() - f.r[j]).powi(2)).sum();
    assert_near("the misfit", f.value(&x), expected, 1e-12);
    check_objective(&f, &x);
}

#[test]
fn a_problem_needs_no_manifold() {
    #[objective(f = "100 (x[1] - x[0]^2)^2 + (1 - x[0])^2", var = "x: 2")]
    struct Valley;
    for method in GRADIENT_METHODS {
        let problem = Problem::unconstrained(&Valley, Vector2::new(-1.2, 1.0));
        let solution = problem.method(method).solve().unwrap();
        assert_converged("the valley", &solution);
        assert!((solution.point - Vector2::new(1.0, 1.0)).norm() < 1e-5, "{solution}");
    }
    let error = Problem::unconstrained(&Valley, Vector2::new(f64::NAN, 1.0)).solve().unwrap_err();
    assert!(error.to_string().contains("the start"), "{error}");

    #[objective(f = "norm(x - y)^2 / 2 + norm(x, 1)")]
    struct Lasso {
        y: DVector<f64>,
    }
    let f = Lasso { y: dvector![3.0, 0.5] };
    let solution = Problem::unconstrained(&f, DVector::<f64>::zeros(2)).solve().unwrap();
    assert!((solution.point[0] - 2.0).abs() < 1e-8 && solution.point[1] == 0.0, "{solution}");
    let unfit: Error = Problem::unconstrained(&f, DVector::<f64>::zeros(3)).solve().unwrap_err();
    assert!(unfit.to_string().contains("`y`"), "{unfit}");
}

#[test]
fn the_logarithm_of_a_nearly_symmetric_matrix_keeps_its_skew_part() {
    #[objective(f = "logm(X)[0, 1]", var = "X: 3 x 3")]
    struct Corner;
    for corner in [1e-12, 1e-9, 1e-7, 1e-2] {
        let triangular = Matrix3::new(1.0, corner, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 2.0);
        let quotient = 3.0_f64.ln() / (3.0 - 1.0);
        assert!((Corner.value(&triangular) - corner * quotient).abs() < 1e-14, "{corner}");
    }
}
