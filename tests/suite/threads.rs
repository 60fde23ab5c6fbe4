//! Large loops give the same results on any number of threads.

use crate::support::*;
use cdopt::Point;
use cdopt::nalgebra::{Complex, DMatrix, DVector, Matrix3};
use cdopt::prelude::*;

fn on_threads<V: Send>(count: usize, work: impl FnOnce() -> V + Send) -> V {
    rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(work)
}

#[track_caller]
fn check<P: Point, O: Objective<P> + Sync>(objective: &O, x: &P, value: f64, tolerance: f64) {
    let results = |threads| {
        on_threads(threads, || {
            let (value, gradient) = objective.value_and_gradient(x);
            (value, flat(&gradient), flat(&objective.hvp(x, &noise_like(x, 3))))
        })
    };
    let (alone, shared) = (results(1), [2, 3, 7].map(results));
    for (found, gradient, curvature) in &shared {
        assert_near("the value", *found, value, tolerance);
        assert_close("the gradient", gradient, &alone.1, tolerance);
        assert_close("the Hessian product", curvature, &alone.2, tolerance);
    }
    assert!(shared.iter().any(|it| *it != alone), "no sum was taken in another order");
    assert!(results(3) == shared[1], "the same threads gave other digits");
}

#[test]
fn loops_over_entries() {
    #[objective(f = "sum(exp(X) .* X)")]
    struct Flat;
    #[objective(f = "sum(sin(Diag(w) X + I))", var = "X: n x n")]
    struct ByColumns {
        w: DVector<f64>,
    }
    let (x, w) = (matrix(331, 331, 1), noise(331, 2));
    check(&Flat, &x, x.map(|x| x.exp() * x).sum(), 1e-11);
    let inner = DMatrix::from_diagonal(&w) * &x + DMatrix::identity(331, 331);
    check(&ByColumns { w }, &x, inner.map(f64::sin).sum(), 1e-11);
}

#[test]
fn loops_over_tiles() {
    #[objective(f = "sum(cos(X X^T))")]
    struct Symmetric;
    #[objective(f = "sum(abs(Y X).^4)", scalar = "Complex<f32>")]
    struct Tall {
        Y: DMatrix<Complex<f32>>,
    }
    let x = matrix(500, 5, 1);
    check(&Symmetric, &x, (&x * x.transpose()).map(f64::cos).sum(), 1e-11);
    let complex = |rows, cols| {
        matrix(rows, cols, 1)
            .zip_map(&matrix(rows, cols, 2), |re, im| Complex::new(re as f32, im as f32))
    };
    let (y, x) = (complex(9001, 11), complex(11, 9));
    let value = (&y * &x).map(|it| f64::from(it.norm_sqr()).powi(2)).sum();
    check(&Tall { Y: y }, &x, value, 1e-4);
}

#[test]
fn loops_over_lists() {
    #[objective(f = "sum(norm(R[b[e]] - R[a[e]] M[e])^2 for e)", var = "R: m of 3 x 3")]
    struct Edges {
        a: Vec<usize>,
        b: Vec<usize>,
        M: Vec<Matrix3<f64>>,
    }
    #[objective(f = "sum(1 / norm(X[:, i] - X[:, j]) for i, j if i < j)")]
    struct Pairs;
    let members = |count: usize, seed| -> Vec<_> {
        noise(9 * count, seed).as_slice().chunks(9).map(Matrix3::from_column_slice).collect()
    };
    let (a, b) = (0..20_001).map(|edge| (edge % 500, edge * edge % 499)).unzip();
    let (edges, r) = (Edges { a, b, M: members(20_001, 1) }, members(500, 2));
    let term = |e: usize| (r[edges.b[e]] - r[edges.a[e]] * edges.M[e]).norm_squared();
    check(&edges, &r, (0..20_001).map(term).sum(), 1e-11);

    let x = matrix(4, 301, 1);
    let pairs = (0..301).flat_map(|j| (0..j).map(move |i| (i, j)));
    check(&Pairs, &x, pairs.map(|(i, j)| (x.column(i) - x.column(j)).norm().recip()).sum(), 1e-11);
}
