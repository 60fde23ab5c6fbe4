//! The reusable solver, and starts on several threads.

use crate::support::*;
use allocation_counter::measure;
use cdopt::ReusableSolver;
use cdopt::manifolds::{Rotation3, Simplex, Sphere, Stiefel, UnitDeterminant};
use cdopt::nalgebra::{self, DMatrix, DVector, Matrix3, SMatrix, Vector3};
use cdopt::prelude::*;

type Cloud = SMatrix<f64, 3, 6>;

#[objective(f = "norm(R P - Q)^2", var = "R: 3 x 3")]
struct Alignment {
    P: Cloud,
    Q: Cloud,
}

#[objective(f = "tr(X^T A X)")]
struct Trace {
    A: DMatrix<f64>,
}

#[objective(f = "norm(x - y)^2")]
struct Near {
    y: DVector<f64>,
}

fn alignment(seed: u64) -> Alignment {
    Alignment { P: fixed(&matrix(3, 6, seed)), Q: fixed(&matrix(3, 6, seed + 1000)) }
}

/// By Kabsch's formula.
fn best_rotation(p: &Cloud, q: &Cloud) -> Matrix3<f64> {
    let svd = (q * p.transpose()).svd(true, true);
    let (u, v_t) = (svd.u.unwrap(), svd.v_t.unwrap());
    u * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, (u * v_t).determinant())) * v_t
}

#[test]
fn repeated_fits_are_right_and_allocate_nothing() {
    let rotations = Rotation3::new().unwrap();
    let mut solver = ReusableSolver::new(&rotations);
    solver.solve(&alignment(0)).unwrap();
    for seed in 1..300 {
        let (fit, mut found) = (alignment(seed), (Status::Stalled, Matrix3::zeros(), 0.0));
        let counted = measure(|| {
            let solution = if seed % 2 == 0 {
                solver.solve(&fit)
            } else {
                solver.solve_from(&fit, &Matrix3::identity())
            };
            found = solution.map(|it| (it.status, it.point, it.value)).unwrap();
        });
        assert_eq!((found.0, counted.count_total), (Status::Converged, 0), "seed {seed}");
        assert!((found.1 - best_rotation(&fit.P, &fit.Q)).norm() < 1e-7, "seed {seed}");
        assert_near("the value", found.2, fit.value(&found.1), 1e-12);
    }
}

#[test]
fn a_pose_in_single_precision_allocates_nothing() {
    #[manifold(c = "R^T R = I", var = "R: 3 x 3, t: 3", scalar = "f32")]
    struct Poses;
    #[objective(f = "norm(R P + t - Q)^2", var = "R: 3 x 3, t: 3", scalar = "f32")]
    struct Fit {
        P: SMatrix<f32, 3, 6>,
        Q: SMatrix<f32, 3, 6>,
    }
    let (poses, cloud) = (Poses::new().unwrap(), alignment(1).P.cast::<f32>());
    let (mut solver, start) =
        (ReusableSolver::new(&poses), (Matrix3::identity(), Vector3::zeros()));
    for step in 1..20 {
        let turn =
            nalgebra::Rotation3::new(Vector3::new(0.02, 0.01, -0.03) * step as f32).into_inner();
        let (fit, mut error) = (Fit { P: cloud, Q: (turn * cloud).add_scalar(0.5) }, 1.0);
        let counted =
            measure(|| error = (solver.solve_from(&fit, &start).unwrap().point.0 - turn).norm());
        assert!(
            error < 1e-4 && (step == 1 || counted.count_total == 0),
            "{step}: {error}, {counted:?}"
        );
    }
}

#[test]
fn saddles_flat_minima_and_bounds_are_left_to_the_general_method() {
    let trace = Trace { A: DMatrix::from_diagonal(&DVector::from_fn(5, |at, _| 5.0 - at as f64)) };
    for (p, least) in [(1, 1.0), (2, 3.0)] {
        let frames = Stiefel::new(5, p).unwrap();
        let mut solver = ReusableSolver::new(&frames);
        let solution = solver.solve_from(&trace, &DMatrix::identity(5, p)).unwrap();
        assert_converged("a maximum", solution);
        assert_near("the least value", solution.value, least, 1e-12);
    }
    #[objective(f = "x[0]^3")]
    struct Cubic;
    let circle = Sphere::new(2).unwrap();
    let mut solver = ReusableSolver::new(&circle);
    let start = DVector::from_vec(vec![0.1, 1.0]);
    assert_near(
        "past an inflection",
        solver.solve_from(&Cubic, &start).unwrap().value,
        -1.0,
        1e-12,
    );

    let (simplex, sphere) = (Simplex::new(3).unwrap(), Sphere::new(100).unwrap());
    let (mut bounded, mut large) = (ReusableSolver::new(&simplex), ReusableSolver::new(&sphere));
    for seed in 0..3 {
        assert_eq!(bounded.solve(&Near { y: noise(3, seed) * 1e3 }).unwrap().point.min(), 0.0);
        let near = Near { y: noise(100, seed) };
        assert_close(
            "a long vector",
            &large.solve(&near).unwrap().point,
            &near.y.normalize(),
            1e-6,
        );
    }
}

#[test]
fn it_agrees_with_problem_on_the_general_map_and_survives_bad_data() {
    #[objective(f = "norm(X - B)^2")]
    struct NearMatrix {
        B: DMatrix<f64>,
    }
    let group = UnitDeterminant::new(3).unwrap();
    let (mut solver, start) =
        (ReusableSolver::new(&group).tolerance(1e-10), DMatrix::identity(3, 3));
    for seed in 0..5 {
        let near = NearMatrix { B: &start + matrix(3, 3, seed) * 0.3 };
        let expected = Problem::new(&group, &near).start(start.clone()).solve().unwrap();
        let solution = solver.solve_from(&near, &start).unwrap();
        assert_converged("a determinant", solution);
        assert_near("the value", solution.value, expected.value, 1e-9);
        assert!(solver.solve(&NearMatrix { B: &near.B * f64::NAN }).is_err());
        assert!(solver.solve(&NearMatrix { B: matrix(2, 3, 1) }).is_err());
        assert!(solver.solve_from(&near, &matrix(2, 2, 1)).is_err());
        assert!(solver.solve(&near).unwrap().iterations == 0);
    }
    let near = NearMatrix { B: start.clone() };
    assert!(ReusableSolver::new(&group).tolerance(-1.0).solve_from(&near, &start).is_err());
}

#[track_caller]
fn assert_same_in_parallel<'a, M: Manifold + 'a, O: Objective<M::Point> + Sync + 'a>(
    problem: impl Fn() -> Problem<'a, M, O>,
) {
    let (one, several) = (problem().solve().unwrap(), problem().solve_in_parallel().unwrap());
    let figures = |it: &cdopt::Solution<M::Point>| {
        (it.status, it.iterations, it.evaluations, it.hessian_products, flat(&it.point))
    };
    assert_eq!(figures(&one), figures(&several));
}

#[test]
fn parallel_starts_give_the_same_result() {
    #[objective(f = "sum((A X).^4) + sum(X)")]
    struct Rugged {
        A: DMatrix<f64>,
    }
    #[objective(f = "-norm(x - y)^2")]
    struct Far {
        y: DVector<f64>,
    }
    let (rugged, frames) = (Rugged { A: matrix(9, 6, 1) }, Stiefel::new(6, 6).unwrap());
    let (far, simplex) = (Far { y: noise(8, 2) * 0.1 }, Simplex::new(8).unwrap());
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
        for (starts, seed) in [(1, 0), (2, 1), (7, 2), (12, 3)] {
            let problem = || Problem::new(&frames, &rugged).starts(starts).seed(seed);
            assert_same_in_parallel(problem);
            assert_same_in_parallel(|| problem().start(DMatrix::identity(6, 6)));
            assert_same_in_parallel(|| problem().max_iterations(90));
            assert_same_in_parallel(|| problem().max_evaluations(90));
            assert_same_in_parallel(|| Problem::new(&simplex, &far).starts(starts).seed(seed));
        }
        let wrong = Rugged { A: matrix(9, 5, 1) };
        assert!(Problem::new(&frames, &wrong).starts(4).solve_in_parallel().is_err());
    });
}
