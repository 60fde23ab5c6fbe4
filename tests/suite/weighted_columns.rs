//! Brockett's problem, whose columns share one matrix with a weight each.

use crate::support::*;
use cdopt::manifolds::{GeneralizedStiefel, Stiefel};
use cdopt::nalgebra::{self, DMatrix, DVector, dvector};
use cdopt::prelude::*;

#[objective(f = "tr(X^T A X N) + dot(B, X)")]
struct Brockett {
    A: DMatrix<f64>,
    N: DMatrix<f64>,
    B: DMatrix<f64>,
}

const ROWS: usize = 90;

fn brockett(weights: DMatrix<f64>, seed: u64) -> Brockett {
    let a = matrix(ROWS, ROWS, seed).symmetric_part();
    Brockett { A: a, B: DMatrix::zeros(ROWS, weights.ncols()), N: weights }
}

/// The greatest weights go with the least eigenvalues, and negative ones with the greatest.
fn least_value(a: &DMatrix<f64>, weights: &DMatrix<f64>) -> f64 {
    let sorted = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        DVector::from_vec(values)
    };
    let padded = weights.clone().resize(ROWS, ROWS, 0.0);
    let [values, negated] = [a, &-padded].map(|it| sorted(it.symmetric_eigenvalues().data.into()));
    -values.dot(&negated)
}

#[test]
fn any_weights_give_the_least_value_and_widely_spread_ones_give_it_quickly() {
    let diagonal = |weights: DVector<f64>| DMatrix::from_diagonal(&weights);
    let cases = [
        (diagonal(dvector![6.0, 5.0, 4.0, 3.0, 2.0, 1.0]), 150),
        (diagonal(dvector![1.0, 1e2, 1e4, 10.0]), 150),
        (diagonal(dvector![2.0, 2.0, 1.0, 1.0 + 1e-3]), usize::MAX),
        (diagonal(dvector![-1.0, -2.0, -3.0]), usize::MAX),
        (diagonal(dvector![2.0, -1.0, 0.0]), usize::MAX),
        (positive_definite(4, 9), usize::MAX),
    ];
    for (seed, (weights, most_evaluations)) in (0..).zip(cases) {
        let (what, f) = (format!("case {seed}"), brockett(weights, seed));
        let solution = Problem::new(&Stiefel::new(ROWS, f.N.ncols()).unwrap(), &f).solve().unwrap();
        assert_converged(&what, &solution);
        assert_near(&what, solution.value, least_value(&f.A, &f.N), 1e-10);
        assert!(solution.evaluations <= most_evaluations, "{what}: {solution}");
    }
}

#[test]
fn a_metric_or_a_linear_term_does_no_harm() {
    let f = brockett(DMatrix::from_diagonal(&dvector![1e3, 1e2, 10.0, 1.0]), 1);
    let metric = positive_definite(ROWS, 2);
    let inverse_root = metric.clone().cholesky().unwrap().l().try_inverse().unwrap();
    let frames = GeneralizedStiefel::new(ROWS, 4, metric).unwrap();
    let solution = Problem::new(&frames, &f).solve().unwrap();
    assert_converged("a metric", &solution);
    let whitened = &inverse_root * &f.A * inverse_root.transpose();
    assert_near("a metric", solution.value, least_value(&whitened, &f.N), 1e-10);
    assert!(solution.evaluations <= 250 && solution.explain().contains("Cholesky"), "{solution}");

    let (frames, f) = (Stiefel::new(ROWS, 4).unwrap(), Brockett { B: matrix(ROWS, 4, 3), ..f });
    let solution = Problem::new(&frames, &f).solve().unwrap();
    assert_converged("a linear term", &solution);
    assert!(projected_gradient_norm(&frames, &f, &solution.point) < 1e-3, "{solution}");
}

#[test]
fn a_dense_matrix_is_not_probed_for_a_run_that_is_nearly_over() {
    let f = brockett(DMatrix::from_diagonal(&dvector![2.0, 1.0]), 1);
    let solution =
        Problem::new(&Stiefel::new(ROWS, 2).unwrap(), &f).tolerance(1e-6).solve().unwrap();
    assert_converged("two columns", &solution);
    assert!(solution.hessian_products < ROWS / 2, "{solution}");
}
