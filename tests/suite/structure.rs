//! Sparse and ill-conditioned problems, which default settings must solve in few evaluations.

#[path = "../../benches/support/chain.rs"]
mod chain;

use cdopt::Solution;
use cdopt::manifolds::{Grassmann, Oblique, Stiefel};
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;

#[objective(f = "tr(X^T A X)")]
struct Energy<'a> {
    A: &'a CsrMatrix<f64>,
}

#[objective(f = "tr(X^T A X)")]
struct DenseEnergy {
    A: DMatrix<f64>,
}

#[manifold(c = "X^T M X = I")]
struct Normalised {
    M: CsrMatrix<f64>,
}

const ROWS: usize = 200;

/// Springs in a row between two walls, whose stiffnesses span four orders.
fn springs() -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(ROWS, ROWS);
    for spring in 0..=ROWS {
        let stiffness = 10f64.powf(2.0 * (spring as f64 * 1.7).sin());
        let ends = [spring.checked_sub(1), (spring < ROWS).then_some(spring)];
        for row in ends.into_iter().flatten() {
            for col in ends.into_iter().flatten() {
                entries.push(row, col, if row == col { stiffness } else { -stiffness });
            }
        }
    }
    CsrMatrix::from(&entries)
}

fn sum_of_three_least(matrix: DMatrix<f64>) -> f64 {
    let mut values: Vec<f64> = matrix.symmetric_eigenvalues().data.into();
    values.sort_by(f64::total_cmp);
    values[..3].iter().sum()
}

#[track_caller]
fn assert_quick<P>(solution: &Solution<P>, least: f64, error: f64) {
    let report = format!("{solution}\n{}\nexpected {least}", solution.explain());
    assert_eq!(solution.status, Status::Converged, "{report}");
    assert!((solution.value - least).abs() <= error, "{report}");
    assert!(solution.evaluations <= 500, "{report}");
}

#[test]
fn lowest_modes_of_definite_singular_and_indefinite_matrices() {
    let (stiffness, subspaces) = (springs(), Grassmann::new(ROWS, 3).unwrap());
    let dense = DMatrix::from(&stiffness);
    let (least, first) = (sum_of_three_least(dense.clone()), dense.symmetric_eigenvalues().min());
    for shift in [0.0, -first, -1.0] {
        let shifted = &stiffness + CsrMatrix::identity(ROWS) * shift;
        let solution = Problem::new(&subspaces, &Energy { A: &shifted }).solve().unwrap();
        assert_quick(&solution, least + 3.0 * shift, 1e-6 * least);
        assert!(solution.explain().contains("factor"), "{}", solution.explain());
    }
    let solution = Problem::new(&subspaces, &DenseEnergy { A: dense }).solve().unwrap();
    assert!((solution.value - least).abs() <= 1e-6 * least, "{solution}");
}

#[test]
fn lowest_modes_of_a_mesh() {
    let (across, down) = (50, 60);
    let mut entries = CooMatrix::new(across * down, across * down);
    for node in 0..across * down {
        entries.push(node, node, 4.0);
        for other in
            [(node % across > 0).then(|| node - 1), node.checked_sub(across)].into_iter().flatten()
        {
            entries.push(node, other, -1.0);
            entries.push(other, node, -1.0);
        }
    }
    let wave = |k: f64, n: usize| 2.0 - 2.0 * (k * std::f64::consts::PI / (n + 1) as f64).cos();
    let least: f64 = [(1.0, 1.0), (1.0, 2.0), (2.0, 1.0)]
        .iter()
        .map(|&(j, k)| wave(j, across) + wave(k, down))
        .sum();
    let (mesh, subspaces) = (CsrMatrix::from(&entries), Grassmann::new(across * down, 3).unwrap());
    let solution = Problem::new(&subspaces, &Energy { A: &mesh }).solve().unwrap();
    assert_quick(&solution, least, 1e-9 * least);
    assert!(solution.iterations < 150, "{solution}");
}

#[test]
fn lowest_modes_of_a_pencil() {
    let masses = DVector::from_fn(ROWS, |i, _| 10f64.powf((i as f64).cos()));
    let (stiffness, mass) = (springs(), CsrMatrix::from(&DMatrix::from_diagonal(&masses)));
    let root = DMatrix::from_diagonal(&masses.map(|mass| mass.powf(-0.5)));
    let least = sum_of_three_least(&root * (&stiffness * &root));
    let frames = Normalised::new(ROWS, 3, mass).unwrap();
    let solution = Problem::new(&frames, &Energy { A: &stiffness }).solve().unwrap();
    assert_quick(&solution, least, 1e-6 * least);
}

#[test]
fn a_given_preconditioner_serves_a_hand_written_objective() {
    let (stiffness, subspaces) = (springs(), Grassmann::new(ROWS, 3).unwrap());
    let factor = DMatrix::from(&stiffness).cholesky().unwrap();
    let energy = cdopt::FnObjective::new(
        |x: &DMatrix<f64>| x.dot(&(&stiffness * x)),
        |x: &DMatrix<f64>| &stiffness * x * 2.0,
    );
    let problem = Problem::new(&subspaces, &energy).preconditioner(|_, v| factor.solve(v));
    let least = sum_of_three_least(DMatrix::from(&stiffness));
    assert_quick(&problem.solve().unwrap(), least, 1e-6 * least);
}

#[objective(f = "0.5 norm(H .* (X X^T - G))^2")]
struct Misfit {
    H: DMatrix<f64>,
    G: DMatrix<f64>,
}

#[objective(f = "-sum((Y X).^4)")]
struct Spikiness {
    Y: DMatrix<f64>,
}

#[test]
fn dense_problems_do_not_pay_for_a_factorisation() {
    let wave = |i: usize, j: usize| ((1 + i * j + i + j) as f64).powi(2).sin();
    let misfit = Misfit {
        H: DMatrix::from_fn(60, 60, |i, j| 10f64.powf(wave(i + 1, j + 1))),
        G: DMatrix::from_fn(60, 60, |i, j| 0.5 + 0.5 * (-0.05 * i.abs_diff(j) as f64).exp()),
    };
    let rows = Oblique::new(60, 20).unwrap();
    let long = Problem::new(&rows, &misfit).tolerance(0.0).max_iterations(400).solve().unwrap();
    assert!(long.iterations > 250 && long.hessian_products < 10, "{long}\n{}", long.explain());

    let spikiness = Spikiness { Y: DMatrix::from_fn(300, 20, |i, j| wave(i, j).powi(15)) };
    let frames = Stiefel::new(20, 20).unwrap();
    let short =
        Problem::new(&frames, &spikiness).tolerance(0.0).max_iterations(20).solve().unwrap();
    assert_eq!((short.iterations, short.hessian_products), (20, 0), "{short}");
}

type Inverse = fn(&DMatrix<f64>, &DMatrix<f64>) -> DMatrix<f64>;

/// The least is 1 + 2 + 3.
fn solve_graded(inverse: Inverse) -> Result<Solution<DMatrix<f64>>, cdopt::Error> {
    let diagonal = DVector::from_fn(ROWS, |i, _| 1.0 + i as f64);
    let energy = DenseEnergy { A: DMatrix::from_diagonal(&diagonal) };
    Problem::new(&Grassmann::new(ROWS, 3)?, &energy).preconditioner(inverse).solve()
}

#[test]
fn a_preconditioner_that_is_wrong_from_the_start_is_an_error() {
    let inverses: [Inverse; 4] =
        [|_, v| -v, |_, v| v * 0.0, |_, v| v * f64::NAN, |_, _| DMatrix::zeros(2, 2)];
    for inverse in inverses {
        let error = solve_graded(inverse).unwrap_err().to_string();
        assert!(error.contains("preconditioner"), "{error}");
    }
}

#[test]
fn a_poor_preconditioner_costs_only_time() {
    fn until_near(x: &DMatrix<f64>, factor: f64) -> f64 {
        if x.rows(0, 3).norm() > 1.0 { factor } else { 1.0 }
    }
    let inverses: [Inverse; 8] = [
        |_, v| v * 1e-20,
        |_, v| v * 1e20,
        |_, v| v.map_with_location(|row, _, entry| if row < 100 { entry } else { 0.0 }),
        |_, v| v.map_with_location(|row, _, entry| if row == 0 { 0.0 } else { entry }),
        |_, v| v.map_with_location(|row, _, entry| if row % 9 == 0 { -entry } else { entry }),
        |x, v| v * until_near(x, 0.0),
        |x, v| v * until_near(x, -1.0),
        |x, v| v * until_near(x, f64::NAN),
    ];
    for (index, inverse) in inverses.into_iter().enumerate() {
        let solution = solve_graded(inverse).unwrap();
        let is_right = solution.status == Status::Converged && (solution.value - 6.0).abs() < 1e-9;
        assert!(is_right, "{index}: {solution}");
    }
}

/// By statics: every link carries the same horizontal force, and the weight of the joints below it.
fn least_height(links: usize, span: f64) -> f64 {
    let loads = || (0..links).map(|link| link as f64 - (links - 1) as f64 / 2.0);
    let (mut low, mut high) = (0.0, 10.0 * links as f64);
    for _ in 0..80 {
        let force = 0.5 * (low + high);
        let reach: f64 = loads().map(|load| force / force.hypot(load)).sum();
        *(if reach < span { &mut low } else { &mut high }) = force;
    }
    -loads().map(|load| load * load / low.hypot(load)).sum::<f64>()
}

#[test]
fn a_chain_hangs_with_no_start_given() {
    for (links, share) in [(100, 0.6), (150, 0.2), (300, 0.95), (2000, 0.6)] {
        let span = share * links as f64;
        let (chain, height) = chain::hanging(links, span).unwrap();
        let (solution, least) =
            (Problem::new(&chain, &height).solve().unwrap(), least_height(links, span));
        assert_quick(&solution, least, 1e-9 * least.abs());
        assert!(solution.explain().contains("general map"), "{}", solution.explain());
    }
}

#[test]
fn a_chain_that_is_too_short_is_an_error() {
    let (chain, height) = chain::hanging(100, 101.0).unwrap();
    let error = Problem::new(&chain, &height).solve().unwrap_err();
    assert!(matches!(error, cdopt::Error::NoFeasiblePoint { .. }), "{error}");
}

#[manifold(c = "U^T U = I", var = "U: m x k, V: n x k")]
struct Factors;

#[objective(f = "norm(U V^T - A)^2", var = "U: m x k, V: n x k")]
struct Fit {
    A: DMatrix<f64>,
}

#[test]
fn factors_of_unlike_size_cost_no_more() {
    for size in [1e-4, 1.0, 1e6] {
        let values = DVector::from_fn(5, |i, _| size * (5 - i) as f64);
        let (factors, fit) =
            (Factors::new(5, 3, 5).unwrap(), Fit { A: DMatrix::from_diagonal(&values) });
        let least = 5.0 * size * size;
        assert_quick(&Problem::new(&factors, &fit).solve().unwrap(), least, 1e-8 * least);
    }
}
