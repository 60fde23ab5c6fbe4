//! With a `dialect`, a text means what it does at home. `.ci/dialects` asks the homes themselves.
#![deny(deprecated)]

use crate::support::*;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;

type Matrix = DMatrix<f64>;

/// Each text is an objective of `X: n x p`, `x: n` and the square `A`.
macro_rules! objectives {
    ($dialect:literal, $m:ident, $x:ident, $a:ident; $($text:literal => $expected:expr,)*) => {
        let point = (matrix(4, 3, 1), noise(4, 2));
        let (($m, $x), $a) = (&point, &matrix(4, 4, 3));
        $({
            #[objective(f = $text, var = "X: n x p, x: n", dialect = $dialect)]
            struct Declared {
                A: DMatrix<f64>,
            }
            let f = Declared { A: $a.clone() };
            assert_near($text, f.value(&point), $expected, 1e-12);
            check_objective(&f, &point);
        })*
    };
}

fn centred(m: &Matrix) -> Matrix {
    Matrix::from_fn(m.nrows(), m.ncols(), |i, j| m[(i, j)] - m.column(j).mean())
}

#[test]
fn numpy_works_entry_by_entry_and_by_rows() {
    objectives! { "numpy", m, x, a;
        "(A * (X @ X.T)).sum() + (A**2 @ x)[0]" => a.dot(&(m * m.transpose())) + (a.component_mul(a) * x)[0],
        "np.sum(A * (x[:, None] - x)**3)" => Matrix::from_fn(4, 4, |i, j| a[(i, j)] * (x[i] - x[j]).powi(3)).sum(),
        "(A + x)[0, 1] + (A / (2 + x))[2, 3] - -x[0]**2" => a[(0, 1)] + x[1] + a[(2, 3)] / (2.0 + x[3]) + x[0] * x[0],
        "(A @ X).reshape(-1, 2)[1, 0] + X.ravel(order='F')[1]" => (a * m)[(0, 2)] + m[(1, 0)],
        "np.linalg.norm(A @ X, 1) + np.linalg.norm(X - X.mean(0))" => (a * m).abs().row_sum().max() + centred(m).norm(),
        "r = np.dot(A, X).T @ x; r @ r" => (a * m).tr_mul(x).norm_squared(),
    }
}

#[test]
fn matlab_works_down_columns_and_counts_from_one() {
    objectives! { "matlab", m, x, a;
        "norm(A*X - mean(A*X), 'fro')" => centred(&(a * m)).norm(),
        "norm(A*X) + norm(sum(X))" => (a * m).singular_values().max() + m.row_sum().norm(),
        "x(2) * A(end, 1) + X(6) + X(end)" => x[1] * a[(3, 0)] + m[(1, 1)] + m[(3, 2)],
        "t = x(1); trace([cos(t) -sin(t); sin(t) cos(t)] * A(1:2, 1:2))" => x[0].cos() * (a[(0, 0)] + a[(1, 1)]) + x[0].sin() * (a[(0, 1)] - a[(1, 0)]),
        "M = [A X; X' eye(p)]; M(end, 2) + sum(max(X)) + 2^(-1)^2" => m[(1, 2)] + m.column_iter().map(|it| it.max()).sum::<f64>() + 0.25,
        "sum(dot(X, A*X).^2) + sum(sum((x - x').^2))" => m.tr_mul(&(a * m)).diagonal().norm_squared() + 8.0 * x.add_scalar(-x.mean()).norm_squared(),
    }
}

#[test]
fn lists_count_as_each_dialect_does() {
    macro_rules! of_lists {
        ($($dialect:literal: $text:literal, $first:literal;)*) => {$({
            #[objective(f = $text, var = "x: n", dialect = $dialect)]
            struct Declared {
                C: Vec<DMatrix<f64>>,
                at: Vec<usize>,
            }
            let f = Declared { C: vec![matrix(3, 3, 1), matrix(3, 3, 2)], at: vec![$first + 2, $first] };
            let x = noise(3, 3);
            assert_near($text, f.value(&x), (&f.C[0] * &x)[2] * x[2] + (&f.C[1] * &x)[2] * x[0], 1e-12);
            check_objective(&f, &x);
        })*};
    }
    of_lists! {
        "numpy": "sum(M[-1] @ x * x[i] for M, i in zip(C, at))", 0;
        "matlab": "sum(arrayfun(@(k) C{k}(end, :) * x * x(at(k)), 1:numel(C)))", 1;
    }
}

#[test]
fn constraints_keep_their_closed_forms_and_their_bounds() {
    #[manifold(c = "X.T @ X == np.eye(p)", dialect = "numpy")]
    struct Frames;
    #[manifold(c = "sum(X.^2) == 1", dialect = "matlab")]
    struct Columns;
    #[manifold(c = "x.sum() == 1; x >= 0", dialect = "numpy")]
    struct Weights;
    #[objective(f = "(x - y)' * (x - y)", dialect = "matlab")]
    struct Distance {
        y: DVector<f64>,
    }
    check_manifold(&Frames::new(4, 2).unwrap(), MapKind::ClosedForm);
    let point = Columns::new(4, 3).unwrap().random_point(1).unwrap();
    assert!(point.column_iter().all(|it| (it.norm() - 1.0).abs() < 1e-12));
    let f = Distance { y: DVector::from_vec(vec![-1.0, 0.5, 0.7]) };
    let solution = Problem::new(&Weights::new(3).unwrap(), &f).solve().unwrap();
    assert_close("the weights", &solution.point, &DVector::from_vec(vec![0.0, 0.4, 0.6]), 1e-8);
}
