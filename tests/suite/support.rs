//! Seeded data, and checks that go by routes independent of the generated derivatives.

use cdopt::nalgebra::{DMatrix, DVector, SMatrix};
use cdopt::prelude::*;
use cdopt::{Point, Solution};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub const GRADIENT_METHODS: [Method; 4] =
    [Method::FeasibleLbfgs, Method::Lbfgs, Method::ConjugateGradient, Method::TrustRegion];

pub fn all_methods() -> Vec<Method> {
    let mut methods = GRADIENT_METHODS.to_vec();
    methods.extend([Method::NewtonCg, Method::Bfgs, Method::GradientDescent, Method::NelderMead]);
    methods.extend([Method::Newuoa, Method::Bobyqa]);
    methods
}

pub fn noise(len: usize, seed: u64) -> DVector<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed ^ 0xABCD);
    DVector::from_fn(len, |_, _| random.random_range(-1.0..1.0))
}

pub fn matrix(rows: usize, cols: usize, seed: u64) -> DMatrix<f64> {
    DMatrix::from_column_slice(rows, cols, noise(rows * cols, seed).as_slice())
}

pub fn positive_definite(size: usize, seed: u64) -> DMatrix<f64> {
    let root = matrix(size, size, seed);
    &root * root.transpose() / size as f64 + DMatrix::identity(size, size) * 0.5
}

pub fn fixed<T: cdopt::Scalar, const R: usize, const C: usize>(
    matrix: &DMatrix<T>,
) -> SMatrix<T, R, C> {
    SMatrix::from_column_slice(matrix.as_slice())
}

pub fn flat<P: Point>(point: &P) -> DVector<f64> {
    DVector::from_vec(point.to_flat())
}

pub fn shaped<P: Point>(like: &P, entries: &DVector<f64>) -> P {
    let mut point = like.clone();
    point.set_flat(entries.as_slice());
    point
}

pub fn noise_like<P: Point>(like: &P, seed: u64) -> P {
    shaped(like, &noise(like.flat_len(), seed))
}

pub fn moved<P: Point>(x: &P, step: f64, d: &P) -> P {
    shaped(x, &(flat(x) + flat(d) * step))
}

#[track_caller]
pub fn assert_close(what: &str, found: &DVector<f64>, expected: &DVector<f64>, tolerance: f64) {
    let error = (found - expected).norm();
    assert!(
        error <= tolerance * expected.norm().max(1e-3),
        "{what}: off by {error:e} in {:e}",
        expected.norm()
    );
}

#[track_caller]
pub fn assert_near(what: &str, found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs().max(1e-3),
        "{what}: {found} is not {expected}"
    );
}

#[track_caller]
pub fn assert_converged<P>(what: &str, solution: &Solution<P>) {
    assert_eq!(solution.status, Status::Converged, "{what}:\n{solution}");
    assert!(solution.stationarity <= solution.tolerance, "{what}:\n{solution}");
}

/// The derivative along d, by a fourth-order difference.
pub fn rate<P: Point>(x: &P, d: &P, function: impl Fn(&P) -> DVector<f64>) -> DVector<f64> {
    let step = 1e-4;
    let gap = |step: f64| function(&moved(x, step, d)) - function(&moved(x, -step, d));
    (gap(step) * 8.0 - gap(2.0 * step)) / (12.0 * step)
}

/// Forward and Hessian products against differences, and adjoints by the adjoint identity.
#[track_caller]
pub fn check_derivatives<M: Manifold<Point: Point<Real = f64>>>(manifold: &M, x: &M::Point) {
    let (d, g, y) = (noise_like(x, 1), noise_like(x, 2), noise(manifold.constraint_len(), 3));
    let jvp = manifold.constraint_jvp(x, &d);
    assert_close("constraint_jvp", &jvp, &rate(x, &d, |x| manifold.constraint(x)), 1e-7);
    assert_near(
        "constraint_vjp",
        flat(&manifold.constraint_vjp(x, &y)).dot(&flat(&d)),
        jvp.dot(&y),
        1e-8,
    );
    let expected = rate(x, &d, |x| flat(&manifold.constraint_vjp(x, &y)));
    assert_close("constraint_hvp", &flat(&manifold.constraint_hvp(x, &y, &d)), &expected, 1e-6);

    let jvp = flat(&manifold.dissolve_jvp(x, &d));
    assert_close("dissolve_jvp", &jvp, &rate(x, &d, |x| flat(&manifold.dissolve(x))), 1e-6);
    assert_near(
        "dissolve_vjp",
        flat(&manifold.dissolve_vjp(x, &g)).dot(&flat(&d)),
        jvp.dot(&flat(&g)),
        1e-8,
    );
    let expected = rate(x, &d, |x| flat(&manifold.dissolve_vjp(x, &g)));
    assert_close("dissolve_hvp", &flat(&manifold.dissolve_hvp(x, &g, &d)), &expected, 1e-5);
}

/// Both dissolving properties at a random point, and all derivatives near it.
#[track_caller]
pub fn check_manifold<M: Manifold<Point: Point<Real = f64>>>(manifold: &M, kind: MapKind) {
    assert_eq!(manifold.map_kind(), kind);
    let x = manifold.random_point(7).unwrap();
    assert!(manifold.feasibility(&x) < 1e-10, "‖c‖ = {:e}", manifold.feasibility(&x));
    assert_close("A at a feasible point", &flat(&manifold.dissolve(&x)), &flat(&x), 1e-11);
    let d = noise_like(&x, 4);
    let left = |step| manifold.feasibility(&manifold.dissolve(&moved(&x, step, &d)));
    assert!(
        left(1e-4) <= (left(1e-3) / 70.0).max(1e-11),
        "A contracts {:e} to {:e}",
        left(1e-3),
        left(1e-4)
    );
    check_derivatives(manifold, &moved(&x, 0.05, &d));
}

/// The gradient and the Hessian product against differences.
#[track_caller]
pub fn check_objective<P: Point, O: Objective<P>>(objective: &O, x: &P) {
    let d = noise_like(x, 5);
    let (value, gradient) = objective.value_and_gradient(x);
    assert_near("the fused value", value, objective.value(x), 1e-12);
    let slope = rate(x, &d, |x| DVector::from_element(1, objective.value(x)))[0];
    let scale = flat(&gradient).norm() * flat(&d).norm() + 1e-3 * value.abs();
    assert!(
        (flat(&gradient).dot(&flat(&d)) - slope).abs() <= 1e-7 * scale + 1e-11,
        "the gradient's slope is not {slope}"
    );
    assert_close(
        "hvp",
        &flat(&objective.hvp(x, &d)),
        &rate(x, &d, |x| flat(&objective.gradient(x))),
        1e-6,
    );
}

/// The norm of ∇f projected by pivoted Gram–Schmidt on the rows of the dense J.
pub fn projected_gradient_norm<M, O>(manifold: &M, objective: &O, x: &M::Point) -> f64
where
    M: Manifold<Point: Point<Real = f64>>,
    O: Objective<M::Point>,
{
    let (mut rows, mut gradient) =
        (manifold.constraint_jacobian(x).transpose(), flat(&objective.gradient(x)));
    let negligible = 1e-7 * rows.norm();
    while let Some(longest) = rows
        .column_iter()
        .max_by(|a, b| a.norm().total_cmp(&b.norm()))
        .filter(|row| row.norm() > negligible)
    {
        let normal = longest.normalize();
        gradient -= &normal * normal.dot(&gradient);
        rows -= &normal * (normal.transpose() * &rows);
    }
    gradient.norm()
}
