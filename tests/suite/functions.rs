//! Functions and spellings, where the random expressions do not reach: at singular points, in
//! constraints, and beside the user's own names.

use crate::support::*;
use cdopt::manifolds::{Sphere, Stiefel};
use cdopt::nalgebra::{self, Complex, DMatrix, DVector, Matrix3, Vector3, dvector};
use cdopt::prelude::*;

/// Asserts the value of an objective of `X` and `A`, and checks its derivatives.
macro_rules! check {
    ($text:literal, $variables:literal, $x:expr, $a:expr, $expected:expr) => {{
        #[objective(f = $text, var = $variables)]
        struct Declared {
            A: DMatrix<f64>,
        }
        let f = Declared { A: $a.clone() };
        assert_near($text, f.value(&$x), $expected, 1e-11);
        check_objective(&f, &$x);
    }};
}

fn spectrum(matrix: &DMatrix<f64>) -> Vec<f64> {
    let mut values: Vec<f64> = matrix.symmetric_eigenvalues().data.into();
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn sums_over_a_spectrum_are_smooth_at_repeated_eigenvalues() {
    let (x, a) = (DMatrix::<f64>::identity(4, 4) * 2.0, matrix(4, 4, 1));
    check!(
        "sum(log(eigvals(X X^T)).^2) + dot(A, X)",
        "X: n x n",
        x,
        a,
        4.0 * 4f64.ln().powi(2) + a.dot(&x)
    );
    check!("dot(A, logm(X X^T))", "X: n x n", x, a, 4f64.ln() * a.trace());
    check!("dot(A, sqrtm(X X^T))", "X: n x n", x, a, 2.0 * a.trace());
    check!("dot(A, (X X^T)^(-1/2))", "X: n x n", x, a, 0.5 * a.trace());
    check!("sum(svdvals(X)) + dot(A, X)", "X: n x n", x, a, 8.0 + a.dot(&x));
    check!("dot(A, expm(X))", "X: n x n", x, a, 2f64.exp() * a.trace());
}

#[test]
fn eigenvalues_ascend_and_singular_values_descend() {
    let (x, a) = (matrix(3, 5, 1), positive_definite(5, 2));
    let values = spectrum(&(x.tr_mul(&x) + &a));
    check!(
        "eigvals(X^T X + A)[0] - 2 eigvals(X^T X + A)[-1]",
        "X: n x p",
        x,
        a,
        values[0] - 2.0 * values[4]
    );
    check!("svdvals(X A)[0]", "X: n x p", x, a, (&x * &a).singular_values().max());
    check!("norm(X A, 'nuc')", "X: n x p", x, a, (&x * &a).singular_values().sum());
    let (x, a) = (matrix(4, 4, 3) * 3.0, matrix(4, 4, 4));
    check!("dot(A, expm(X))", "X: n x n", x, a, a.dot(&x.exp()));
}

#[test]
fn squares_are_smooth_where_their_roots_are_not() {
    #[objective(
        f = "acos(a^T x)^2 + acosh(2 - a^T x)^2 + norm(x - a)^2 + sum(abs(x - a).^2)",
        var = "x: 3"
    )]
    struct Distances {
        a: Vector3<f64>,
    }
    let (a, d) = (Vector3::x(), Vector3::new(1.0, 2.0, 3.0));
    let (value, gradient) = Distances { a }.value_and_gradient(&a);
    // acos(1 − s)² = 2 s + s² / 3 + …, and acosh(1 + s)² = 2 s − s² / 3 + …
    assert!(value == 0.0 && (gradient + 4.0 * a).norm() < 1e-14, "{value} {gradient}");
    assert!((Distances { a }.hvp(&a, &d) - 4.0 * d).norm() < 1e-13);
    assert!(Distances { a }.value(&(a * (1.0 + 1e-15))).abs() < 1e-14);
}

#[test]
fn large_arguments_do_not_overflow() {
    #[objective(f = "logsumexp(x) + sum(softplus(x) + sigmoid(x))")]
    struct Soft;
    let x = dvector![1000.0, -1000.0, 1000.0];
    let (value, gradient) = Soft.value_and_gradient(&x);
    assert_near("f", value, 3002.0 + 2f64.ln(), 1e-15);
    assert_close("∇f", &gradient, &dvector![1.5, 0.0, 1.5], 1e-12);
    assert_close("H", &Soft.hvp(&x, &dvector![1.0, 1.0, 0.0]), &dvector![0.25, 0.0, -0.25], 1e-12);
}

#[test]
fn the_users_names_win_over_later_built_in_ones() {
    #[objective(f = "let max = 2; let of = 3; pi sum(mean (x)) + vec^T x + max (of) + eye (np)")]
    struct Taken {
        pi: f64,
        mean: DMatrix<f64>,
        vec: DVector<f64>,
        eye: f64,
        np: f64,
    }
    let (x, mean) = (noise(3, 1), matrix(3, 3, 2));
    let expected = 0.5 * (&mean * &x).sum() + x.norm_squared() + 6.0 + 35.0;
    assert_near(
        "f",
        Taken { pi: 0.5, mean, vec: x.clone(), eye: 5.0, np: 7.0 }.value(&x),
        expected,
        1e-14,
    );
}

#[test]
fn real_variables_meet_complex_data() {
    #[objective(f = "-abs(h^H exp(1i x))^2")]
    struct Gain {
        h: DVector<Complex<f64>>,
    }
    #[manifold(c = "sum(x) = 0")]
    struct Centred;
    let h = noise(6, 1).zip_map(&noise(6, 2), Complex::new);
    let (most, f) = (h.iter().map(|entry| entry.re.hypot(entry.im)).sum::<f64>(), Gain { h });
    check_objective(&f, &noise(6, 3));
    let solution = Problem::new(&Centred::new(6).unwrap(), &f).solve().unwrap();
    assert_converged("phases", &solution);
    assert_near("gain", -solution.value, most * most, 1e-10);
}

#[test]
fn a_column_is_added_to_every_column() {
    #[objective(f = "norm(R P + t - Q)^2", var = "R: 3 x 3, t: 3")]
    struct Registration {
        P: DMatrix<f64>,
        Q: DMatrix<f64>,
    }
    let x = noise_like(&(Matrix3::<f64>::zeros(), Vector3::<f64>::zeros()), 1);
    let f = Registration { P: matrix(3, 7, 2), Q: matrix(3, 7, 3) };
    let squares = (0..7).map(|k| (x.0 * f.P.column(k) + x.1 - f.Q.column(k)).norm_squared());
    assert_near("f", f.value(&x), squares.sum(), 1e-13);
    check_objective(&f, &x);
}

#[test]
fn the_new_forms_serve_in_constraints() {
    #[manifold(c = "logsumexp(x[:2]) = 1; sum(cosh(x[2:])) = n; atan2(x[0], 2 + x[-1]^2) = 0.1")]
    struct Pieces;
    #[manifold(
        c = "tr(expm(X)) = 4; sum(svdvals(X + 3 I)) = 10; tr(logm(I + X X^T)) = 1",
        var = "X: 3 x 3"
    )]
    struct Spectral;
    #[manifold(
        c = "let M = reshape(x, 3, 2); [M, cross(M[:, 0], M[:, 1])]^T M = [1, 0; 0, 1; 0, 0]",
        var = "x: 6"
    )]
    struct Folded;
    check_manifold(&Pieces::new(5).unwrap(), MapKind::General);
    check_manifold(&Spectral::new().unwrap(), MapKind::General);
    check_manifold(&Folded::new().unwrap(), MapKind::General);
}

#[test]
fn a_kronecker_product_is_applied_without_being_formed() {
    #[objective(f = "x^T kron(A, A) x")]
    struct Separable {
        A: DMatrix<f64>,
    }
    let (a, x) = (matrix(400, 400, 1), matrix(400, 400, 2));
    let (flat, f) = (flat(&x), Separable { A: a.clone() });
    // The product would take 205 GB.
    assert_near("f", f.value_and_gradient(&flat).0, x.dot(&(&a * &x * a.transpose())), 1e-10);
}

#[test]
fn sizes_that_a_slice_cannot_have_are_errors() {
    #[objective(f = "sum(x[2:5]) + x[k]")]
    struct Window {
        k: usize,
    }
    #[objective(f = "sum(reshape(X, 4, 2))")]
    struct Refolded;
    let refusal = |n, k| {
        Problem::new(&Sphere::new(n).unwrap(), &Window { k }).solve().unwrap_err().to_string()
    };
    assert!(refusal(4, 0).contains("`x`"), "{}", refusal(4, 0));
    assert!(refusal(6, 6).contains("`k`"), "{}", refusal(6, 6));
    let error =
        Problem::new(&Stiefel::new(3, 2).unwrap(), &Refolded).solve().unwrap_err().to_string();
    assert!(error.contains('8') && error.contains('6'), "{error}");
}
