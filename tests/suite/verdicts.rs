//! Problems on which a status is easily false: entries far apart in size, points that run off,
//! objectives that make no sense off the set, and matrix inequalities with large data.

use crate::support::*;
use cdopt::nalgebra::{self, Complex, DMatrix, DVector, Matrix3, Vector3, dvector};
use cdopt::prelude::*;

#[manifold(c = "x >= 0")]
struct Positive;

#[objective(f = "norm((x[0] + 1 ./ (1 / x[1] + 1i w x[2])) ./ z - 1)^2")]
struct Impedance {
    w: DVector<f64>,
    z: DVector<Complex<f64>>,
}

#[test]
fn a_circuit_whose_parts_are_twenty_orders_apart_is_fitted() {
    let parts = dvector![80.0, 5e8, 4e-12];
    let w = DVector::from_fn(50, |at, _| 1.6_f64.powi(at as i32));
    let z = w.map(|w| parts[0] + Complex::new(1.0 / parts[1], w * parts[2]).inv());
    let (set, f) = (Positive::new(3).unwrap(), Impedance { w, z });
    for seed in 0..30 {
        let start = parts.component_mul(&noise(3, seed).map(f64::exp));
        let found = Problem::new(&set, &f).start(start).solve().unwrap();
        assert_converged("the fit", &found);
        assert!((found.point.component_div(&parts).add_scalar(-1.0)).amax() < 1e-6, "{found}");
    }
}

#[manifold(c = "x[0]^2 = 0; x[0]^3 = 0", var = "x: 2")]
struct Powers;

#[manifold(c = "x[0]^4 + x[1]^2 = 0", var = "x: 3")]
struct Axis;

#[objective(f = "(x[1] - 1)^2", var = "x: 2")]
struct Second;

#[objective(f = "(x[2] - 1)^2", var = "x: 3")]
struct Third;

#[test]
fn equations_whose_jacobian_vanishes_on_the_set_are_met() {
    let set = Powers::new().unwrap();
    for start in [[1.0, 0.0], [-3.0, 5.0], [1e-3, 1.0]] {
        let found = Problem::new(&set, &Second).start(start.into()).solve().unwrap();
        assert_converged("powers", &found);
        assert!(found.value < 1e-12 && found.point[0].abs() < 1e-6, "{found}");
    }
    let found = Problem::new(&Axis::new().unwrap(), &Third).start([1.0, 1.0, 0.0].into()).solve();
    let found = found.unwrap();
    assert!(found.value < 1e-12 && found.feasibility < 1e-12, "{found}");
}

#[manifold(c = "x[0] = 1", var = "x: 3")]
struct Pinned;

#[manifold(c = "x[0] = 1; x[2] >= 0", var = "x: 3")]
struct PinnedAndBounded;

/// The data lie on a line through zero, which the model only approaches.
#[objective(f = "norm(x[1] t ./ (x[2] + t) - y)^2 + x[0]", var = "x: 3")]
struct Saturation {
    t: DVector<f64>,
    y: DVector<f64>,
}

#[test]
fn a_fit_with_no_minimum_names_the_entries_that_ran_off() {
    let t = DVector::from_fn(20, |at, _| 1.0 + at as f64);
    let (f, start) = (Saturation { y: t.map(|t| t + 0.01 * t * t), t }, Vector3::repeat(1.0));
    let found = Problem::new(&PinnedAndBounded::new().unwrap(), &f).start(start).solve().unwrap();
    assert_eq!(
        (found.status, &found.runaway_entries[..]),
        (Status::RanOff, &[1, 2][..]),
        "{found}"
    );
    assert!(found.to_string().contains("[1, 2]"));
    // Without the bound, a step may also jump through infinity to the minimum beyond it.
    let free = Problem::new(&Pinned::new().unwrap(), &f).start(start).solve().unwrap();
    let has_jumped = free.status == Status::Converged && free.point[2] < 0.0;
    assert!(has_jumped || free.runaway_entries == [1, 2], "{free}");
}

#[manifold(c = "x[0] - x[1] = 1; x[0] - x[1] - exp(-x[2]^2) = 0.5; x[0] >= 0", var = "x: 3")]
struct Gap;

#[objective(f = "-log(1 + x[0])", var = "x: 3")]
struct Outwards;

#[test]
fn a_point_that_has_outgrown_its_constraints_is_never_converged() {
    let start = Vector3::new(2.0, 1.0, 1.0);
    let found = Problem::new(&Gap::new().unwrap(), &Outwards).start(start).solve().unwrap();
    assert!(found.status != Status::Converged && found.feasibility < 1e-3, "{found}");
}

#[manifold(c = "posdef(P); posdef(Q); A^T P + P A + Q + I = 0", var = "P: n x n, Q: n x n")]
struct Stable {
    A: DMatrix<f64>,
}

#[objective(f = "tr(P)", var = "P: n x n, Q: n x n")]
struct Trace;

#[test]
fn the_least_lyapunov_matrix_solves_the_equation() {
    for (masses, stiffness) in [(1, 1.0), (2, 400.0), (4, 30.0)] {
        let (n, springs) = (2 * masses, positive_definite(masses, 1));
        let mut system = DMatrix::zeros(n, n);
        system.view_mut((0, masses), (masses, masses)).fill_with_identity();
        system.view_mut((masses, 0), (masses, masses)).copy_from(&(&springs * -stiffness));
        system.view_mut((masses, masses), (masses, masses)).copy_from(&(&springs * -0.3));
        let (identity, turned) = (DMatrix::identity(n, n), system.transpose());
        let flat = DVector::from_column_slice(identity.as_slice());
        let operator = identity.kronecker(&turned) + turned.kronecker(&identity);
        let least = -flat.dot(&operator.lu().solve(&flat).unwrap());
        let set = Stable::new(n, system).unwrap();
        for start in [None, Some(0.0), Some(1e-12), Some(1e6)] {
            let mut problem = Problem::new(&set, &Trace);
            if let Some(size) = start {
                problem = problem.start((&identity * size, &identity * size));
            }
            let found = problem.solve().unwrap();
            assert_converged(
                &format!("{masses} masses from {start:?}\n{}", found.explain()),
                &found,
            );
            assert_near("tr P", found.value, least, 1e-7);
        }
    }
}

#[manifold(
    c = "X^T X = I; det(X) = 1; posdef(S); S + (3 I - X)^T G (3 I - X) = t[0] I",
    var = "X: n x n, S: n x n, t: 1"
)]
struct NormBound {
    G: DMatrix<f64>,
}

#[objective(f = "sqrt(t[0])", var = "X: n x n, S: n x n, t: 1")]
struct Norm;

#[test]
fn a_slack_beside_large_data_is_found_from_a_random_start() {
    let gram = positive_definite(5, 2) * 50.0;
    let least = 2.0 * gram.symmetric_eigenvalues().max().sqrt();
    let set = NormBound::new(5, gram).unwrap();
    for seed in 0..4 {
        assert_near(
            "the norm",
            Problem::new(&set, &Norm).seed(seed).solve().unwrap().value,
            least,
            1e-7,
        );
    }
}

#[manifold(c = "x[i]^T G x[i] = 1 for i; x[i][0] >= 0 for i", var = "x: m of 3")]
struct UpperSheets {
    G: Matrix3<f64>,
}

#[objective(
    f = "sum(acosh(q[i]^T G x[i])^2 for i) + sum(sqrt(1e-6 + acosh(x[i]^T G x[i + 1])^2) for i in 0..m - 1)",
    var = "x: m of 3"
)]
struct Variation {
    q: Vec<Vector3<f64>>,
    G: Matrix3<f64>,
}

#[test]
fn an_objective_that_ends_just_off_the_manifold_is_minimised_beside_an_idle_bound() {
    // Each of the two plateaus of ten moves by 1 / 20 towards the other.
    let q = (0..20).map(|at| if at < 10 { -1.0_f64 } else { 1.0 });
    let q = q.map(|t| Vector3::new(t.cosh(), 0.0, t.sinh())).collect();
    let (form, least) = (Matrix3::from_diagonal(&Vector3::new(1.0, -1.0, -1.0)), 0.05 + 1.9);
    let f = Variation { q, G: form };
    let found = Problem::new(&UpperSheets::new(20, form).unwrap(), &f).solve().unwrap();
    assert_converged("the variation", &found);
    assert!((least..least + 19e-3).contains(&found.value), "{found}");
}

#[manifold(c = "posdef(S); sum(w) = 1; w >= 0", var = "w: 2, S: 2 x 2")]
struct Mixed;

#[objective(f = "-log(w[0] exp(-1e6 tr(S)) + w[1] exp(-1e7 - tr(S)))", var = "w: 2, S: 2 x 2")]
struct Underflowing;

#[manifold(c = "log(x[0]) + x[1] = 0; x[1] <= 1", var = "x: 2")]
struct Logarithm;

#[test]
fn values_that_are_not_finite_at_the_start_give_a_status() {
    let found = Problem::new(&Mixed::new().unwrap(), &Underflowing).solve().unwrap();
    assert!(found.status == Status::NonFinite || found.value.is_finite(), "{found}");
    let found = Problem::new(&Logarithm::new().unwrap(), &Second).start([-1.0, 0.0].into()).solve();
    assert!(found.unwrap().value < 1e-12);
}
