//! Text pasted from papers, MATLAB and NumPy means what it does at home.

use crate::support::*;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;

type Matrix = DMatrix<f64>;

/// Each text is an objective of `X: n x p` and the square `A`.
macro_rules! of_matrices {
    ($x:ident, $a:ident; $($text:literal => $expected:expr,)*) => {
        let ($x, $a) = (matrix(4, 3, 1), positive_definite(4, 2) + matrix(4, 4, 3) * 0.1);
        $({
            #[objective(f = $text)]
            struct Declared {
                A: DMatrix<f64>,
            }
            let f = Declared { A: $a.clone() };
            assert_near($text, f.value(&$x), $expected, 1e-12);
            check_objective(&f, &$x);
        })*
    };
}

/// Each text is an objective of `x: n`, the list `C` and its weights `w`.
macro_rules! of_lists {
    ($x:ident, $c:ident, $w:ident; $($text:literal => $expected:expr,)*) => {
        let ($x, $c, $w) = (noise(4, 1), [matrix(4, 4, 2), matrix(4, 4, 3)], [0.3, -2.0]);
        $({
            #[objective(f = $text)]
            struct Declared {
                C: Vec<DMatrix<f64>>,
                w: Vec<f64>,
            }
            let f = Declared { C: $c.to_vec(), w: $w.to_vec() };
            assert_near($text, f.value(&$x), $expected, 1e-12);
            check_objective(&f, &$x);
        })*
    };
}

fn forms(x: &DVector<f64>, c: &[Matrix], w: &[f64]) -> f64 {
    c.iter().zip(w).map(|(c, w)| w * x.dot(&(c * x))).sum()
}

fn steps(x: &DVector<f64>) -> f64 {
    x.as_slice().windows(2).map(|pair| (pair[1] - pair[0]).powi(3)).sum()
}

#[test]
#[allow(deprecated, reason = "`w_1` beside `x_0` is warned of")]
fn from_papers() {
    of_matrices! { x, a;
        "½ ‖A X‖ + ||X||_F + √(||X||^2_F)" => 0.5 * (&a * &x).norm() + 2.0 * x.norm(),
        "<X, A X> + \\frac{1}{2} \\mathrm{tr}(X^* X)" => x.dot(&(&a * &x)) + 0.5 * x.norm_squared(),
        "\\sum_{i \\neq j} A_{ij} <X_{i,:}, X_{j,:}>" => (&a - Matrix::from_diagonal(&a.diagonal())).dot(&(&x * x.transpose())),
    }
    of_lists! { x, c, w;
        "\\sum_k w_k x^T C_k x + Σ_i xᵢ²" => forms(&x, &c, &w) + x.norm_squared(),
        "\\sum_{k=1}^{K} k w_k x^T C_k x + x_1 - x_n" => forms(&x, &c, &[w[0], 2.0 * w[1]]) + x[0] - x[3],
        "sum_{i=1}^{n-1} (x_{i+1} - x_i)^3 + sum_k w_k tr(C_k)" => steps(&x) + w[0] * c[0].trace() + w[1] * c[1].trace(),
        "sum(x_i^2 for i = 1..n-1) - x_0^2 + w_1 tr(C_0)" => x.norm_squared() - 2.0 * x[0] * x[0] + w[1] * c[0].trace(),
        "sum(w_k x^T C_k x for k = 1, ..., 2)" => forms(&x, &c, &w),
    }
}

#[test]
fn from_matlab() {
    of_matrices! { x, a;
        "trace(transpose(X) * ((A + eye(size(X, 1))) \\ X))" => x.dot(&(&a + Matrix::identity(4, 4)).lu().solve(&x).unwrap()),
        "E = A*X; E(:)'*X(:) + E(2, end) + sum(X(2:end, 1))" => (&a * &x).dot(&x) + (&a * &x)[(1, 2)] + x.view((1, 0), (3, 1)).sum(),
        "norm(sum(A'*X, 1)) + norm(sum(X, 2), 1) + sum(vecnorm(X))" => a.tr_mul(&x).row_sum().norm() + x.column_sum().lp_norm(1) + x.column_iter().map(|it| it.norm()).sum::<f64>(),
        "sum(triu(A*X)) + 3*norm(tril(X, -1), 'fro')" => (&a * &x).upper_triangle().sum() + 3.0 * (&x - x.upper_triangle()).norm(),
        "trace(X'*A*X / (X'*X))" => (x.tr_mul(&(&a * &x)) * x.tr_mul(&x).try_inverse().unwrap()).trace(),
        "dot(repmat(X(:, 1), 1, n), A) + dot(X, X, 2)'*[1 0 0 2]'" => x.column(0).dot(&a.column_sum()) + x.row(0).norm_squared() + 2.0 * x.row(3).norm_squared(),
    }
    of_lists! { x, c, w;
        "sum(w(k)*x'*C{k}*x for k = 1:numel(C)) + sum((x(2:end) - x(1:end-1)).^3) + x(1)" => forms(&x, &c, &w) + steps(&x) + x[0],
        "sum(w(k)*x'*C{k}*x for k) + sum(diff(x).^3) + circshift(x, 1)[0]" => forms(&x, &c, &w) + steps(&x) + x[3],
    }
}

#[test]
fn from_numpy() {
    of_matrices! { x, a;
        "np.linalg.norm(np.sum(A @ X, axis=0)) / X.shape[1]" => (&a * &x).row_sum().norm() / 3.0,
        "np.sum(np.einsum('ij,ik,kj->j', X, A, X)**3)" => x.tr_mul(&(&a * &x)).diagonal().map(|it| it.powi(3)).sum(),
        "np.einsum('ij,jk->ki', A, X)[2, 1]" => (&a * &x)[(1, 2)],
        "np.sum((X - A[:, 0][:, None])**2) + X.reshape(2, 6)[1, 0] + X.flatten()[1]" => (0..3).map(|j| (x.column(j) - a.column(0)).norm_squared()).sum::<f64>() + x[(2, 0)] + x[(0, 1)],
        "np.sum(X[:, 0] * (A @ X[:, 1]) / np.exp(X[:, 2]))" => (&a * x.column(1)).component_mul(&x.column(0)).dot(&x.column(2).map(|it| (-it).exp())),
        "np.roll(A @ X, -1, axis=1)[0, 0] + np.linalg.slogdet(X.T @ X)[1]" => (&a * &x)[(0, 1)] + x.tr_mul(&x).determinant().ln(),
    }
    of_lists! { x, c, w;
        "sum(a * x @ M @ x for a, M in zip(w, C)) + np.vdot(x, x).real" => forms(&x, &c, &w) + x.norm_squared(),
        "np.sum([w[k] * (M @ x) for k, M in enumerate(C)])" => w[0] * (&c[0] * &x).sum() + w[1] * (&c[1] * &x).sum(),
        "np.dot(w, np.array([x @ M @ x for M in C]))" => forms(&x, &c, &w),
    }
}

#[test]
fn in_constraints() {
    #[manifold(c = "||x_i|| = 1, i = 1, ..., m", var = "x: m of 3")]
    struct Dotted;
    #[manifold(c = "[X[k].T @ X[k] == np.eye(2) for k in range(m)]", var = "X: m of 3 x 2")]
    struct Listed;
    #[manifold(c = "U'*U = eye(size(U, 2)), ||V_{:,j}|| = 1, ∀j", var = "U: n x p, V: n x p")]
    struct Separated;
    let dotted = Dotted::new(3).unwrap().random_point(1).unwrap();
    assert!(dotted.iter().all(|x| (x.norm() - 1.0).abs() < 1e-12));
    check_manifold(&Listed::new(3).unwrap(), MapKind::ClosedForm);
    let (u, v) = Separated::new(4, 2).unwrap().random_point(1).unwrap();
    assert!(u.is_orthogonal(1e-12) && v.column_iter().all(|it| (it.norm() - 1.0).abs() < 1e-12));
}
