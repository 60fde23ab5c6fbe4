//! Determinants and entries of inverses, which set-up finds without a dense copy.

use super::data::*;
use crate::support::*;
use cdopt::nalgebra::{self, DMatrix, DVector, dvector};
use cdopt::nalgebra_sparse::CsrMatrix;
use cdopt::prelude::*;

#[test]
fn sparse_determinants_have_their_sign() {
    #[objective(f = "x[0] det(A)")]
    struct Determinant {
        A: CsrMatrix<f64>,
    }
    let of = |a: &DMatrix<f64>| Determinant { A: CsrMatrix::from(a) }.value(&dvector![1.0]);
    for seed in 0..20 {
        let mut a = scattered(12, 12, seed);
        assert_eq!(of(&a), 0.0, "a row is empty");
        (0..12).for_each(|row| a[(row, (5 * row + seed as usize) % 12)] += 2.0);
        assert_near("det", of(&a), a.determinant(), 1e-11);
    }
    assert_eq!(of(&DMatrix::from_element(5, 5, 1.0)), 0.0);
}

#[test]
fn a_complex_sparse_logarithm_has_its_phase() {
    #[objective(f = "re(x[0] logdet(A))", scalar = "Complex<f64>")]
    struct Logarithm {
        A: CsrMatrix<Number>,
    }
    let a = complex(&scattered(12, 12, 1), &(scattered(12, 12, 2) + DMatrix::identity(12, 12)));
    let (x, logarithm) = (Number::new(0.6, 0.8), Logarithm { A: CsrMatrix::from(&a) });
    assert_near("logdet", logarithm.value(&dvector![x]), (x * a.determinant().ln()).re, 1e-12);
}

#[test]
fn entries_of_an_inverse() {
    #[objective(f = "dot(diag(inv(K)), x.^2) + x^T (K .* inv(K)) x + inv(K)[2, 40]")]
    struct Entries {
        K: CsrMatrix<f64>,
    }
    let (k, x) = (scattered(70, 70, 1) + DMatrix::identity(70, 70) * 4.0, noise(70, 2));
    let inverse = k.clone().try_inverse().unwrap();
    let expected = inverse.diagonal().dot(&x.component_mul(&x))
        + x.dot(&(k.component_mul(&inverse) * &x))
        + inverse[(2, 40)];
    assert_near("the value", Entries { K: CsrMatrix::from(&k) }.value(&x), expected, 1e-12);
}

/// Inverting once for each entry would take hours.
#[test]
fn the_diagonal_of_a_dense_inverse_takes_one_inversion() {
    #[objective(f = "dot(diag(inv(K)), x.^2)")]
    struct Variances {
        K: DMatrix<f64>,
    }
    let variances = Variances { K: DMatrix::identity(1500, 1500) * 2.0 };
    assert_near("the value", variances.value(&DVector::from_element(1500, 1.0)), 750.0, 1e-12);
}
