//! The declarations of the problems in `tests/cases`.

/// Calls `$apply!` with every case. A test checks these strings against the files.
macro_rules! for_all_cases {
    ($apply:ident) => {
        $apply! {
            affine {
                var: "x: n", scalar: "f64", dims: [n],
                c: "E x = b" { E: DMatrix<f64>, b: DVector<f64> },
                f: "norm(x - y)^2" { y: DVector<f64> },
            }
            complex_oblique {
                var: "X: n x p", scalar: "Complex<f64>", dims: [n, p],
                c: "diag(X X^H) - 1" {},
                f: "dot(X, A X)" { A: DMatrix<Complex<f64>> },
            }
            complex_radius {
                var: "x: n", scalar: "Complex<f64>", dims: [n],
                c: "x^H x = r^2" { r: f64 },
                f: "re(x^H A x)" { A: DMatrix<Complex<f64>> },
            }
            complex_stiefel {
                var: "X: n x p", scalar: "Complex<f64>", dims: [n, p],
                c: "X^H X - I" {},
                f: "re(tr(X^H A X))" { A: DMatrix<Complex<f64>> },
            }
            condensate {
                var: "x: n", scalar: "f64", dims: [n],
                c: "norm(x)^2 = 1" {},
                f: "0.5 x^T B x + 0.5 sum(x.^4)" { B: DMatrix<f64> },
            }
            generalized_stiefel {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "X^T B X - I" { B: DMatrix<f64> },
                f: "tr(X^T A X)" { A: DMatrix<f64> },
            }
            hyperbolic {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "X^T B X - I" { B: DMatrix<f64> },
                f: "tr(X^T A X)" { A: DMatrix<f64> },
            }
            kohn_sham {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "X^T X - I" {},
                f: "let rho = diag(X X^T); 0.5 tr(X^T L X) + alpha/4 rho^T solve(L, rho)" { L: DMatrix<f64>, alpha: f64 },
            }
            large_objective {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "X^T X - I" {},
                f: "1e8 tr(X^T A X)" { A: DMatrix<f64> },
            }
            oblique_maxcut {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "diag(X X^T) = 1" {},
                f: "tr(X^T A X)" { A: DMatrix<f64> },
            }
            orthogonal_columns {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "offdiag(X^T X) = 0" {},
                f: "norm(X - W)^2" { W: DMatrix<f64> },
            }
            projector {
                var: "X: n x n", scalar: "f64", dims: [n],
                c: "X X = X; X = X^T; tr(X) = 2" {},
                f: "dot(A, X)" { A: DMatrix<f64> },
            }
            repeated_columns_start {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "diag(X^T X) = 1" {},
                f: "tr(X C X^T)" { C: DMatrix<f64> },
            }
            rotation {
                var: "X: 3 x 3", scalar: "f64", dims: [],
                c: "X^T X = I; det(X) = 1" {},
                f: "-dot(M, X)" { M: DMatrix<f64> },
            }
            singular_weight {
                var: "x: n", scalar: "f64", dims: [n],
                c: "x^T K^T K x = 1" { K: DMatrix<f64> },
                f: "norm(F x)^2" { F: DMatrix<f64> },
            }
            sphere {
                var: "x: n", scalar: "f64", dims: [n],
                c: "x^T x - 1" {},
                f: "x^T A x" { A: DMatrix<f64> },
            }
            sphere_in_subspace {
                var: "x: n", scalar: "f64", dims: [n],
                c: "norm(x) = 1; E x = 0" { E: DMatrix<f64> },
                f: "x^T A x" { A: DMatrix<f64> },
            }
            stiefel_procrustes {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "X^T X = I" {},
                f: "norm(X - W)^2" { W: DMatrix<f64> },
            }
            stiefel_range {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "X^T X = I; X X^T e = e" { e: DVector<f64> },
                f: "tr(X^T A X)" { A: DMatrix<f64> },
            }
            symplectic {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "X^T J X = J" {},
                f: "0.5 tr(X^T A X)" { A: DMatrix<f64> },
            }
            torus {
                var: "x: 3", scalar: "f64", dims: [],
                c: "(sqrt(x[0]^2 + x[1]^2) - 2)^2 + x[2]^2 = 0.25" {},
                f: "norm(x - q)^2" { q: DVector<f64> },
            }
            two_frames_svd {
                var: "U: n x p, V: m x p", scalar: "f64", dims: [n, p, m],
                c: "U^T U = I; V^T V = I" {},
                f: "-tr(U^T R V)" { R: DMatrix<f64> },
            }
            unit_determinant {
                var: "X: n x n", scalar: "f64", dims: [n],
                c: "det(X) = 1" {},
                f: "tr(X^T G X)" { G: DMatrix<f64> },
            }
            weighted_gram {
                var: "X: n x p", scalar: "f64", dims: [n, p],
                c: "X^T X T - I" { T: DMatrix<f64> },
                f: "tr(X^T A X)" { A: DMatrix<f64> },
            }
        }
    };
}
