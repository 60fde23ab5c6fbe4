//! Values against nalgebra's dense arithmetic, and derivatives against differences of those.

use super::data::*;
use crate::support::*;
use cdopt::Point;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::nalgebra_sparse::{CscMatrix, CsrMatrix};
use cdopt::prelude::*;

/// Large enough that the norm's kernel does not form the matrix.
const N: usize = 70;

#[track_caller]
fn check<P: Point>(objective: &impl Objective<P>, x: &P, expected: f64) {
    assert_near("the value", objective.value(x), expected, 1e-12);
    check_objective(objective, x);
}

#[test]
fn masks_and_norms_with_and_without_symmetry() {
    #[objective(f = "norm(M .* (X X^T) - A)^2 + norm(A - X X^T) + sum(sin(M .* exp(X X^T)))")]
    struct Masked {
        M: CsrMatrix<f64>,
        A: CscMatrix<f64>,
    }
    let (m, a, x) = (scattered(N, N, 1), scattered(N, N, 2), matrix(N, 3, 3));
    let symmetric = (&m + m.transpose(), &a + a.transpose());
    for (m, a) in [(DMatrix::zeros(N, N), a.clone()), (m, a), symmetric] {
        let product = &x * x.transpose();
        let expected = (m.component_mul(&product) - &a).norm_squared()
            + (&a - &product).norm()
            + m.component_mul(&product.map(f64::exp)).map(f64::sin).sum();
        check(&Masked { M: CsrMatrix::from(&m), A: CscMatrix::from(&a) }, &x, expected);
    }
}

#[test]
fn complex_factors_of_an_oblong_matrix() {
    #[objective(
        f = "norm(M .* (U V^H) - A)^2 + norm(A - U V^T)^2 + norm(rowsum(A .* conj(U V^H)))",
        var = "U: m x k, V: n x k",
        scalar = "Complex<f64>"
    )]
    struct Factors {
        M: CsrMatrix<f64>,
        A: CsrMatrix<Number>,
    }
    // The norm's kernel forms the smaller of these.
    for (rows, cols) in [(N, 50), (5, 4)] {
        let m = scattered(rows, cols, 1);
        let a = complex(&scattered(rows, cols, 2), &scattered(rows, cols, 3));
        let [u, v] =
            [rows, cols].map(|len| complex(&matrix(len, 2, 4), &matrix(len, 2, len as u64)));
        let product = &u * v.adjoint();
        let expected = (m.map(Number::from).component_mul(&product) - &a).norm_squared()
            + (&a - &u * v.transpose()).norm_squared()
            + a.component_mul(&product.conjugate()).column_sum().norm();
        check(&Factors { M: CsrMatrix::from(&m), A: CsrMatrix::from(&a) }, &(u, v), expected);
    }
}

#[test]
fn diagonals_between_dense_sparse_and_inverted_factors() {
    #[objective(f = "norm(H Diag(x) G)^2 + norm(A Diag(x) A^T - I)^2 + norm(Diag(x) A Diag(x))^2 \
                     + tr(A Diag(x) inv(K) Diag(x)) + sum(solve(Diag(x.^2 + 1), G))")]
    struct Scalings {
        H: DMatrix<f64>,
        G: DMatrix<f64>,
        A: CsrMatrix<f64>,
        K: DMatrix<f64>,
    }
    let (h, g, a, k) =
        (matrix(4, N, 1), matrix(N, 3, 2), scattered(N, N, 3), positive_definite(N, 4));
    let x = noise(N, 5);
    let d = DMatrix::from_diagonal(&x);
    let expected = (&h * &d * &g).norm_squared()
        + (&a * &d * a.transpose() - DMatrix::identity(N, N)).norm_squared()
        + (&d * &a * &d).norm_squared()
        + (&a * &d * k.clone().try_inverse().unwrap() * &d).trace()
        + (DMatrix::from_diagonal(&x.map(|x| 1.0 / (x * x + 1.0))) * &g).sum();
    check(&Scalings { H: h, G: g, A: CsrMatrix::from(&a), K: k }, &x, expected);
}

#[test]
fn constraints_on_masked_products() {
    #[manifold(c = "rowsum(M .* (X X^T)) = b; norm(M - X X^T)^2 = 900")]
    struct Budgets {
        M: CsrMatrix<f64>,
        b: DVector<f64>,
    }
    let (m, b, x) = (scattered(N, N, 1), noise(N, 2), matrix(N, 3, 3));
    let product = &x * x.transpose();
    let expected =
        (m.component_mul(&product).column_sum() - &b).push((&m - product).norm_squared() - 900.0);
    let budgets = Budgets::new(N, 3, CsrMatrix::from(&m), b).unwrap();
    assert_close("c", &budgets.constraint(&x), &expected, 1e-12);
    let (d, y) = (noise_like(&x, 1), noise(N + 1, 2));
    let jvp = budgets.constraint_jvp(&x, &d);
    assert_close("jvp", &jvp, &rate(&x, &d, |x| budgets.constraint(x)), 1e-7);
    assert_near("vjp", budgets.constraint_vjp(&x, &y).dot(&d), jvp.dot(&y), 1e-10);
    let expected = rate(&x, &d, |x| flat(&budgets.constraint_vjp(x, &y)));
    assert_close("hvp", &flat(&budgets.constraint_hvp(&x, &y, &d)), &expected, 1e-7);
}

/// Expanded in working precision, the square would be noise of about 1e-14.
#[test]
fn a_norm_near_zero_keeps_its_digits() {
    #[objective(f = "norm(A - X X^T)")]
    struct Residual {
        A: CsrMatrix<f64>,
    }
    let mut root = matrix(N, 2, 1);
    root.rows_mut(8, N - 8).fill(0.0);
    let a = &root * root.transpose();
    let residual = Residual { A: CsrMatrix::from(&a) };
    for step in [1e-1, 1e-3, 1e-6, 1e-9] {
        let x = &root + matrix(N, 2, 2) * step;
        let (found, expected) = (residual.value(&x), (&a - &x * x.transpose()).norm());
        assert!((found - expected).abs() <= 1e-14 + 1e-13 * expected, "{found} is not {expected}");
    }
    assert!(residual.value(&root) < 1e-14);
    assert!(residual.value(&root.map(|_| f64::NAN)).is_nan());
}
