//! The ready-made manifolds, products, and the search for feasible points.

use crate::support::*;
use cdopt::manifolds::*;
use cdopt::nalgebra::{DMatrix, DVector, Matrix3};
use cdopt::prelude::*;
use cdopt::{Copies, Error, FnObjective, Point, check};

/// Checks the map and the textbook dimension, and that `project` works from anywhere.
#[track_caller]
fn check_ready_made<M: Manifold<Point: Point<Real = f64>>>(
    manifold: Result<M, Error>,
    kind: MapKind,
    dimension: usize,
) {
    let manifold = manifold.unwrap();
    check_manifold(&manifold, kind);
    let report = check::manifold(&manifold).unwrap();
    assert!(report.passed && report.dimension == dimension, "{report}");
    let zero = manifold.zero_point();
    let ones = shaped(&zero, &DVector::from_element(zero.flat_len(), 1.0));
    let far = [1e-200, 1e-8, 1.0, 1e8, 1e200]
        .into_iter()
        .flat_map(|scale| (0..4).map(move |seed| (scale, seed)));
    for start in far
        .map(|(scale, seed)| moved(&zero, scale, &noise_like(&zero, seed)))
        .chain([ones, zero.clone()])
    {
        let projected = manifold.project(&start).unwrap();
        assert!(
            manifold.feasibility(&projected) < 1e-9,
            "‖c‖ = {:e} from {start:?}",
            manifold.feasibility(&projected)
        );
    }
    for seed in 0..20 {
        assert!(manifold.feasibility(&manifold.random_point(seed).unwrap()) < 1e-10);
    }
}

#[test]
fn the_ready_made_manifolds_have_their_dimensions() {
    use MapKind::{ClosedForm, General};
    let indefinite =
        DMatrix::from_diagonal(&DVector::from_vec(vec![1.0, 2.0, -1.0, -3.0, -1.0, -2.0]));
    check_ready_made(Euclidean::new(3, 2), ClosedForm, 6);
    check_ready_made(Sphere::new(5), ClosedForm, 4);
    check_ready_made(Oblique::new(4, 3), ClosedForm, 8);
    check_ready_made(Stiefel::new(6, 3), ClosedForm, 12);
    check_ready_made(Grassmann::new(6, 2), ClosedForm, 9);
    check_ready_made(GeneralizedStiefel::new(6, 2, positive_definite(6, 1)), ClosedForm, 9);
    check_ready_made(Hyperbolic::new(6, 2, indefinite), ClosedForm, 9);
    check_ready_made(SymplecticStiefel::new(8, 4), ClosedForm, 26);
    check_ready_made(StiefelRange::new(6, 3, noise(6, 1)), ClosedForm, 9);
    check_ready_made(ComplexSphere::new(4), ClosedForm, 7);
    check_ready_made(ComplexOblique::new(3, 2), ClosedForm, 9);
    check_ready_made(ComplexStiefel::new(4, 2), ClosedForm, 12);
    check_ready_made(ComplexCircle::new(4), ClosedForm, 4);
    check_ready_made(Unitary::new(3), ClosedForm, 9);
    check_ready_made(Rotation::new(5), ClosedForm, 10);
    check_ready_made(Rotation3::new(), ClosedForm, 3);
    check_ready_made(UnitDeterminant::new(4), General, 15);
    check_ready_made(FixedRank::new(5, 2, 4), ClosedForm, 15);
    check_ready_made(RigidMotion::new(3), ClosedForm, 6);
    check_ready_made(EssentialMatrices::new(), General, 5);
    check_ready_made(Hyperboloid::new(4), General, 3);
}

#[test]
fn random_points_lie_in_the_restricted_sets() {
    for seed in 0..5 {
        let weights = Simplex::new(7).unwrap().random_point(seed).unwrap();
        assert!(weights.min() >= 0.0 && (weights.sum() - 1.0).abs() < 1e-12);
        let plan = DoublyStochastic::new(5).unwrap().random_point(seed).unwrap();
        assert!(plan.min() >= 0.0 && plan.row_sum().add_scalar(-1.0).norm() < 1e-12);
        let correlations = CorrelationMatrices::new(5).unwrap().random_point(seed).unwrap();
        assert!(correlations.diagonal().add_scalar(-1.0).norm() < 1e-12);
        assert!(correlations.cholesky().is_some());
        let state = DensityMatrices::new(3).unwrap().random_point(seed).unwrap();
        assert!(
            (state.trace().re - 1.0).abs() < 1e-12 && state.symmetric_eigenvalues().min() > 0.0
        );
        let hermitian = ComplexPositiveDefinite::new(3).unwrap().random_point(seed).unwrap();
        assert!(hermitian == hermitian.adjoint() && hermitian.symmetric_eigenvalues().min() > 0.0);
        assert!(Hyperboloid::new(3).unwrap().random_point(seed).unwrap()[0] >= 1.0);
    }
}

#[test]
fn products_add_dimensions() {
    let mixed =
        (Sphere::new(3).unwrap(), ComplexCircle::new(2).unwrap(), UnitDeterminant::new(2).unwrap());
    check_ready_made(Ok(mixed), MapKind::General, 7);
    check_ready_made(
        Copies::new(3, (Rotation3::new().unwrap(), Euclidean::new(3, 1).unwrap())),
        MapKind::ClosedForm,
        18,
    );
}

#[test]
fn a_users_own_constraints_are_reached_from_anywhere() {
    #[manifold(c = "X X = X; X = X^T; tr(X) = 2", var = "X: n x n")]
    struct Projector;
    #[manifold(c = "(sqrt(x[0]^2 + x[1]^2) - 2)^2 + x[2]^2 = 0.25", var = "x: 3")]
    struct Torus;
    #[manifold(c = "2 X X^T X = tr(X X^T) X; norm(X)^2 = 2; det(X) = 0", var = "X: 3 x 3")]
    struct Essential;
    #[manifold(c = "sum(log(x)) = 0; sum(x) = 8")]
    struct Positive;
    check_ready_made(Projector::new(5), MapKind::General, 6);
    check_ready_made(Torus::new(), MapKind::General, 2);
    check_ready_made(Essential::new(), MapKind::General, 5);
    let positive = Positive::new(5).unwrap();
    assert!(positive.feasibility(&positive.project(&-noise(5, 1).abs()).unwrap()) < 1e-12);
}

#[test]
fn projection_onto_frames_is_the_polar_factor() {
    let x = matrix(9, 4, 1) * 30.0;
    let eigen = (x.transpose() * &x).symmetric_eigen();
    let root = &eigen.eigenvectors
        * DMatrix::from_diagonal(&eigen.eigenvalues.map(|value| value.powf(-0.5)))
        * eigen.eigenvectors.transpose();
    assert_close(
        "polar factor",
        &flat(&Stiefel::new(9, 4).unwrap().project(&x).unwrap()),
        &flat(&(x * root)),
        1e-11,
    );
}

#[test]
fn determinants_reach_one_from_the_wrong_sign_and_at_large_sizes() {
    for size in [2, 3, 12, 40] {
        let mut reflection = DMatrix::identity(size, size);
        reflection[(0, 0)] = -1.0;
        let (rotations, unit) = (Rotation::new(size).unwrap(), UnitDeterminant::new(size).unwrap());
        let points = [
            rotations.project(&reflection),
            unit.project(&reflection),
            rotations.random_point(1),
            unit.random_point(1),
        ];
        points
            .into_iter()
            .for_each(|point| assert_near("det", point.unwrap().determinant(), 1.0, 1e-10));
    }
}

#[test]
fn an_empty_set_reports_the_best_residual() {
    #[manifold(c = "x^T x + 2")]
    struct Imaginary;
    #[manifold(c = "norm(x) = 1; x[0] = 3")]
    struct Apart;
    #[manifold(c = "sum(x) = 1; sum(x) = 2")]
    struct Parallel;
    #[manifold(c = "X^T X = I; det(X) = 1.1", var = "X: 3 x 3")]
    struct Swollen;
    let too_few_positive =
        Hyperbolic::new(3, 2, DMatrix::from_diagonal(&DVector::from_vec(vec![1.0, -1.0, -1.0])));
    let errors = [
        (Imaginary::new(3).unwrap().random_point(0).err(), 2.0),
        (Apart::new(3).unwrap().project(&noise(3, 1)).err(), 2.0_f64.sqrt()),
        (Parallel::new(3).unwrap().random_point(0).err(), 0.5_f64.sqrt()),
        (Swollen::new().unwrap().random_point(0).err(), 0.075),
        (too_few_positive.unwrap().random_point(0).err(), 1.0),
    ];
    for (error, least) in errors {
        let Some(error @ Error::NoFeasiblePoint { best_feasibility, .. }) = &error else {
            panic!("{error:?}")
        };
        assert!((0.99 * least..1.5 * least).contains(best_feasibility), "{error}");
        assert!(error.to_string().contains("no feasible point was found"));
    }
}

#[test]
fn ten_thousand_rotations_are_fitted() {
    let rotations = Copies::new(10_000, Rotation3::new().unwrap()).unwrap();
    let targets = rotations.random_point(5).unwrap();
    let gaps = |x: &Vec<Matrix3<f64>>| {
        x.iter().zip(&targets).map(|(x, target)| x - target).collect::<Vec<_>>()
    };
    let distance =
        FnObjective::new(|x| 0.5 * gaps(x).iter().map(Matrix3::norm_squared).sum::<f64>(), gaps);
    let start = moved(&targets, 0.3, &noise_like(&targets, 1));
    let solution = Problem::new(&rotations, &distance).start(start).solve().unwrap();
    assert_converged("rotations", &solution);
    assert!(solution.value < 1e-10, "{solution}");
}
