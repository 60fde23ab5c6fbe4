//! Every form of the language through the real macro, against the same function in plain nalgebra.

use crate::support::*;
use cdopt::nalgebra::{Complex, DMatrix, DVector, Matrix3, SMatrix, Vector3};
use cdopt::prelude::*;

type Complex64 = Complex<f64>;

fn complex(rows: usize, cols: usize, seed: u64) -> DMatrix<Complex64> {
    matrix(rows, cols, seed).zip_map(&matrix(rows, cols, seed + 100), Complex::new)
}

/// Each expression is compiled for run-time and for compile-time sizes, and run with a general
/// and a Hermitian `A`. The term that is multiplied by zero only fixes the fields' shapes.
macro_rules! expressions {
    ($module:ident, $name:tt, $scalar:ty, $make:ident; $($test:ident: $text:tt => |$x:ident, $a:pat_param, $w:pat_param| $expected:expr;)*) => {
        mod $module {$(
            #[test]
            fn $test() {
                use super::*;
                #[objective(f = $text, scalar = $name)]
                struct Dynamic { A: DMatrix<$scalar>, W: DMatrix<$scalar> }
                #[objective(f = $text, scalar = $name, var = "X: 4 x 2")]
                struct Static { A: SMatrix<$scalar, 4, 4>, W: SMatrix<$scalar, 4, 2> }

                let (x, general, w) = ($make(4, 2, 1), $make(4, 4, 2) + DMatrix::identity(4, 4).scale(4.0), $make(4, 2, 3));
                for a in [&general + general.adjoint(), general] {
                    let expected: f64 = { let ($x, $a, $w) = (&x, &a, &w); $expected };
                    let dynamic = Dynamic { A: a.clone(), W: w.clone() };
                    assert_near("run-time sizes", dynamic.value(&x), expected, 1e-12);
                    check_objective(&dynamic, &x);
                    let on_stack = Static { A: fixed(&a), W: fixed(&w) };
                    let x: SMatrix<$scalar, 4, 2> = fixed(&x);
                    assert_near("compile-time sizes", on_stack.value(&x), expected, 1e-12);
                    check_objective(&on_stack, &x);
                }
            }
        )*}
    };
}

fn eye<T: cdopt::Scalar>(size: usize) -> DMatrix<T> {
    DMatrix::identity(size, size)
}

expressions! { real, "f64", f64, matrix;
    binding: "7/3 tr(X^TA X) - -2^2 sum(W) / 4 * X[1, 0]^2" => |x, a, w| 7.0 / 3.0 * (x.transpose() * a * x).trace() + w.sum() * x[(1, 0)].powi(2);
    elementwise: "sum(exp(X) .* sin(A X) ./ (2 + cos(W)) + tanh(X).^3 + log(1 + X.^2) - sqrt(3 - X))"
        => |x, a, w| x.zip_zip_map(&(a * x), w, |x, ax, w| x.exp() * ax.sin() / (2.0 + w.cos()) + x.tanh().powi(3) + (x * x).ln_1p() - (3.0 - x).sqrt()).sum();
    variable_exponents: "sum((2 + X).^(A W)) + 2^(X[0, 0]) + sum((3 + X).^(W[0, 0]))"
        => |x, a, w| x.zip_map(&(a * w), |x, k| (2.0 + x).powf(k) + (3.0 + x).powf(w[0])).sum() + x[0].exp2();
    sums_and_diagonals: "rowsum(X .* W)^T Diag(diag(A X X^T)) X colsum(X) + norm(Diag(A) X)"
        => |x, a, w| (x.component_mul(w).column_sum().transpose() * DMatrix::from_diagonal(&(a * x * x.transpose()).diagonal()) * x * x.row_sum().transpose())[0]
            + (DMatrix::from_diagonal(&a.diagonal()) * x).norm();
    symmetric_parts: "norm(sym(A X W^T) + 2 skew(X W^T) + offdiag(X X^T))^2" => |x, a, w| {
        let (s, k, g) = (a * x * w.transpose(), x * w.transpose(), x * x.transpose());
        ((&s + s.transpose()) / 2.0 + &k - k.transpose() + &g - DMatrix::from_diagonal(&g.diagonal())).norm_squared()
    };
    determinants: "det(A + X W^T) + logdet(X^T A X) + det(W^T X) + det(A) X[0, 0]"
        => |x, a, w| (a + x * w.transpose()).determinant() + (x.transpose() * a * x).determinant().ln() + (w.transpose() * x).determinant() + a.determinant() * x[0];
    inverses: "dot(W, solve(A + X X^T, X)) + tr((X^T X + I)^-2) + sum(inv(A) X) + sum(X^T A^-1 W) + sum(sin(inv(A + X W^T)))" => |x, a, w| {
        let inverse = |matrix: DMatrix<f64>| matrix.lu().try_inverse().unwrap();
        w.dot(&(inverse(a + x * x.transpose()) * x)) + inverse(x.transpose() * x + eye(2)).pow(2).trace() + (inverse(a.clone()) * x).sum()
            + (x.transpose() * inverse(a.clone()) * w).sum() + inverse(a + x * w.transpose()).map(f64::sin).sum()
    };
    powers_and_constants: "tr((X W^T)^3) + sum((A + 2 I - ones) X) + ones^T X X^T ones + tr(X^T J W J) + sum(X + 1)" => |x, a, w| {
        let j = |n: usize| DMatrix::from_fn(n, n, |row, col| f64::from(col == row + n / 2) - f64::from(row == col + n / 2));
        (x * w.transpose()).pow(3).trace() + ((a + eye(4) * 2.0).add_scalar(-1.0) * x).sum() + (x * x.transpose()).sum() + (x.transpose() * j(4) * w * j(2)).trace() + x.sum() + 8.0
    };
    named_values: "let G = X^T X;\n let r = norm(G - I_2);\n r^3 + r tr(W^T A X G);" => |x, a, w| {
        let r = (x.transpose() * x - eye(2)).norm();
        r.powi(3) + r * (w.transpose() * a * x * x.transpose() * x).trace()
    };
    pasted_spellings: "trace(X.T @ A · X) + tr(Xᵀ W) − tr(X^{T} W)**2 + sum(X^\\top (X ∘ W ⊙ X)) + tr(X' X)²"
        => |x, a, w| (x.transpose() * a * x).trace() + x.dot(w) - x.dot(w).powi(2) + (x.transpose() * x.component_mul(w).component_mul(x)).sum() + x.norm_squared().powi(2);
}

expressions! { complex_scalars, "Complex<f64>", Complex64, complex;
    tiled_products_that_feed_each_other: "norm(cos(0.5 (X W^T)^2))^2 + 0 re(tr(X^H A X))"
        => |x, _, w| (x * w.transpose()).pow(2).map(|z| (z * 0.5).cos()).norm_squared();
    real_constants_stay_real: "re(tr(X^H A W)) / norm(A^2) + log((re(W[0, 0]) - 3)^2) norm(X)^2"
        => |x, a, w| (x.adjoint() * a * w).trace().re / (a * a).norm() + (w[0].re - 3.0).powi(2).ln() * x.norm_squared();
    complex_multiples_are_not_hermitian: "norm(X^H A W - X[0, 1] (X^H X)^2)^2"
        => |x, a, w| (x.adjoint() * a * w - (x.adjoint() * x).pow(2) * x[(0, 1)]).norm_squared();
    parts: "re(tr(X^H A X)) + im(tr(X^T A W)) + dot(W, conj(X)) + sum(abs2(A X).^2)"
        => |x, a, w| (x.adjoint() * a * x).trace().re + (x.transpose() * a * w).trace().im + w.dotc(&x.conjugate()).re + (a * x).map(|z| z.norm_sqr().powi(2)).sum();
    known_to_be_real: "tr(Xᴴ X) + logdet(I + X' X) + norm(A X - W) + sum(sqrt(1 + abs2(X)))"
        => |x, a, w| x.norm_squared() + (x.adjoint() * x + eye(2)).determinant().re.ln() + (a * x - w).norm() + x.map(|z| (1.0 + z.norm_sqr()).sqrt()).sum();
    holomorphic: "re(sum(exp(X) .* log(3 + W .* X)) + det(A + X W^H) + sum(solve(A^H, X)) + sum(solve(A + X X^T, W)))" => |x, a, w| {
        let solve = |matrix: DMatrix<Complex64>, rhs: &DMatrix<Complex64>| matrix.lu().solve(rhs).unwrap().sum();
        (x.zip_map(w, |x, w| x.exp() * (3.0 + w * x).ln()).sum() + (a + x * w.adjoint()).determinant() + solve(a.adjoint(), x) + solve(a + x * x.transpose(), w)).re
    };
}

#[test]
fn cross_products_and_entries() {
    #[objective(f = "dot(cross(x, a), M x) + x[2] a[0]", var = "x: 3")]
    struct Twist {
        a: Vector3<f64>,
        M: Matrix3<f64>,
    }
    let twist = Twist { a: Vector3::new(1.0, -2.0, 0.5), M: fixed(&matrix(3, 3, 1)) };
    let x = Vector3::new(0.3, 0.7, -0.2);
    assert_near(
        "value",
        twist.value(&x),
        x.cross(&twist.a).dot(&(twist.M * x)) + x[2] * twist.a[0],
        1e-14,
    );
    check_objective(&twist, &x);
}

#[test]
fn several_variables_sizes_as_values_and_greek_names() {
    #[objective(f = "λ norm(U v - z)^2 / n + t^4", var = "U: n x p, v: p, t: 1")]
    struct Fit {
        λ: f64,
        z: DVector<f64>,
    }
    let (fit, point) =
        (Fit { λ: 3.0, z: noise(5, 1) }, (matrix(5, 2, 2), noise(2, 3), noise(1, 4)));
    assert_near(
        "value",
        fit.value(&point),
        0.6 * (&point.0 * &point.1 - &fit.z).norm_squared() + point.2[0].powi(4),
        1e-14,
    );
    check_objective(&fit, &point);
}

#[test]
fn the_gradient_of_det_is_the_cofactor_matrix_even_when_singular() {
    #[objective(f = "det(X)", var = "X: n x n")]
    struct Determinant;
    for size in [4, 30] {
        let mut x = matrix(size, size, 1);
        x.column_mut(1).fill(0.0);
        let cofactor = |i: usize, j: usize| {
            x.clone().remove_row(i).remove_column(j).determinant() * (-1.0_f64).powi((i + j) as i32)
        };
        assert_close(
            "cofactors",
            &flat(&Determinant.gradient(&x)),
            &flat(&DMatrix::from_fn(size, size, cofactor)),
            1e-10,
        );
        check_objective(&Determinant, &matrix(size, size, 2));
    }
}
