//! Sizes at which an n × n matrix would take 80 GB or more.

use super::data::*;
use crate::support::*;
use allocation_counter::measure;
use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::nalgebra_sparse::CsrMatrix;
use cdopt::prelude::*;
use cdopt::{Error, Point};

const N: usize = 100_000;

/// Checks the value, and that it and its derivatives take a fixed amount of memory for each row.
#[track_caller]
fn check<P: Point>(objective: &impl Objective<P>, x: &P, expected: f64) {
    // faer reserves a buffer once for each thread.
    Stiefel::new(2000, 100).unwrap().random_point(1).unwrap();
    let counted = measure(|| {
        assert_near("the value", objective.value_and_gradient(x).0, expected, 1e-9);
        assert!(flat(&objective.hvp(x, x)).norm().is_finite());
    });
    assert!(counted.bytes_max < 1000 * N as u64, "{} bytes", counted.bytes_max);
}

/// Every entry of X Xᵀ is one.
fn halves() -> DMatrix<f64> {
    DMatrix::from_element(N, 4, 0.5)
}

#[test]
fn a_masked_product() {
    #[objective(f = "norm(M .* (X X^T) - A)^2")]
    struct Completion {
        M: CsrMatrix<f64>,
        A: CsrMatrix<f64>,
    }
    check(&Completion { M: ring(N) * 2.0, A: ring(N) }, &halves(), 11e5);
}

#[test]
fn distances_to_a_product() {
    #[objective(f = "norm(A - X X^T)^2")]
    struct LowRank {
        A: CsrMatrix<f64>,
    }
    #[objective(f = "norm(A - W H)^2", var = "W: m x k, H: k x n")]
    struct Factorisation {
        A: CsrMatrix<f64>,
    }
    let expected = 11e5 - 2e5 + 1e10;
    check(&LowRank { A: ring(N) }, &halves(), expected);
    check(&Factorisation { A: ring(N) }, &(halves(), halves().transpose()), expected);
}

#[test]
fn a_sparse_determinant() {
    #[objective(f = "tr(X^T A X) + logdet(A)")]
    struct Volume {
        A: CsrMatrix<f64>,
    }
    check(&Volume { A: ring(N) }, &halves(), 1e5 * (1.0 + (1.5 + 1.25f64.sqrt()).ln()));
}

#[test]
fn powers_that_would_fill_in() {
    #[objective(f = "tr(X^T A^2 X) + sum(A^10 X) / (n - 1)^5")]
    struct Walks {
        A: CsrMatrix<f64>,
    }
    // A² has the eigenvalue n − 1 on the vector of ones.
    let n = N as f64;
    check(&Walks { A: star(N) }, &halves(), n * (n - 1.0) + 2.0 * n);
}

#[test]
fn a_diagonal_between_factors() {
    #[objective(f = "norm(H Diag(x) G)^2")]
    struct Cascade {
        H: DMatrix<f64>,
        G: DMatrix<f64>,
    }
    let cascade = Cascade { H: matrix(4, N, 1), G: matrix(N, 4, 2) };
    let expected = 4.0 * (&cascade.H * &cascade.G).norm_squared();
    check(&cascade, &DVector::from_element(N, 2.0), expected);
}

#[test]
fn a_masked_logarithm_is_solved_without_its_whole_argument() {
    #[manifold(c = "x^T x = n")]
    struct Ball;
    #[objective(f = "-sum(A .* log(x x^T))")]
    struct Likelihood {
        A: CsrMatrix<f64>,
    }
    let likelihood = Likelihood { A: from_entries(N, (0..N).map(|i| (i, (i + 1) % N, 1.0))) };
    let (ball, start) = (Ball::new(N).unwrap(), noise(N, 1).map(|entry| 1.0 + 0.2 * entry));
    let solution = Problem::new(&ball, &likelihood).start(start).solve().unwrap();
    assert_converged("the likelihood", &solution);
    assert_close("the point", &solution.point, &DVector::from_element(N, 1.0), 1e-5);
}

#[test]
fn the_logdet_of_a_diagonal_has_its_sign_and_its_domain() {
    #[objective(f = "sum(x.^2) - 2 logdet(Diag(x))")]
    struct Barrier;
    #[manifold(c = "sum(x) = n")]
    struct Plane;
    let mut x = DVector::from_element(N, 2.0);
    x[0] = -2.0;
    assert!(Barrier.value(&x).is_nan());
    x[1] = -2.0;
    check(&Barrier, &x, N as f64 * (4.0 - 2.0 * 2f64.ln()));
    let solution = Problem::new(&Plane::new(N).unwrap(), &Barrier).solve().unwrap();
    assert_converged("the barrier", &solution);
    assert_close("the point", &solution.point, &DVector::from_element(N, 1.0), 1e-5);
}

/// A square of this order takes 32 TB.
const HUGE: usize = 2_000_000;

#[track_caller]
fn assert_names(error: Error, name: &str) {
    let Error::OutOfMemory { expression, shape, .. } = &error else { panic!("{error}") };
    assert_eq!((expression.as_str(), *shape), (name, (HUGE, HUGE)));
    assert!(error.to_string().contains("2000000×2000000"), "{error}");
}

#[test]
fn a_matrix_that_must_be_formed_and_cannot_be_is_an_error() {
    #[manifold(c = "x^T x = 1")]
    struct Ball;
    #[objective(f = "norm(Diag(x) - x x^T) + logdet(I + sin(x x^T))")]
    struct Volume;
    #[manifold(c = "x x^T = A")]
    struct Root {
        A: CsrMatrix<f64>,
    }
    #[objective(f = "norm(A Diag(x) A)")]
    struct Filled {
        A: CsrMatrix<f64>,
    }
    let ball = Ball::new(HUGE).unwrap();
    assert_names(Problem::new(&ball, &Volume).solve().unwrap_err(), "I + sin(x x^T)");
    assert_names(
        Problem::new(&ball, &Filled { A: star(HUGE) }).solve().unwrap_err(),
        "A Diag(x) A",
    );
    let Err(error) = Root::new(250_000, ring(250_000)) else { panic!("c takes 500 GB") };
    assert!(matches!(error, Error::OutOfMemory { shape: (250_000, 250_000), .. }), "{error}");
}
