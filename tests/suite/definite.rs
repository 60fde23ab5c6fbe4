//! `posdef`, alone and beside other constraints.

use crate::support::*;
use cdopt::manifolds::*;
use cdopt::nalgebra::{Complex, DMatrix, DVector};
use cdopt::prelude::*;

#[objective(f = "logdet(X) + tr(solve(X, S))", var = "X: n x n")]
struct Likelihood {
    S: DMatrix<f64>,
}

#[objective(f = "norm(X - G)^2", var = "X: n x n")]
struct Near {
    G: DMatrix<f64>,
}

fn conditioned(n: usize, condition: f64, seed: u64) -> DMatrix<f64> {
    let basis = matrix(n, n, seed).qr().q();
    let spectrum = DVector::from_fn(n, |at, _| condition.powf(-(at as f64) / (n - 1) as f64));
    let product = &basis * DMatrix::from_diagonal(&spectrum) * basis.transpose();
    (&product + product.transpose()) * 0.5
}

fn of_spectrum(matrix: &DMatrix<f64>, function: impl Fn(f64) -> f64) -> DMatrix<f64> {
    let mut eigen = matrix.clone().symmetric_eigen();
    eigen.eigenvalues.apply(|it| *it = function(*it));
    eigen.recompose()
}

fn log_determinant(matrix: &DMatrix<f64>) -> f64 {
    matrix.clone().cholesky().expect("it is positive definite").ln_determinant()
}

#[test]
fn a_likelihood_takes_few_evaluations_at_any_condition_and_scale() {
    for (n, condition, scale) in [
        (2, 1e7, 1.0),
        (5, 10.0, 1e6),
        (5, 1e7, 1e-6),
        (20, 1e3, 1.0),
        (20, 1e7, 1.0),
        (12, 1e10, 1e3),
    ] {
        let likelihood = Likelihood { S: conditioned(n, condition, 1) * scale };
        let solution =
            Problem::new(&PositiveDefinite::new(n).unwrap(), &likelihood).solve().unwrap();
        assert_converged(&format!("{n} at {condition:e}"), &solution);
        let error = solution.value - log_determinant(&likelihood.S) - n as f64;
        assert!(
            error.abs() < 1e-9 + 1e-15 * condition && solution.evaluations <= 150,
            "{error:e}: {solution}"
        );
        assert_eq!(solution.point, solution.point.transpose());
    }
}

#[test]
fn a_karcher_mean_takes_few_evaluations() {
    #[objective(f = "let W = X^(-1/2); sum(norm(logm(W A[k] W))^2 for k)", var = "X: n x n")]
    struct Spread {
        A: Vec<DMatrix<f64>>,
    }
    for (n, condition) in [(3, 10.0), (3, 1e7), (8, 1e7)] {
        let root = of_spectrum(&conditioned(n, condition, 2), f64::sqrt);
        // Matrices and their inverses have the mean I, and a congruence carries means along.
        let plain = (3..6)
            .map(|seed| positive_definite(n, seed))
            .flat_map(|it| [of_spectrum(&it, f64::recip), it]);
        let spread = Spread {
            A: plain.map(|it| &root * it * &root).map(|it| (&it + it.transpose()) * 0.5).collect(),
        };
        let solution = Problem::new(&PositiveDefinite::new(n).unwrap(), &spread).solve().unwrap();
        assert_converged(&format!("{n} at {condition:e}"), &solution);
        let inverse = of_spectrum(&root, f64::recip);
        let error = (&inverse * &solution.point * &inverse - DMatrix::identity(n, n)).norm();
        assert!(error < 1e-5 && solution.evaluations <= 150, "{error:e}: {solution}");
    }
}

#[test]
fn a_minimum_may_lie_on_the_boundary() {
    for n in [3, 15] {
        let near = Near { G: matrix(n, n, 6) + matrix(n, n, 6).transpose() };
        let solution = Problem::new(&PositiveDefinite::new(n).unwrap(), &near).solve().unwrap();
        assert_converged("the cone", &solution);
        assert_close(
            "the point",
            &flat(&solution.point),
            &flat(&of_spectrum(&near.G, |it| it.max(0.0))),
            1e-6,
        );
        assert!(solution.point.cholesky().is_some());
    }
}

#[test]
fn the_nearest_correlation_matrix_is_that_of_alternating_projections() {
    for n in [4, 20] {
        let near = Near { G: (matrix(n, n, 7) + matrix(n, n, 7).transpose()) * 0.7 };
        let (mut expected, mut correction) = (near.G.clone(), DMatrix::zeros(n, n));
        for _ in 0..500 {
            let shifted = &expected - &correction;
            expected = of_spectrum(&shifted, |it| it.max(0.0));
            correction = &expected - shifted;
            expected.fill_diagonal(1.0);
        }
        let solution = Problem::new(&CorrelationMatrices::new(n).unwrap(), &near).solve().unwrap();
        assert_converged("correlations", &solution);
        assert_close("the point", &flat(&solution.point), &flat(&expected), 1e-6);
    }
}

#[test]
fn a_unit_determinant_rescales_the_covariance() {
    #[manifold(c = "posdef(X); det(X) = 1", var = "X: n x n")]
    struct Shapes;
    for (n, condition) in [(3, 10.0), (6, 1e7)] {
        let likelihood = Likelihood { S: conditioned(n, condition, 8) };
        let solution = Problem::new(&Shapes::new(n).unwrap(), &likelihood).solve().unwrap();
        assert_converged("a shape", &solution);
        let expected = n as f64 * (log_determinant(&likelihood.S) / n as f64).exp();
        assert!(
            (solution.value - expected).abs() < 1e-7 && solution.evaluations <= 300,
            "{solution}"
        );
    }
}

#[test]
fn complex_states_of_least_energy_and_least_free_energy() {
    #[objective(f = "re(tr(H X))", var = "X: n x n", scalar = "Complex<f64>")]
    struct Energy<'a> {
        H: &'a DMatrix<Complex<f64>>,
    }
    #[objective(f = "re(tr(H X) + tr(X logm(X)))", var = "X: n x n", scalar = "Complex<f64>")]
    struct FreeEnergy<'a> {
        H: &'a DMatrix<Complex<f64>>,
    }
    for n in [2, 8] {
        let half = matrix(n, n, 9).zip_map(&matrix(n, n, 10), Complex::new);
        let (hamiltonian, states) = (&half + half.adjoint(), DensityMatrices::new(n).unwrap());
        let levels = hamiltonian.symmetric_eigenvalues();
        let ground = Problem::new(&states, &Energy { H: &hamiltonian }).solve().unwrap();
        assert_converged("the ground state", &ground);
        assert_near("its energy", ground.value, levels.min(), 1e-9);
        let thermal = Problem::new(&states, &FreeEnergy { H: &hamiltonian }).solve().unwrap();
        assert_converged("the thermal state", &thermal);
        assert_near(
            "its free energy",
            thermal.value,
            -levels.map(|it| (-it).exp()).sum().ln(),
            1e-9,
        );
    }
}

#[test]
fn beside_a_free_variable_over_a_family_and_in_single_precision() {
    #[manifold(c = "posdef(C)", var = "mu: n, C: n x n")]
    struct Gaussians;
    #[objective(
        f = "let D = Y - mu ones^T; m logdet(C) + tr(D^T solve(C, D))",
        var = "mu: n, C: n x n"
    )]
    struct Fit {
        Y: DMatrix<f64>,
        m: f64,
    }
    #[manifold(c = "posdef(X[k]) for k", var = "X: m of 3 x 3", scalar = "f32")]
    struct Tensors;
    #[objective(
        f = "sum(dot(A[k], X[k]) - logdet(X[k]) for k)",
        var = "X: m of 3 x 3",
        scalar = "f32"
    )]
    struct Inverses {
        A: Vec<cdopt::nalgebra::Matrix3<f32>>,
    }
    let fit = Fit { Y: matrix(4, 30, 11).add_scalar(5.0), m: 30.0 };
    let solution = Problem::new(&Gaussians::new(4).unwrap(), &fit).solve().unwrap();
    assert_converged("a Gaussian", &solution);
    assert_close("its mean", &solution.point.0, &fit.Y.column_mean(), 1e-7);
    assert_close("its variances", &solution.point.1.diagonal(), &fit.Y.column_variance(), 1e-6);

    let inverses =
        Inverses { A: (0..12).map(|seed| fixed(&positive_definite(3, seed).cast())).collect() };
    let solution = Problem::new(&Tensors::new(12).unwrap(), &inverses).solve().unwrap();
    assert_converged("a family", &solution);
    assert!(solution.point.iter().zip(&inverses.A).all(|(x, a)| (x * a).is_identity(2e-3)));
}

#[test]
fn a_sparse_inverse_covariance_meets_the_conditions_for_a_minimum() {
    #[objective(f = "dot(S, X) - logdet(X) + 0.05 sum(abs(offdiag(X)))", var = "X: n x n")]
    struct Lasso {
        S: DMatrix<f64>,
    }
    let lasso = Lasso { S: positive_definite(8, 12) };
    let solution = Problem::new(&PositiveDefinite::new(8).unwrap(), &lasso).solve().unwrap();
    assert_converged("the graphical lasso", &solution);
    let pull = solution.point.clone().try_inverse().unwrap() - &lasso.S;
    assert!(pull.amax() <= 0.05 + 1e-7 && solution.point.iter().any(|&it| it == 0.0));
    assert_near("the dual value", solution.value, 8.0 - log_determinant(&solution.point), 1e-7);
}

#[test]
fn starts_and_projections_may_be_indefinite() {
    let (cone, wrong) = (PositiveDefinite::new(4).unwrap(), matrix(4, 4, 13));
    assert!(cone.feasibility(&wrong) > 0.1);
    assert!(cone.project(&wrong).unwrap().cholesky().is_some());
    assert!(cone.random_point(1).unwrap().cholesky().is_some());
    let likelihood = Likelihood { S: positive_definite(4, 14) };
    for start in [wrong, DMatrix::zeros(4, 4)] {
        let solution = Problem::new(&cone, &likelihood).start(start).solve().unwrap();
        assert_converged("a given start", &solution);
        assert_close("the point", &flat(&solution.point), &flat(&likelihood.S), 1e-6);
    }
}

#[test]
fn a_likelihood_of_singular_data_has_no_minimum() {
    let diagonal = DMatrix::from_diagonal(&DVector::from_vec(vec![1.0, 0.0]));
    for covariance in
        [diagonal, DMatrix::repeat(2, 2, 1.0), DMatrix::repeat(5, 5, 1.0), DMatrix::zeros(3, 3)]
    {
        let cone = PositiveDefinite::new(covariance.nrows()).unwrap();
        let likelihood = Likelihood { S: covariance };
        for seed in 0..25 {
            let solution = Problem::new(&cone, &likelihood).seed(seed).solve().unwrap();
            assert_ne!(solution.status, Status::Converged, "{solution}");
        }
    }
}

#[test]
fn a_minimum_may_be_the_zero_matrix() {
    let near = Near { G: -positive_definite(4, 15) };
    let solution = Problem::new(&PositiveDefinite::new(4).unwrap(), &near).solve().unwrap();
    assert_converged("the tip", &solution);
    assert!(solution.point.norm() < 1e-12);
}
