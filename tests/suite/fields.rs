//! Every kind of field and of struct, and bad values in them.

use crate::support::*;
use cdopt::nalgebra::{Complex, DMatrix, DMatrixView, DMatrixViewMut, DVector, Matrix3, SMatrix};
use cdopt::nalgebra_sparse::{CscMatrix, CsrMatrix};
use cdopt::prelude::*;
use cdopt::{Error, LinearOperator, Scalar, manifolds};

/// A matrix seen only through its products, which must have few columns.
struct Hidden<T>(DMatrix<T>);

impl<T: Scalar> LinearOperator<T> for Hidden<T> {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn apply(&self, x: DMatrixView<'_, T>, mut out: DMatrixViewMut<'_, T>) {
        assert!(x.ncols() < self.0.ncols(), "the operator was turned into a matrix");
        out.copy_from(&(&self.0 * x));
    }

    fn apply_adjoint(&self, x: DMatrixView<'_, T>, mut out: DMatrixViewMut<'_, T>) {
        assert!(x.ncols() < self.0.ncols(), "the operator was turned into a matrix");
        out.copy_from(&(self.0.adjoint() * x));
    }
}

fn sparse_pattern(size: usize) -> DMatrix<f64> {
    matrix(size, size, 1).map(|entry| if entry.abs() > 0.7 { entry } else { 0.0 })
        + DMatrix::identity(size, size) * 4.0
}

#[test]
fn every_storage_gives_the_same_objective() {
    macro_rules! storages {
        ($($stored:ty = $make:expr),*) => {[$({
            #[objective(f = "sum(((A + 2 I) X).^2) + sum(X^T A^T X) + dot(X, solve(A, X)) + sum(A .* (X X^T).^2)")]
            struct Mixed<'a> { A: &'a $stored }
            let (stored, x) = ($make, matrix(12, 5, 2));
            check_objective(&Mixed { A: &stored }, &x);
            Mixed { A: &stored }.value(&x)
        }),*]};
    }
    type Alias = DMatrix<f64>;
    let a = sparse_pattern(12).map(|entry| f64::from(entry as f32));
    let values = storages!(
        DMatrix<f64> = a.clone(),
        CsrMatrix<f64> = CsrMatrix::from(&a),
        CscMatrix<f64> = CscMatrix::from(&a),
        DMatrix<f32> = a.clone().cast::<f32>(),
        SMatrix<f64, 12, 12> = SMatrix::<f64, 12, 12>::from_column_slice(a.as_slice()),
        std::sync::Arc<Alias> = std::sync::Arc::new(a.clone())
    );
    let x = matrix(12, 5, 2);
    let gram = &x * x.transpose();
    let expected = (&a * &x + &x * 2.0).norm_squared()
        + (x.transpose() * a.transpose() * &x).sum()
        + x.dot(&a.clone().lu().solve(&x).unwrap())
        + a.dot(&gram.component_mul(&gram));
    values.into_iter().for_each(|value| assert_near("value", value, expected, 1e-12));
}

#[test]
fn an_operator_is_only_applied() {
    #[objective(
        f = "re(tr(X^T (K + I) X) + sum(X^H K^T K)) + norm(conj(K) X)^2",
        scalar = "Complex<f64>"
    )]
    struct Energy<L: LinearOperator<Complex<f64>>> {
        K: L,
    }
    #[manifold(c = "X^T K^T K X = I")]
    struct Weighted<'a> {
        K: &'a dyn LinearOperator,
    }
    let k = matrix(8, 8, 1).zip_map(&matrix(8, 8, 2), Complex::new);
    let x = matrix(8, 2, 3).zip_map(&matrix(8, 2, 4), Complex::new);
    let expected = (x.transpose() * (&k * &x + &x)).trace().re
        + (x.adjoint() * k.transpose() * &k).sum().re
        + (k.conjugate() * &x).norm_squared();
    let energy = Energy { K: Hidden(k) };
    assert_near("value", energy.value(&x), expected, 1e-12);
    check_objective(&energy, &x);
    check_manifold(&Weighted::new(8, 2, &Hidden(sparse_pattern(8))).unwrap(), MapKind::ClosedForm);
}

#[test]
fn real_fields_serve_a_complex_problem() {
    #[objective(f = "re(z x^H L x) + count dot(b, x)", scalar = "Complex<f64>")]
    struct Energy {
        L: CsrMatrix<f64>,
        b: DVector<f64>,
        z: Complex<f64>,
        count: usize,
    }
    let (l, x) = (sparse_pattern(6), noise(6, 1).zip_map(&noise(6, 2), Complex::new));
    let energy =
        Energy { L: CsrMatrix::from(&l), b: noise(6, 3), z: Complex::new(0.5, 2.0), count: 3 };
    let expected = (energy.z * x.dotc(&(l.map(Complex::from) * &x))).re
        + 3.0 * energy.b.dot(&x.map(|entry| entry.re));
    assert_near("value", energy.value(&x), expected, 1e-13);
    check_objective(&energy, &x);
}

#[test]
fn derives_generics_and_field_access_work() {
    /// A ball's surface.
    #[manifold(c = "norm(x) = r", var = "x: N")]
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Ball<const N: usize> {
        /// Its radius.
        r: f64,
    }
    #[manifold(c = "X^T X T = I", var = "X: n x 3")]
    #[derive(Clone, Copy)]
    struct Borrowing<'a> {
        T: &'a Matrix3<f64>,
    }
    let ball = Ball::<4>::new(2.0).unwrap();
    let copy = ball;
    assert_eq!((ball, copy.r), (copy, 2.0));
    let point: cdopt::nalgebra::Vector4<f64> = ball.random_point(1).unwrap();
    assert_near("radius", point.norm(), 2.0, 1e-14);
    let weight = fixed(&positive_definite(3, 1));
    check_manifold(&Borrowing::new(5, &weight).unwrap(), MapKind::ClosedForm);
}

#[manifold(c = "X^T X T - I")]
#[derive(Debug)]
struct Weighted {
    T: DMatrix<f64>,
}

#[objective(f = "tr(X^T solve(A + shift I, X))")]
struct Inverted {
    A: DMatrix<f64>,
    shift: f64,
}

#[track_caller]
fn assert_error<T>(result: Result<T, Error>, expected: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn bad_sizes_and_fields_are_named() {
    let eye = |size| DMatrix::identity(size, size);
    assert_error(Weighted::new(5, 2, matrix(3, 4, 1)), "field `T` is 3×4, but must be 2×2");
    assert_error(Weighted::new(0, 2, eye(2)), "size `n` is 0");
    assert_error(Weighted::new(2, 3, eye(3)), "size `p` is 3, but it cannot exceed `n` = 2");
    assert_error(Weighted::new(usize::MAX, 2, eye(2)), "too large to store");
    assert_error(
        Weighted::new(5, 2, DMatrix::from_vec(2, 2, vec![1.0, f64::NAN, 0.0, 1.0])),
        "field `T` is not finite: entry (1, 0)",
    );
    assert_error(manifolds::SymplecticStiefel::new(6, 3), "`J` needs it to be even");

    let stiefel = manifolds::Stiefel::new(4, 2).unwrap();
    let solve = |a, shift| Problem::new(&stiefel, &Inverted { A: a, shift }).solve();
    assert_error(solve(eye(3), 0.0), "field `A` is 3×3, but must be 4×4");
    assert_error(solve(eye(4), f64::INFINITY), "field `shift` is not finite");
    assert_error(solve(eye(4), -1.0), "the matrix `A + shift I` is singular");
    assert_error(solve(matrix(4, 3, 1) * matrix(3, 4, 2), 0.0), "is singular");

    let energy = Inverted { A: eye(4), shift: 0.0 };
    assert_error(
        Problem::new(&stiefel, &energy).start(eye(4)).solve(),
        "the start is 4×4, but must be 4×2",
    );
    assert_error(
        Problem::new(&stiefel, &energy).start(matrix(4, 2, 1) / 0.0).solve(),
        "the start is not finite",
    );
    assert_error(
        Problem::new(&manifolds::ComplexStiefel::new(4, 2).unwrap(), &energy).solve(),
        "give both the same `scalar`",
    );
    assert_error(
        Problem::new(&(stiefel.clone(), stiefel.clone()), &energy).solve(),
        "the objective has 1 (X), but a point has 2",
    );
}

#[test]
fn a_singular_sparse_matrix_is_an_error() {
    #[objective(f = "x^T solve(L, x)")]
    struct Potential {
        L: CsrMatrix<f64>,
    }
    let ring = DMatrix::from_fn(6, 6, |i, j| [2.0, -1.0, 0.0, 0.0, 0.0, -1.0][i.abs_diff(j)]);
    for singular in [ring, DMatrix::zeros(6, 6)] {
        let potential = Potential { L: CsrMatrix::from(&singular) };
        assert_error(
            Problem::new(&manifolds::Sphere::new(6).unwrap(), &potential).solve(),
            "the matrix `L` is singular",
        );
    }
}
