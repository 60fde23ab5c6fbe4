//! A paper's text has its usual reading, with no warning.
#![deny(deprecated)]

use crate::support::*;
use cdopt::nalgebra::{Complex, DMatrix, DVector};
use cdopt::prelude::*;

/// Each text is an objective of `x: n`, with the definite `A`, the vector `mu` and the number `sigma`.
macro_rules! objectives {
    ($x:ident, $a:ident, $mu:ident, $sigma:ident; $([$($field:ident: $kind:ty),*] $text:literal => $expected:expr,)*) => {
        let ($x, $a, $mu, $sigma) = (noise(5, 1), positive_definite(5, 2), noise(5, 3), 0.7_f64);
        $({
            #[objective(f = $text, var = "x: n")]
            struct Declared {
                $($field: $kind),*
            }
            let f = Declared { $($field: Clone::clone(&$field)),* };
            assert_near($text, f.value(&$x), $expected, 1e-12);
            check_objective(&f, &$x);
        })*
    };
}

#[test]
#[allow(non_snake_case, unused_variables)]
fn ones_scopes_and_limits() {
    objectives! { x, A, mu, sigma;
        [] "1^T x + \\mathbf{1}^\\top x" => 2.0 * x.sum(),
        [A: DMatrix<f64>] "x^T A 1" => x.dot(&A.column_sum()),
        [mu: DVector<f64>, sigma: f64] "‖x − μ‖²/2σ²" => (&x - &mu).norm_squared() / (2.0 * sigma * sigma),
        [mu: DVector<f64>] "-\\log \\|x - \\mu\\|^2" => -(&x - &mu).norm_squared().ln(),
        [] "\\sum_{i=3}^{n-1} x_i^2" => x[2] * x[2] + x[3] * x[3],
        [mu: DVector<f64>] "sum(exp(mu).^x[1])" => mu.map(|it| (it * x[1]).exp()).sum(),
    }
}

#[test]
#[allow(non_snake_case, unused_variables)]
fn latex_as_its_source_has_it() {
    objectives! { x, A, mu, sigma;
        [A: DMatrix<f64>, mu: DVector<f64>] "\\frac12 \\left\\| Ax - \\mu \\right\\|_2^2" => 0.5 * (&A * &x - &mu).norm_squared(),
        [A: DMatrix<f64>] "\\log\\det(A + xx^\\top)" => (&A + &x * x.transpose()).determinant().ln(),
        [sigma: f64] "\\sum_{i=1}^n e^{-\\sigma x_i}" => x.map(|it| (-sigma * it).exp()).sum(),
        [mu: DVector<f64>] "\\sum_{i=1}^n (x_i - \\mu_i)_+^2" => (&x - &mu).map(|it| it.max(0.0)).norm_squared(),
    }
}

#[test]
#[allow(non_snake_case, unused_variables)]
fn what_stands_under_a_sum() {
    let pairs = |x: &DVector<f64>| (x.sum().powi(2) - x.norm_squared()) / 2.0;
    objectives! { x, A, mu, sigma;
        [] r"\sum_{i=1}^n \left(\sum_{j=1}^i x_j\right)^2" => (1..=5).map(|i| x.rows(0, i).sum().powi(2)).sum(),
        [A: DMatrix<f64>] r"\sum_{i,j=1}^n A_{ij} x_i x_j" => x.dot(&(&A * &x)),
        [] r"\sum_{i=1}^n \sum_{j \ne i} x_i x_j + \sum_{i=1}^n \sum_{j < i} x_i x_j" => 3.0 * pairs(&x),
        [] r"\sum_{i=1}^n \sum_{j=1, j \neq i}^n x_i x_j" => 2.0 * pairs(&x),
        [] r"\sum_{1 \le i < j \le n} x_i x_j + \sum_{2 \le i, j \le 3} x_i x_j" => pairs(&x) + (x[1] + x[2]).powi(2),
        [mu: DVector<f64>] r"\sum_i x_i^2 / \sum_i \mu_i" => x.norm_squared() / mu.sum(),
        [] r"\sum_{i=1}^2 x_{2i}^2" => x[1] * x[1] + x[3] * x[3],
    }
}

#[test]
#[allow(non_snake_case, unused_variables)]
fn functions_and_norms_as_papers_write_them() {
    objectives! { x, A, mu, sigma;
        [] r"f(x) = \sum_{i=1}^n \sin^2 x_i + \tan^{-1}(x_1)" => x.map(f64::sin).norm_squared() + x[0].atan(),
        [] r"\min_{x \in \mathbb{R}^n} \; \sqrt[3]{x^T x}" => x.norm_squared().cbrt(),
        [mu: DVector<f64>] r"\min_x ‖x‖_∞ + x \cdot \mu" => x.amax() + x.dot(&mu),
        [A: DMatrix<f64>] r"\|x\|_A + \|x\|_{A^{-1}}^2" => x.dot(&(&A * &x)).sqrt() + x.dot(&A.clone().lu().solve(&x).unwrap()),
        [A: DMatrix<f64>] r"\log\left|A + x x^T\right|" => (&A + &x * x.transpose()).determinant().ln(),
        [A: DMatrix<f64>] r"\lambda_{\max}(A + x x^T)" => (&A + &x * x.transpose()).symmetric_eigenvalues().max(),
        [] r"\log\Gamma(x^T x + 1) - \log\Gamma(x^T x)" => x.norm_squared().ln(),
        [A: DMatrix<f64>, mu: DVector<f64>] r"\| |A x|^2 - \mu \|^2" => ((&A * &x).map(|it| it * it) - &mu).norm_squared(),
        [mu: DVector<f64>] r"\|e^{j x} - \mu\|^2" => x.zip_map(&mu, |x, mu| (x.cos() - mu).hypot(x.sin())).norm_squared(),
        [] "sum(im(exp(1i x)))" => x.map(f64::sin).sum(),
    }
}

#[test]
fn constraints_as_papers_write_them() {
    macro_rules! simplices {
        ($($text:literal,)*) => {$({
            #[manifold(c = $text, var = "x: n")]
            struct Weights;
            let point = Weights::new(3).unwrap().project(&DVector::from_vec(vec![-1.0, 0.5, 0.7])).unwrap();
            assert!(point.min() >= 0.0 && (point.sum() - 1.0).abs() < 1e-12, "{}", $text);
        })*};
    }
    simplices! {
        r"x_i \ge 0 \ \forall i; \sum_{i=1}^n x_i = 1",
        r"x_i \ge 0, \forall i, \sum_{i=1}^n x_i = 1",
        r"x \succeq 0, \ \mathbf{1}^T x = 1",
    }
}

#[test]
fn a_hermitian_form_is_real() {
    #[objective(f = "w^H R w", var = "w: n", scalar = "Complex<f64>")]
    struct Power {
        R: DMatrix<Complex<f64>>,
    }
    let root = matrix(3, 3, 1).zip_map(&matrix(3, 3, 2), Complex::new);
    let (f, w) = (Power { R: root.ad_mul(&root) }, noise(3, 3).zip_map(&noise(3, 4), Complex::new));
    assert_near("the power", f.value(&w), (root * &w).norm_squared(), 1e-12);
    check_objective(&f, &w);
}
