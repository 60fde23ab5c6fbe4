//! Closed forms are found however a constraint is arranged, and never used where they are wrong.

use crate::support::*;
use cdopt::nalgebra::{Complex, DMatrix, DVector};
use cdopt::nalgebra_sparse::CsrMatrix;
use cdopt::prelude::*;

macro_rules! arrangements {
    ($($test:ident: $kind:ident, $var:tt, $scalar:tt, $sizes:tt, $fields:tt, [$($c:tt),* $(,)?];)*) => {$(
        #[test]
        fn $test() {$(
            arrangements!(@one $kind, $c, $var, $scalar, $sizes, $fields);
        )*}
    )*};
    (@one $kind:ident, $c:tt, $var:tt, $scalar:tt, ($($size:expr),*), { $($field:ident: $type:ty = $value:expr),* }) => {{
        #[manifold(c = $c, var = $var, scalar = $scalar)]
        struct Set { $($field: $type),* }
        println!("{}", $c);
        check_manifold(&Set::new($($size,)* $($value),*).unwrap(), MapKind::$kind);
    }};
}

fn hermitian(size: usize) -> DMatrix<Complex<f64>> {
    let skew = matrix(size, size, 3) * 0.05;
    positive_definite(size, 2).zip_map(&(&skew - skew.transpose()), Complex::new)
}

arrangements! {
    orthonormal: ClosedForm, "X: n x p", "f64", (6, 3), {}, [
        "I == X'X", "-(3 X^T X - 6 I_p) / 7", "(X^T X - I)^T", "sym(X^T X) = n I", "let G = X^T X; G + G = I", "X^T J X + 0 X^T X = X^T J X; X^T X = I",
    ];
    wide: ClosedForm, "X: n x p", "f64", (2, 5), { B: DMatrix<f64> = positive_definite(5, 1) }, ["X B X^T = I", "2 I - (X B) (X B)^T"];
    weighted: ClosedForm, "X: n x p", "f64", (6, 3), { B: CsrMatrix<f64> = CsrMatrix::from(&positive_definite(6, 1)), C: DMatrix<f64> = positive_definite(3, 2) }, [
        "X^T B X = C", "C X^T (B X + X) = I", "(X^T B X - C) C", "solve(C, X^T solve(B, X)) - I", "C (B X)^T (B X) C = I",
    ];
    scaled_by_a_field: ClosedForm, "X: n x p", "f64", (6, 3), { r: f64 = 1.5 }, [
        "X^T X = r^2 I", "r (X^T X - I)", "norm(X) = r", "tr(X^T X) / r = 1", "sqrt(diag(X X^T)) = r", "colsum(X .* X) = r", "X.^2 = r", "Diag(X^T X) = r I", "(X .* X) ones = r ones",
    ];
    spheres: ClosedForm, "x: n", "f64", (5), {}, ["norm(x) - 2", "4 = dot(x, x)", "sum(x.^2) = 3", "norm(x)^4 = 2", "sqrt(x^T x) = 1", "x .* x = 1", "x^T x - I"];
    ellipsoids: ClosedForm, "x: n", "f64", (5), { B: DMatrix<f64> = positive_definite(5, 1) + matrix(5, 5, 2) * 0.1 }, ["x^T B x = 2", "norm(B x) = 1", "dot(x, B x) - 1"];
    radii: ClosedForm, "X: n x p", "f64", (4, 3), { d: DVector<f64> = noise(4, 1).add_scalar(2.0) }, ["diag(X X^T) = d", "rowsum(abs2(X)) ./ d = 1", "diag(X X^T) = d.^2"];
    complex: ClosedForm, "X: n x p", "Complex<f64>", (5, 2), {}, ["X^H X = I", "X^T conj(X) = I", "X^T X = I", "abs2(X) = 1", "diag(X^H X) = 2", "norm(X) = 1", "tr(X^H X) = 1"];
    complex_weighted: ClosedForm, "X: n x p", "Complex<f64>", (5, 2), { B: DMatrix<Complex<f64>> = hermitian(5), C: DMatrix<Complex<f64>> = hermitian(2) }, ["X^H B X = C", "X^H B X C = I"];
    complex_wide: ClosedForm, "X: n x p", "Complex<f64>", (2, 5), { B: DMatrix<Complex<f64>> = hermitian(5) }, ["X B X^H = I", "diag(X B X^H) = 1"];
    symplectic: ClosedForm, "X: n x p", "f64", (6, 4), {}, ["X^T J X = J", "J^T X^T J X = I", "X^T J^T X + J"];
    affine: ClosedForm, "X: n x n", "f64", (4), {}, ["X = X^T", "tr(X) = 1", "rowsum(X) = 1; colsum(X) = 1", "diag(X) = 1; X[0, 1] = 2", "X ones = 1"];
    affine_with_fields: ClosedForm, "X: n x n", "f64", (5), { E: DMatrix<f64> = matrix(2, 5, 1), B: DMatrix<f64> = matrix(2, 5, 2) }, ["E X = B", "B^T = 2 X E^T", "E (X - I) + B"];
    separate_variables: ClosedForm, "U: n x p, v: n, w: p", "f64", (5, 2), {}, ["U^T U = I; norm(v) = 1", "sum(w) = 1; diag(U U^T) = 1; v .* v = 1"];
    with_a_range: ClosedForm, "X: n x p", "f64", (6, 3), { e: DVector<f64> = noise(6, 1) }, ["X^T X = I; X X^T e = e", "(X X^T - I) e; 2 I = 2 X^T X"];
    rotations: ClosedForm, "X: n x n", "f64", (4), {}, ["X^T X = I; det(X) = 1", "det(X) + 1; X X^T - I"];

    near_misses: General, "x: n", "f64", (4), {}, ["x^T x + x[0] = 1", "sum(x.^4) = 1", "x^T x = 1; sum(x) = 0", "x^T x = 1; x^T x = 1", "1e4 (x^T x - 1); 1e-6 x[0]^3 = 1e-8"];
    coupled_variables: General, "u: n, v: n", "f64", (4), {}, ["u^T v = 1", "norm(u) = 1; norm(v) = 1; dot(u, v) = 0"];
    unsymmetric_weight: General, "X: n x p", "f64", (7, 2), { B: DMatrix<f64> = positive_definite(7, 1) + matrix(7, 7, 2) }, ["X^T B X = I"];
    singular_target: General, "X: n x p", "f64", (6, 2), { B: DMatrix<f64> = DMatrix::from_diagonal(&noise(6, 0).map_with_location(|i, _, _| i as f64 - 2.5)), C: DMatrix<f64> = DMatrix::from_element(2, 2, 1.0) }, ["X^T B X = C"];
    redundant_rows: General, "x: n", "f64", (5), { E: DMatrix<f64> = matrix(3, 2, 1) * matrix(2, 5, 2) }, ["E x = E ones"];
}

#[test]
fn the_weighted_form_is_the_published_one() {
    #[manifold(c = "X^T X T - I")]
    struct Weighted {
        T: DMatrix<f64>,
    }
    let (t, x) = (positive_definite(3, 1), matrix(6, 3, 2));
    let c = x.transpose() * &x * &t - DMatrix::identity(3, 3);
    let dissolved = Weighted::new(6, 3, t).unwrap().dissolve(&x);
    assert_close("A", &flat(&dissolved), &flat(&(&x - &x * c.transpose() * 0.5)), 1e-14);
}

#[test]
fn an_own_map_is_used_once_it_passes_its_check() {
    #[manifold(c = "X^T X T - I", a = "let R = X^T X T - I; X - k X R^T")]
    struct Own {
        T: DMatrix<f64>,
        k: f64,
    }
    #[manifold(c = "X^T X T - I", a = "X - 0.5 X (X^T X T - I)")]
    struct Untransposed {
        T: DMatrix<f64>,
    }
    #[manifold(c = "x^T x - 1", a = "2 x / norm(x)")]
    struct Moving;

    let t = positive_definite(3, 1);
    check_manifold(&Own::new(6, 3, t.clone(), 0.5).unwrap(), MapKind::Custom);
    for error in [Own::new(6, 3, t.clone(), 0.49).err(), Untransposed::new(6, 3, t).err()] {
        assert!(error.unwrap().to_string().contains("must shrink as the square"));
    }
    assert!(Moving::new(3).err().unwrap().to_string().contains("must equal x at a feasible point"));
}
