//! Objectives and manifolds written in Rust.

use crate::support::*;
use cdopt::nalgebra::{self, DMatrix, DVector, dvector};
use cdopt::num_dual::DualNum;
use cdopt::prelude::*;
use cdopt::{DualConstraint, DualFunction, DualManifold, DualObjective, FnObjective, manifolds};

struct Plain;

impl DualFunction for Plain {
    fn value<D: DualNum<Primitive = f64> + Copy>(&self, x: &[D]) -> D {
        x.iter().map(|x| x.sin() * x.powi(3)).sum::<D>() + x[0] * x[10]
    }
}

impl DualConstraint for Plain {
    fn constraint<D: DualNum<Primitive = f64> + Copy>(&self, x: &[D]) -> Vec<D> {
        vec![x.iter().map(|x| x.powi(4)).sum::<D>() - 1.0, x[0].exp() - x[1] - 1.0]
    }
}

#[objective(f = "sum(sin(x) .* x.^3) + x[0] x[10]")]
struct Compiled;

#[manifold(c = "sum(x.^4) = 1; exp(x[0]) - x[1] = 1")]
struct CompiledSet;

#[test]
fn num_dual_agrees_with_the_compiler() {
    let (x, d, y) = (noise(11, 1), noise(11, 2), noise(2, 3));
    let plain = DualObjective::new(Plain);
    assert_close("gradient", &Compiled.gradient(&x), &plain.gradient(&x), 1e-14);
    assert_close("hvp", &Compiled.hvp(&x, &d), &plain.hvp(&x, &d), 1e-14);
    let (compiled, dual) = (CompiledSet::new(11).unwrap(), DualManifold::new(&x, Plain).unwrap());
    assert_close("jvp", &compiled.constraint_jvp(&x, &d), &dual.constraint_jvp(&x, &d), 1e-14);
    assert_close("vjp", &compiled.constraint_vjp(&x, &y), &dual.constraint_vjp(&x, &y), 1e-14);
    assert_close(
        "hvp",
        &compiled.constraint_hvp(&x, &y, &d),
        &dual.constraint_hvp(&x, &y, &d),
        1e-14,
    );
    check_manifold(&dual, MapKind::General);
    assert_converged(
        "dual numbers",
        &Problem::new(&dual, &plain).method(Method::TrustRegion).solve().unwrap(),
    );
}

struct Ellipse;

impl Manifold for Ellipse {
    type Point = DVector<f64>;

    fn zero_point(&self) -> DVector<f64> {
        DVector::zeros(3)
    }

    fn constraint(&self, x: &DVector<f64>) -> DVector<f64> {
        dvector![x[0] * x[0] / 4.0 + x[1] * x[1] - 1.0, 1e4 * (x[2] - x[0])]
    }
}

#[test]
fn a_manifold_needs_only_c_and_an_objective_only_its_gradient() {
    let height = FnObjective::new(|x: &DVector<f64>| x[1] + x[2], |_| dvector![0.0, 1.0, 1.0]);
    assert_near(
        "minimum",
        Problem::new(&Ellipse, &height).solve().unwrap().value,
        -5.0_f64.sqrt(),
        1e-10,
    );

    let (sphere, a) = (manifolds::Sphere::new(6).unwrap(), positive_definite(6, 1));
    let rayleigh = FnObjective::new(|x: &DVector<f64>| x.dot(&(&a * x)), |x| &a * x * 2.0);
    assert_close(
        "differenced hvp",
        &rayleigh.hvp(&noise(6, 1), &noise(6, 2)),
        &(&a * noise(6, 2) * 2.0),
        1e-9,
    );
    for method in GRADIENT_METHODS {
        let solution = Problem::new(&sphere, &rayleigh.with_hvp(|_, d| &a * d * 2.0))
            .method(method)
            .solve()
            .unwrap();
        assert_converged("closures", &solution);
        assert_near("eigenvalue", solution.value, a.symmetric_eigenvalues().min(), 1e-10);
    }
}

#[test]
fn a_gradient_of_the_wrong_shape_is_an_error() {
    let misshapen = FnObjective::new(|x: &DMatrix<f64>| x.sum(), |x| x.transpose());
    let error =
        Problem::new(&manifolds::Stiefel::new(4, 2).unwrap(), &misshapen).solve().unwrap_err();
    assert_eq!(error.to_string(), "the hand-written gradient is 2×4, but must be 4×2");
}

/// exp(y) + z² = 3 about a centre and in a unit, beside an x that it does not involve.
struct Curve {
    centre: f64,
    unit: f64,
}

impl Manifold for Curve {
    type Point = DVector<f64>;

    fn zero_point(&self) -> DVector<f64> {
        DVector::zeros(3)
    }

    fn constraint(&self, x: &DVector<f64>) -> DVector<f64> {
        let [y, z] = [x[1], x[2]].map(|entry| (entry - self.centre) / self.unit);
        dvector![y.exp() + z * z - 3.0]
    }
}

#[test]
fn differences_suit_each_variable() {
    for (far, centre, unit) in
        [(1e6, 0.0, 1.0), (1e12, 0.0, 1.0), (1.0, 0.0, 1e-7), (1.0, 0.0, 1e8), (0.0, 1e6, 1.0)]
    {
        let (curve, what) = (Curve { centre, unit }, format!("{far}, {centre}, {unit}"));
        let (x, d) = (dvector![far, centre + unit, centre], dvector![far, unit, 2.0 * unit]);
        let (e, one) = (1_f64.exp(), dvector![1.0]);
        assert_close(&what, &curve.constraint_jvp(&x, &d), &dvector![e], 1e-6);
        assert_close(&what, &(curve.constraint_vjp(&x, &one) * unit), &dvector![0.0, e, 0.0], 1e-6);
        assert_close(
            &what,
            &(curve.constraint_hvp(&x, &one, &d) * unit),
            &dvector![0.0, e, 4.0],
            1e-3,
        );

        let wavy = FnObjective::new(
            |_: &DVector<f64>| 0.0,
            |x| dvector![x[0], ((x[1] - centre) / unit).sin(), 0.0],
        );
        assert_near(&what, wavy.hvp(&x, &d)[1], 1_f64.cos(), 1e-6);

        let objective = FnObjective::new(
            |x: &DVector<f64>| (x[0] - far).powi(2) - (x[1] + x[2] - 2.0 * centre) / unit,
            |x| dvector![2.0 * (x[0] - far), -1.0 / unit, -1.0 / unit],
        );
        let start = dvector![far, centre + unit, centre + 0.6 * unit];
        let solution = Problem::new(&curve, &objective).start(start).solve().unwrap();
        assert_converged(&what, &solution);
        assert_near(&what, (solution.point[2] - centre) / unit, 1.0, 1e-6);
    }
}
