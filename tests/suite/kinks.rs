//! Norms, absolute values and maxima in f.

use crate::support::*;
use cdopt::manifolds::*;
use cdopt::nalgebra::{self, Complex, DMatrix, DVector, dmatrix, dvector};
use cdopt::prelude::*;

#[manifold(c = "0 x")]
struct Vectors;

#[objective(f = "tr(X^T H X) + w sum(abs(X))")]
struct Sparse {
    H: DMatrix<f64>,
    w: f64,
}

/// No feasible point nearby is lower, at several distances.
#[track_caller]
fn assert_least_nearby<M, O>(manifold: &M, objective: &O, solution: &cdopt::Solution<M::Point>)
where
    M: Manifold,
    O: Objective<M::Point>,
{
    assert_converged("a kinked problem", solution);
    assert_near("the value", objective.value(&solution.point), solution.value, 1e-9);
    for seed in 0..60 {
        let mut step = noise(flat(&solution.point).len(), seed) * 0.1_f64.powi(3 + seed as i32 % 3);
        // Leaving a zero costs so much that it would hide a slope among the other entries.
        step.zip_apply(&flat(&solution.point), |step, x| {
            *step *= f64::from(x != 0.0 || seed % 2 == 0)
        });
        let near =
            manifold.project(&shaped(&solution.point, &(flat(&solution.point) + step))).unwrap();
        assert!(
            objective.value(&near) >= solution.value - 1e-9 * solution.value.abs(),
            "{solution}"
        );
    }
}

fn shrunk(y: &DVector<f64>, by: f64) -> DVector<f64> {
    y.map(|it| (it.abs() - by).max(0.0).copysign(it))
}

#[test]
fn an_l1_term_on_a_sphere_gives_exact_zeros() {
    #[objective(f = "-dot(y, x) + w norm(x, 1)")]
    struct Direction {
        y: DVector<f64>,
        w: f64,
    }
    for (n, scale) in [(4, 1.0), (50, 1e-6), (3000, 1e5)] {
        let direction = Direction { y: noise(n, 1) * scale, w: 0.4 * scale };
        let expected = shrunk(&direction.y, direction.w).normalize();
        let solution = Problem::new(&Sphere::new(n).unwrap(), &direction).solve().unwrap();
        assert_converged("a direction", &solution);
        assert_close("the point", &solution.point, &expected, 1e-7);
        assert_eq!(solution.point.map(|it| it == 0.0), expected.map(|it| it == 0.0));
    }
}

#[test]
fn a_lasso_meets_the_conditions_for_a_minimum() {
    #[objective(f = "norm(A x - b)^2 / 2 + w norm(x, 1)")]
    struct Lasso {
        A: DMatrix<f64>,
        b: DVector<f64>,
        w: f64,
    }
    for (rows, n, w) in [(20, 8, 0.5), (40, 200, 0.3), (40, 200, 1e3), (20, 8, 0.0)] {
        let lasso = Lasso { A: matrix(rows, n, 2), b: noise(rows, 3), w };
        let solution = Problem::new(&Vectors::new(n).unwrap(), &lasso).solve().unwrap();
        assert_converged("a lasso", &solution);
        let stepped = &solution.point - lasso.A.tr_mul(&(&lasso.A * &solution.point - &lasso.b));
        assert_close("a proximal step", &shrunk(&stepped, w), &solution.point, 1e-6);
    }
}

#[test]
fn sparse_principal_components() {
    for (n, p) in [(12, 2), (100, 4)] {
        let data = matrix(30, n, 4);
        let (frames, sparse) =
            (Stiefel::new(n, p).unwrap(), Sparse { H: -data.tr_mul(&data) / 10.0, w: 1.0 });
        let solution = Problem::new(&frames, &sparse).solve().unwrap();
        assert_least_nearby(&frames, &sparse, &solution);
        assert!(solution.point.iter().filter(|&&it| it == 0.0).count() > n * p / 4);
        assert!(solution.feasibility < 1e-10);
    }
}

#[test]
fn compressed_modes_have_the_published_energy() {
    // Chen, Ma, So and Zhang (2020) report 1.885 for these sizes.
    let (n, spacing) = (128, 50.0 / 128.0_f64);
    let stencil = |row: usize, col: usize| match (row + n - col) % n {
        0 => 1.0,
        gap => -0.5 * f64::from(gap == 1 || gap == n - 1),
    };
    let sparse = Sparse { H: DMatrix::from_fn(n, n, stencil) / spacing.powi(2), w: 0.1 };
    let frames = Stiefel::new(n, 4).unwrap();
    let solution = Problem::new(&frames, &sparse).solve().unwrap();
    assert_least_nearby(&frames, &sparse, &solution);
    assert_near("the energy", solution.value, 1.885, 1e-3);
}

#[test]
fn a_geometric_median_may_be_one_of_the_points() {
    #[objective(f = "sum(w[k] norm(x - p[k]) for k)")]
    struct Listed {
        w: Vec<f64>,
        p: Vec<DVector<f64>>,
    }
    #[objective(f = "sum(norm(P - x, axis=0))")]
    struct Columns {
        P: DMatrix<f64>,
    }
    let (space, points) = (Vectors::new(3).unwrap(), matrix(3, 9, 5));
    let mut expected = points.column_mean();
    for _ in 0..2000 {
        let weights = DVector::from_iterator(
            9,
            points.column_iter().map(|it| (it - &expected).norm().recip()),
        );
        expected = &points * &weights / weights.sum();
    }
    let solution = Problem::new(&space, &Columns { P: points.clone() }).solve().unwrap();
    assert_converged("a median", &solution);
    assert_close("Weiszfeld's", &solution.point, &expected, 1e-7);

    let mut listed =
        Listed { w: vec![1.0; 9], p: points.column_iter().map(|it| it.into_owned()).collect() };
    listed.w[4] = 8.5;
    for start in [expected, listed.p[0].clone()] {
        let solution = Problem::new(&space, &listed).start(start).solve().unwrap();
        assert_converged("a heavy point", &solution);
        assert_close("the median", &solution.point, &listed.p[4], 1e-10);
    }
}

#[test]
fn a_subspace_is_recovered_exactly_among_outliers() {
    #[objective(f = "sum(norm(Y - X X^T Y, axis=0))")]
    struct Distances {
        Y: DMatrix<f64>,
    }
    let (basis, mut data) = (matrix(12, 3, 6).qr().q(), matrix(12, 100, 7) * 0.5);
    data.columns_mut(0, 70).copy_from(&(&basis * matrix(3, 70, 8)));
    let solution =
        Problem::new(&Grassmann::new(12, 3).unwrap(), &Distances { Y: data }).solve().unwrap();
    assert_converged("a subspace", &solution);
    assert!((&solution.point - &basis * basis.tr_mul(&solution.point)).norm() < 1e-9);
}

#[test]
fn total_variation_on_a_sphere_makes_plateaus() {
    #[objective(f = "norm(X - Y)^2 / 2 + w sum(norm(X[1:, :] - X[:-1, :], axis=1))")]
    struct Denoised {
        Y: DMatrix<f64>,
        w: f64,
    }
    let steps = DMatrix::from_fn(90, 3, |row, col| f64::from(row / 30 == col));
    let (signals, denoised) =
        (Oblique::new(90, 3).unwrap(), Denoised { Y: &steps + matrix(90, 3, 9) * 0.2, w: 0.6 });
    let solution = Problem::new(&signals, &denoised).solve().unwrap();
    assert_least_nearby(&signals, &denoised, &solution);
    let jumps = solution.point.rows(1, 89) - solution.point.rows(0, 89);
    assert!(jumps.row_iter().filter(|it| it.norm() < 1e-10).count() > 60);
    assert!((&solution.point - steps).norm() < 0.4 * (matrix(90, 3, 9) * 0.2).norm());
}

#[test]
fn packings_reach_the_regular_solids() {
    #[manifold(c = "norm(x[i]) = 1 for i", var = "x: m of 3")]
    struct Directions;
    #[objective(f = "max(dot(x[i], x[j]) for i < j)", var = "x: m of 3")]
    struct Closest;
    #[objective(f = "max(X X^T - 2 I)")]
    struct ClosestRows;
    for (count, cosine) in [(4, -1.0 / 3.0), (6, 0.0), (12, 0.2_f64.sqrt())] {
        let listed =
            Problem::new(&Directions::new(count).unwrap(), &Closest).starts(3).solve().unwrap();
        let rows =
            Problem::new(&Oblique::new(count, 3).unwrap(), &ClosestRows).starts(3).solve().unwrap();
        assert_converged("a family", &listed);
        assert_converged("rows", &rows);
        assert!(
            (listed.value - cosine).abs() < 1e-9 && (rows.value - cosine).abs() < 1e-9,
            "{listed}{rows}"
        );
    }
}

#[test]
fn hinges_and_the_largest_error() {
    #[objective(f = "norm(x)^2 / 2 + 10 sum(max(1 - A x, 0))")]
    struct Margin {
        A: DMatrix<f64>,
    }
    #[objective(f = "max(abs(A x - b))")]
    struct Largest {
        A: DMatrix<f64>,
        b: DVector<f64>,
    }
    let plane = Vectors::new(2).unwrap();
    let margin = Margin { A: dmatrix![2.0, 0.0; 0.0, 4.0; 3.0, 3.0] };
    let solution = Problem::new(&plane, &margin).solve().unwrap();
    assert_converged("a margin", &solution);
    assert_close("its normal", &solution.point, &dvector![0.5, 0.25], 1e-9);

    // The line nearest to t² on [0, 1] is t − 1/8.
    let t = DVector::from_fn(21, |at, _| at as f64 / 20.0);
    let largest =
        Largest { A: DMatrix::from_columns(&[t.map(|_| 1.0), t.clone()]), b: t.map(|t| t * t) };
    let solution = Problem::new(&plane, &largest).solve().unwrap();
    assert_converged("a line", &solution);
    assert_close("its coefficients", &solution.point, &dvector![-0.125, 1.0], 1e-9);

    let exact = Largest { b: &largest.A * dvector![2.0, 3.0], ..largest };
    let solution = Problem::new(&plane, &exact).solve().unwrap();
    assert_converged("an exact fit", &solution);
    assert_close("its coefficients", &solution.point, &dvector![2.0, 3.0], 1e-9);
}

#[test]
fn whole_rows_and_complex_entries_vanish_exactly() {
    #[objective(f = "norm(X - Y)^2 / 2 + sum(norm(X, axis=1))")]
    struct Rows {
        Y: DMatrix<f64>,
    }
    #[objective(f = "-dot(y, x) + 0.8 norm(x, 1)", scalar = "Complex<f64>")]
    struct Phases {
        y: DVector<Complex<f64>>,
    }
    let rows = Rows { Y: matrix(30, 3, 10) };
    let solution = Problem::new(&Euclidean::new(30, 3).unwrap(), &rows).solve().unwrap();
    assert_converged("rows", &solution);
    for (found, given) in solution.point.row_iter().zip(rows.Y.row_iter()) {
        let kept = (1.0 - given.norm().recip()).max(0.0);
        assert!((found - given * kept).norm() <= if kept > 0.0 { 1e-8 } else { 0.0 });
    }
    let phases = Phases { y: noise(20, 11).zip_map(&noise(20, 12), Complex::new) };
    let expected = phases.y.map(|it| it * (1.0 - 0.8 / it.norm()).max(0.0)).normalize();
    let solution = Problem::new(&ComplexSphere::new(20).unwrap(), &phases).solve().unwrap();
    assert_converged("phases", &solution);
    assert_close("the point", &flat(&solution.point), &flat(&expected), 1e-7);
    assert_eq!(solution.point.map(|it| it.norm() == 0.0), expected.map(|it| it.norm() == 0.0));
}

#[test]
fn a_norm_that_is_maximised_needs_no_treatment() {
    #[objective(f = "-norm(x, 1)")]
    struct Spread;
    let solution = Problem::new(&Sphere::new(9).unwrap(), &Spread).solve().unwrap();
    assert_converged("a corner", &solution);
    assert_near("its value", solution.value, -3.0, 1e-10);
}

#[test]
fn a_kink_inside_another_function_is_named() {
    #[objective(f = "norm(x - y)^2 + exp(norm(x, 1))")]
    struct Buried {
        y: DVector<f64>,
    }
    let buried = Buried { y: dvector![3.0, 0.1, -0.2] };
    let solution = Problem::new(&Vectors::new(3).unwrap(), &buried).solve().unwrap();
    assert_eq!(solution.status, Status::Kink, "{solution}");
    let bounded = Problem::new(&Simplex::new(3).unwrap(), &buried).solve().unwrap();
    assert!(bounded.evaluations < 20_000, "{bounded}");

    #[objective(f = "norm(X - G)^2 / 2 + exp(sum(svdvals(X)))")]
    struct Nuclear {
        G: DMatrix<f64>,
    }
    let nuclear = Nuclear { G: matrix(4, 3, 13) };
    let plain = Euclidean::new(4, 3).unwrap();
    let solution = Problem::new(&plain, &nuclear).solve().unwrap();
    assert_eq!(solution.status, Status::Kink, "{solution}");
}
