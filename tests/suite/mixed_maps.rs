//! Where one variable needs the general map, the others keep their closed forms.

use crate::support::*;
use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;

#[manifold(c = "sum(u.^4) + norm(w)^2 = 1; X^T B X = I; u[0] = w[1]", var = "u: k, X: n x p, w: 2")]
struct Mixed {
    B: DMatrix<f64>,
}

#[test]
fn a_frame_keeps_its_formula_beside_coupled_vectors() {
    let mixed = Mixed::new(4, 6, 3, DMatrix::identity(6, 6)).unwrap();
    check_manifold(&mixed, MapKind::General);
    let x = mixed.random_point(1).unwrap();
    let x = moved(&x, 0.2, &noise_like(&x, 2));
    let expected = Stiefel::new(6, 3).unwrap().dissolve(&x.1);
    assert!((mixed.dissolve(&x).1 - expected).norm() < 1e-14);
}

#[test]
fn all_get_the_general_map_if_the_formula_does_not_hold() {
    let lopsided = positive_definite(6, 1) + matrix(6, 6, 2) * 0.1;
    check_manifold(&Mixed::new(4, 6, 2, lopsided).unwrap(), MapKind::General);
}

#[test]
fn affine_equations_beside_a_formula_are_a_closed_form() {
    #[manifold(c = "norm(v) = 1; rowsum(P) = 1; colsum(P) = 1", var = "P: n x n, v: n")]
    struct Set;
    check_manifold(&Set::new(4).unwrap(), MapKind::ClosedForm);
}

/// By Hölder's inequality the greatest aᵀu is the 4/3-norm of a.
#[test]
fn every_method_solves_on_a_mixed_set() {
    #[manifold(c = "X^T X = I; sum(u.^4) = 1", var = "X: n x p, u: n")]
    struct Set;
    #[objective(f = "-dot(B, X) - a^T u", var = "X: n x p, u: n")]
    struct Linear {
        B: DMatrix<f64>,
        a: DVector<f64>,
    }
    let linear = Linear { B: matrix(30, 3, 1), a: noise(30, 2) };
    let dual_norm = linear.a.iter().map(|a| a.abs().powf(4.0 / 3.0)).sum::<f64>().powf(0.75);
    let least = -linear.B.singular_values().sum() - dual_norm;
    for method in GRADIENT_METHODS {
        let solution =
            Problem::new(&Set::new(30, 3).unwrap(), &linear).method(method).solve().unwrap();
        assert_converged("a mixed set", &solution);
        assert_near("the least value", solution.value, least, 1e-9);
    }
}
