//! The methods where curvature differs between columns or between variables.

use crate::support::*;
use cdopt::manifolds::{Oblique, Sphere, Stiefel};
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;

/// Orthogonal directions, with lengths that fall from 1 to 0.03.
fn graded(size: usize) -> DMatrix<f64> {
    let lengths = DVector::from_fn(size, |i, _| 0.03_f64.powf(i as f64 / (size - 1) as f64));
    matrix(size, size, 1).qr().q() * DMatrix::from_diagonal(&lengths)
}

/// The Hessian's condition number is about 1000. On a sphere, one small matrix removes it.
#[test]
fn uneven_columns_and_rows_cost_few_evaluations() {
    #[objective(f = "norm((X - W) C)^2")]
    struct ByColumns {
        W: DMatrix<f64>,
        C: DMatrix<f64>,
    }
    #[manifold(c = "norm(X)^2 = 1")]
    struct UnitMatrices;
    #[objective(f = "norm(C^T (X - W))^2")]
    struct ByRows {
        W: DMatrix<f64>,
        C: DMatrix<f64>,
    }
    fn check(
        manifold: &impl Manifold<Point = DMatrix<f64>>,
        objective: &impl Objective<DMatrix<f64>>,
        target: &DMatrix<f64>,
    ) {
        let start = moved(target, 0.01, &noise_like(target, 2));
        let solution =
            Problem::new(manifold, objective).start(start).tolerance(1e-9).solve().unwrap();
        assert_converged("a weighted distance", &solution);
        assert_close("the target", &flat(&solution.point), &flat(target), 1e-6);
        assert!(solution.evaluations < 150, "{solution}");
    }
    let tall = UnitMatrices::new(600, 20).unwrap();
    let target = tall.random_point(1).unwrap();
    check(&tall, &ByColumns { W: target.clone(), C: graded(20) }, &target);
    let (wide, target) = (UnitMatrices::new(20, 600).unwrap(), target.transpose());
    check(&wide, &ByRows { W: target.clone(), C: graded(20) }, &target);
}

#[objective(f = "tr(X^T A X B)")]
struct Brockett {
    A: DMatrix<f64>,
    B: DMatrix<f64>,
}

/// The minimum pairs the least eigenvalues of A with the greatest of B.
#[test]
fn unevenly_weighted_eigenvectors_cost_few_evaluations() {
    let (noise, weights) = (matrix(200, 200, 3), graded(5) * graded(5).transpose());
    let brockett = Brockett { A: &noise + noise.transpose(), B: weights };
    let [a, b] = [&brockett.A, &brockett.B].map(|matrix| {
        let mut eigenvalues = matrix.symmetric_eigenvalues().as_slice().to_vec();
        eigenvalues.sort_by(f64::total_cmp);
        eigenvalues
    });
    let least: f64 = a.iter().zip(b.iter().rev()).map(|(a, b)| a * b).sum();
    let stiefel = Stiefel::new(200, 5).unwrap();
    let solution = Problem::new(&stiefel, &brockett).tolerance(1e-6).solve().unwrap();
    assert_converged("weighted eigenvectors", &solution);
    assert!((solution.value - least).abs() < 1e-8, "not {least}:\n{solution}");
    assert!(solution.evaluations < 1000, "{solution}");
}

#[test]
fn probes_keep_within_the_evaluation_limit() {
    let weights = graded(6) * graded(6).transpose();
    let (stiefel, brockett) =
        (Stiefel::new(60, 6).unwrap(), Brockett { A: positive_definite(60, 1), B: weights });
    for limit in 8..30 {
        let solution = Problem::new(&stiefel, &brockett).max_evaluations(limit).solve().unwrap();
        assert_eq!(solution.status, Status::EvaluationLimit);
        assert!(solution.evaluations <= limit && solution.feasibility < 1e-12, "{solution}");
    }
}

/// A path's Laplacian of order 1500 has a condition number of 10⁶, and known eigenvalues.
#[test]
fn the_methods_on_h_are_preconditioned_too() {
    #[objective(f = "tr(X^T A X)")]
    struct Trace {
        A: CsrMatrix<f64>,
    }
    let (n, p) = (1500, 3);
    let mut path = CooMatrix::new(n, n);
    for i in 0..n {
        path.push(i, i, 2.0);
        [(i, i + 1), (i + 1, i)]
            .into_iter()
            .filter(|_| i + 1 < n)
            .for_each(|(i, j)| path.push(i, j, -1.0));
    }
    let eigenvalue = |k| 2.0 - 2.0 * (k as f64 * std::f64::consts::PI / (n + 1) as f64).cos();
    let (stiefel, trace) = (Stiefel::new(n, p).unwrap(), Trace { A: CsrMatrix::from(&path) });
    use Method::*;
    for method in [Lbfgs, ConjugateGradient, GradientDescent, TrustRegion, NewtonCg] {
        let solution = Problem::new(&stiefel, &trace).method(method).solve().unwrap();
        assert_converged("modes of a path", &solution);
        let least: f64 = (1..=p).map(eigenvalue).sum();
        assert!((solution.value / least - 1.0).abs() < 1e-8, "{method:?}: {solution}");
        assert!(solution.evaluations + solution.hessian_products < 1500, "{method:?}: {solution}");
    }
}

#[test]
fn a_linear_term_sets_the_shift_of_a_singular_matrix() {
    #[objective(f = "x^T A x + dot(b, x)")]
    struct Driven {
        A: CsrMatrix<f64>,
        b: DVector<f64>,
    }
    let n = 4000;
    let mut ring = CooMatrix::new(n, n);
    for at in 0..n {
        ring.push(at, at, 2.0);
        ring.push(at, (at + 1) % n, -1.0);
        ring.push((at + 1) % n, at, -1.0);
    }
    for weight in [1.0, 1e-1, 1e-2, 1e-4, 1e-6] {
        let driven = Driven { A: CsrMatrix::from(&ring), b: noise(n, 1) * weight };
        let solution = Problem::new(&Sphere::new(n).unwrap(), &driven).solve().unwrap();
        assert_converged("a driven ring", &solution);
        // A multiplier below the least eigenvalue, which is zero, marks the global minimum.
        assert!(driven.gradient(&solution.point).dot(&solution.point) < 0.0);
        assert!(solution.evaluations < 250, "at {weight}: {solution}");
    }
}

#[objective(f = "tr(X^T A X)")]
struct Agreement {
    A: CsrMatrix<f64>,
}

fn graph(n: usize, edges: impl Iterator<Item = (usize, usize, f64)>) -> Agreement {
    let mut weights = CooMatrix::new(n, n);
    for (from, to, weight) in edges {
        weights.push(from, to, weight);
        weights.push(to, from, weight);
    }
    Agreement { A: CsrMatrix::from(&weights) }
}

#[test]
fn a_cut_of_a_random_graph_is_swept() {
    let n = 200;
    let ends = noise(2400, 2).map(|it| (it.abs() * (n - 1) as f64) as usize);
    let cut = graph(n, ends.as_slice().chunks(2).map(|pair| (pair[0], pair[1], 1.0)));
    let solution = Problem::new(&Oblique::new(n, 13).unwrap(), &cut).solve().unwrap();
    assert_converged("a cut", &solution);
    assert!(solution.explain().contains("Gauss–Seidel"), "{}", solution.explain());
    // The multipliers leave a semidefinite matrix only at the global minimum.
    let dense = DMatrix::from(&cut.A);
    let y = (&dense * &solution.point).component_mul(&solution.point).column_sum();
    assert!((dense - DMatrix::from_diagonal(&y)).symmetric_eigenvalues().min() > -1e-5);
}

#[test]
fn a_factor_takes_over_from_sweeps_on_a_long_path() {
    let n = 1000;
    let path = graph(n, (1..n).map(|at| (at - 1, at, -1.0)));
    // On circles the path must unwind, which takes many steps even for Newton's method.
    for (p, most) in [(3, 500), (2, 1500)] {
        let rows = Oblique::new(n, p).unwrap();
        let solution = Problem::new(&rows, &path).max_iterations(most).solve().unwrap();
        assert_converged("a path", &solution);
        assert_near("its value", solution.value, -2.0 * (n - 1) as f64, 1e-10);
    }
}

#[test]
fn sparse_products_agree_with_dense_ones_at_every_width() {
    #[objective(f = "norm(A X - B)^2 + sum(A^T A X)")]
    struct Fit {
        A: CsrMatrix<f64>,
        B: DMatrix<f64>,
    }
    let dense = matrix(23, 17, 3).map(|it| if it.abs() < 0.6 { 0.0 } else { it });
    for cols in 1..=33 {
        let (x, fit) =
            (matrix(17, cols, 4), Fit { A: CsrMatrix::from(&dense), B: matrix(23, cols, 5) });
        let expected = dense.tr_mul(&((&dense * &x - &fit.B) * 2.0 + &dense * x.map(|_| 1.0)));
        assert_close("the gradient", &flat(&fit.gradient(&x)), &flat(&expected), 1e-13);
    }
}
