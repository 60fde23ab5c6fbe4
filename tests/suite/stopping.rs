//! With default settings `Converged` means the answer, whatever the units, offsets and start.

use crate::support::*;
use cdopt::manifolds::{Euclidean, Sphere, Stiefel};
use cdopt::nalgebra::{self, DMatrix, DVector, dmatrix, dvector};
use cdopt::prelude::*;
use cdopt::{FnObjective, Solution};

#[objective(f = "norm(A X - B)^2")]
struct Squares {
    A: DMatrix<f64>,
    B: DMatrix<f64>,
}

#[objective(f = "tr(X^T A X)")]
struct Energy {
    A: DMatrix<f64>,
}

fn free<O: Objective<DMatrix<f64>>>(
    len: usize,
    objective: &O,
    method: Method,
) -> Solution<DMatrix<f64>> {
    Problem::new(&Euclidean::new(len, 1).unwrap(), objective).method(method).solve().unwrap()
}

/// Each equation stands twice, with opposite errors of size `residual`.
fn with_known_solution(len: usize, residual: f64) -> (Squares, DVector<f64>) {
    let square = matrix(len, len, 1) / (len as f64).sqrt() + DMatrix::identity(len, len);
    let (exact, errors) = (noise(len, 2), noise(len, 3) * residual);
    let image = &square * &exact;
    let squares = Squares {
        A: DMatrix::from_fn(2 * len, len, |row, col| square[(row / 2, col)]),
        B: DMatrix::from_fn(2 * len, 1, |row, _| {
            image[row / 2] + [1.0, -1.0][row % 2] * errors[row / 2]
        }),
    };
    (squares, exact)
}

#[test]
fn an_exponential_is_fitted_whatever_its_amplitude() {
    #[objective(f = "norm(X[0, 0] exp(X[1, 0] t) - y)^2")]
    struct Fit {
        t: DVector<f64>,
        y: DVector<f64>,
    }
    let (t, plane) = (DVector::from_fn(10, |i, _| i as f64), Euclidean::new(2, 1).unwrap());
    for (method, size) in
        all_methods().into_iter().flat_map(|method| [1e-6, 1e3, 1e9].map(|size| (method, size)))
    {
        for sign in [1.0, -1.0] {
            let fit = Fit { y: t.map(|t| size * (0.3 * t).exp()), t: &t * sign };
            let problem = Problem::new(&plane, &fit).start(dmatrix![0.8 * size; 0.1 * sign]);
            let (what, solution) =
                (format!("{method:?} at {size}"), problem.method(method).solve().unwrap());
            assert_converged(&what, &solution);
            assert_near(&what, solution.point[0] / size, 1.0, 1e-7);
        }
    }
}

#[test]
fn a_pose_is_fitted_far_from_the_origin() {
    #[manifold(c = "R^T R = I; det(R) = 1", var = "R: 3 x 3, t: 3")]
    struct Pose;
    #[objective(f = "norm(R P + t ones^T - Q)^2", var = "R: 3 x 3, t: 3")]
    struct Fit {
        P: DMatrix<f64>,
        Q: DMatrix<f64>,
    }
    let (pose, shape) = (Pose::new().unwrap(), matrix(3, 6, 1));
    for (offset, misfit) in
        [0.0, 1e3, 1e5, 5e6].into_iter().flat_map(|offset| [(offset, 0.0), (offset, 0.01)])
    {
        for (seed, method) in GRADIENT_METHODS.into_iter().cycle().take(8).enumerate() {
            let turned =
                pose.random_point(50 + seed as u64).unwrap().0 * &shape + matrix(3, 6, 2) * misfit;
            let turned = DMatrix::from_column_slice(3, 6, turned.as_slice());
            let [p, q] = [&shape, &turned]
                .map(|points| points.map_with_location(|row, _, x| x - points.row(row).mean()));
            let svd = (q * p.transpose()).svd(true, true);
            let kabsch = svd.u.unwrap() * svd.v_t.unwrap();

            let fit = Fit { P: shape.add_scalar(offset), Q: turned.add_scalar(-offset) };
            let solution =
                Problem::new(&pose, &fit).method(method).seed(seed as u64).solve().unwrap();
            let what = format!("{method:?} at {offset} with misfit {misfit}, seed {seed}");
            assert_converged(&what, &solution);
            assert_close(&what, &flat(&solution.point.0), &flat(&kabsch), 1e-6);
        }
    }
}

#[test]
fn a_multiple_of_the_identity_changes_no_eigenvector() {
    for (size, shift) in [(100, 1e8), (100, -1e10), (12, 1e10), (600, 1e8)] {
        let diagonal = DVector::from_fn(size, |i, _| shift + 1.0 + i as f64);
        let (stiefel, energy) =
            (Stiefel::new(size, 3).unwrap(), Energy { A: DMatrix::from_diagonal(&diagonal) });
        for method in GRADIENT_METHODS.into_iter().take(if size > 100 { 1 } else { 4 }) {
            let solution = Problem::new(&stiefel, &energy).method(method).solve().unwrap();
            assert_converged(&format!("{method:?} with {shift}"), &solution);
            assert!(
                solution.point.rows(3, size - 3).norm() < 1e-3,
                "{method:?} with {shift}:\n{solution}"
            );
        }
    }
}

#[test]
fn least_squares_solutions_may_be_tiny_or_huge() {
    for (len, size) in
        [20, 410].into_iter().flat_map(|len| [1e-40, 1e-9, 1e7, 1e40].map(|size| (len, size)))
    {
        let (mut squares, exact) = with_known_solution(len, 1.0);
        squares.B *= size;
        for method in GRADIENT_METHODS.into_iter().take(if len > 100 { 1 } else { 4 }) {
            let (what, solution) =
                (format!("{method:?}, {len} at {size:e}"), free(len, &squares, method));
            assert_converged(&what, &solution);
            assert_close(&what, &(flat(&solution.point) / size), &exact, 1e-6);
        }
        let strict = Problem::new(&Euclidean::new(len, 1).unwrap(), &squares)
            .tolerance(1e-9)
            .solve()
            .unwrap();
        assert!(matches!(strict.status, Status::Converged | Status::ToleranceTooSmall), "{strict}");
    }
}

#[test]
fn variables_may_differ_in_size() {
    for (len, spread, residual) in
        [(6, 1e12, 1.0), (6, 1e12, 0.0), (90, 1e9, 1.0), (420, 1e9, 1.0), (420, 1e6, 0.0)]
    {
        let units = DVector::from_fn(len, |i, _| if i % 3 == 0 { 1.0 / spread } else { 1.0 });
        let (mut squares, exact) = with_known_solution(len, residual);
        squares.A.column_iter_mut().zip(&units).for_each(|(mut column, &unit)| column *= unit);
        let (what, solution) =
            (format!("{len} over {spread:e}"), free(len, &squares, Method::default()));
        assert_converged(&what, &solution);
        assert_close(&what, &flat(&solution.point).component_mul(&units), &exact, 1e-6);
    }
}

#[test]
fn one_term_may_outweigh_another_by_far() {
    #[objective(f = "w norm(E x)^2 + norm(x - y)^2 + k")]
    struct Penalty {
        w: f64,
        E: DMatrix<f64>,
        y: DVector<f64>,
        k: f64,
    }
    for (len, k) in [(8, 0.0), (8, 1e9), (80, 0.0), (500, 0.0)] {
        let (e, y) = (matrix(3, len, 1), noise(len, 2));
        let exact = (&y
            - e.transpose() * (&e * e.transpose()).cholesky().unwrap().solve(&(&e * &y)))
        .normalize();
        let (sphere, penalty) = (Sphere::new(len).unwrap(), Penalty { w: 1e10, E: e, y, k });
        for method in GRADIENT_METHODS.into_iter().take(if len > 10 { 1 } else { 4 }) {
            let solution = Problem::new(&sphere, &penalty).method(method).solve().unwrap();
            assert_converged(&format!("{method:?}, {len}"), &solution);
            assert_close(&format!("{method:?}, {len}"), &solution.point, &exact, 1e-5);
        }
    }
}

#[test]
fn a_line_is_fitted_in_map_coordinates() {
    let (east, scatter) = (noise(30, 1) * 50.0, noise(30, 2));
    let north = east.map(|east| 0.7 * east) + scatter;
    let centred = east.add_scalar(-east.mean());
    let slope = centred.dot(&north) / centred.norm_squared();
    let squares = Squares {
        A: DMatrix::from_fn(30, 2, |row, col| if col == 0 { east[row] + 5e6 } else { 1.0 }),
        B: DMatrix::from_fn(30, 1, |row, _| north[row] + 4e6),
    };
    for method in all_methods() {
        let solution = free(2, &squares, method);
        assert_converged(&format!("{method:?}"), &solution);
        assert_near(&format!("{method:?}"), solution.point[0], slope, 1e-7);
    }
}

#[test]
fn single_precision_sees_through_units_too() {
    #[manifold(c = "0 x", scalar = "f32")]
    struct Free;
    #[objective(f = "norm(A x - b)^2 + k", scalar = "f32")]
    struct Single {
        A: DMatrix<f32>,
        b: DVector<f32>,
        k: f32,
    }
    for (size, spread, k) in [(1e-9, 1.0, 0.0), (1e7, 1.0, 0.0), (1.0, 1e5, 0.0), (1.0, 1.0, 1e6)] {
        let (a, b) = (matrix(20, 5, 1), noise(20, 2));
        let exact = a.tr_mul(&a).cholesky().unwrap().solve(&a.tr_mul(&b));
        let units = dvector![1.0, spread, 1.0, 1.0, spread];
        let single =
            Single { A: (a * DMatrix::from_diagonal(&units)).cast(), b: (b * size).cast(), k };
        for method in GRADIENT_METHODS {
            let solution =
                Problem::new(&Free::new(5).unwrap(), &single).method(method).solve().unwrap();
            let what = format!("{method:?} at {size}, {spread}, {k}");
            assert_converged(&what, &solution);
            assert_close(
                &what,
                &(flat(&solution.point).component_mul(&units) / size),
                &exact,
                2e-3,
            );
        }
    }
}

#[test]
fn degenerate_minima_and_minima_at_the_origin_converge() {
    #[objective(f = "sum((X - B).^4)")]
    struct Quartic {
        B: DMatrix<f64>,
    }
    for (len, centre) in [(1, 0.0), (3, 0.0), (3, 1.0), (500, 0.0), (500, 1.0)] {
        let target = DMatrix::from_fn(len, 1, |row, _| centre * row as f64);
        let squares = Squares { A: DMatrix::identity(len, len) * 3.0, B: &target * 3.0 };
        for solution in [
            free(len, &Quartic { B: target.clone() }, Method::default()),
            free(len, &squares, Method::default()),
        ] {
            assert_converged(&format!("{len} at {centre}"), &solution);
            assert!(
                (&solution.point - &target).amax() < 1e-6 && solution.evaluations < 5000,
                "{solution}"
            );
        }
    }
}

/// The curvature of x log x is so large near zero that Newton's model promises nothing.
#[test]
fn a_start_beside_a_pole_of_the_curvature_is_no_minimum() {
    #[objective(f = "sum(X .* log(X)) + 5")]
    struct Entropy;
    for len in [3, 500] {
        let start =
            DMatrix::from_fn(len, 1, |row, _| if row == 0 { 1e-30 } else { (-1_f64).exp() });
        let solution =
            Problem::new(&Euclidean::new(len, 1).unwrap(), &Entropy).start(start).solve().unwrap();
        assert_converged("entropy", &solution);
        assert_near("the entry", solution.point[0], (-1_f64).exp(), 1e-5);
    }
}

#[test]
fn a_kink_is_neither_a_false_minimum_nor_unbounded() {
    let target = noise(6, 1) * 1e7;
    let taxicab = FnObjective::new(
        |x: &DMatrix<f64>| x.iter().zip(&target).map(|(x, t)| (x - t).abs()).sum(),
        |x| x.map_with_location(|row, _, x| (x - target[row]).signum()),
    );
    for method in GRADIENT_METHODS {
        let plane = Euclidean::new(6, 1).unwrap();
        let solution =
            Problem::new(&plane, &taxicab).method(method).max_iterations(2000).solve().unwrap();
        let is_right = solution.status == Status::Converged && solution.value < 1e-3;
        let is_honest = matches!(solution.status, Status::Stalled | Status::IterationLimit);
        assert!(is_right || is_honest, "{method:?}:\n{solution}");
    }
}

/// From a random start the powers of a year cancel, and what is left of f is rounding.
#[test]
fn a_polynomial_in_years_is_not_lost_in_cancellation() {
    let times = noise(40, 1);
    let squares = Squares {
        A: DMatrix::from_fn(40, 9, |row, power| (1990.0 + 30.0 * times[row]).powi(power as i32)),
        B: DMatrix::from_fn(40, 1, |row, _| times[row].powi(2)),
    };
    let solution = free(9, &squares, Method::default());
    let is_honest = solution.status == Status::ToleranceTooSmall
        && solution.value < 0.1 * squares.B.norm_squared();
    assert!(solution.value < 1e-6 || is_honest, "{solution}");
}

#[test]
fn a_factor_with_columns_to_spare_converges() {
    #[objective(f = "norm(X X^T - A)^2")]
    struct Factor {
        A: DMatrix<f64>,
    }
    for rows in [6, 110] {
        let root = matrix(rows, 2, 1);
        let factor = Factor { A: &root * root.transpose() };
        let solution = Problem::new(&Euclidean::new(rows, 4).unwrap(), &factor).solve().unwrap();
        assert_converged("an exact factor", &solution);
        assert!(solution.value < 1e-16 && solution.evaluations < 10_000, "{solution}");
    }
}

#[test]
fn an_expanded_quadratic_is_solved_far_from_the_origin() {
    #[objective(f = "sum(D .* X.^2) - 2 dot(D .* B, X)")]
    struct Expanded {
        D: DMatrix<f64>,
        B: DMatrix<f64>,
    }
    for (len, offset) in [(10, 1e9), (100, 1e9), (450, 1e6)] {
        let expanded = Expanded {
            D: DMatrix::from_fn(len, 1, |row, _| 1.0 + row as f64),
            B: matrix(len, 1, 1).add_scalar(offset),
        };
        let solution = free(len, &expanded, Method::default());
        assert_converged(&format!("{len} at {offset}"), &solution);
        assert!((&solution.point - &expanded.B).amax() < 1e-2, "{len} at {offset}:\n{solution}");
    }
}
