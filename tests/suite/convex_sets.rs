//! Kinks in inequalities, `posdef` of an expression, and the nuclear norm.

use crate::support::*;
use cdopt::manifolds::*;
use cdopt::nalgebra::{self, Complex, DMatrix, DVector, dmatrix, dvector};
use cdopt::prelude::*;
use cdopt::{Cdf, Error, check};

#[objective(f = "norm(x - y)^2")]
struct Distance {
    y: DVector<f64>,
}

#[objective(f = "dot(y, x)")]
struct Linear {
    y: DVector<f64>,
}

#[manifold(c = "norm(x, 1) <= t")]
struct Diamond {
    t: f64,
}

#[manifold(c = "P = P^T; posdef(-(A^T P + P A) - I)", var = "P: n x n")]
struct Stable {
    A: DMatrix<f64>,
}

#[objective(f = "tr(P)", var = "P: n x n")]
struct Trace;

#[objective(f = "norm(X - M)^2 / 2 + w norm(X, 'nuc')")]
struct Shrunk {
    M: DMatrix<f64>,
    w: f64,
}

/// The nearest point of the ℓ1 ball, and the amount by which its entries shrink.
fn onto_diamond(y: &DVector<f64>, radius: f64) -> (DVector<f64>, f64) {
    let mut sizes = Vec::from_iter(y.iter().map(|it| it.abs()));
    sizes.sort_by(|a, b| b.total_cmp(a));
    let shift = (1..=y.len()).map(|k| (sizes[..k].iter().sum::<f64>() - radius) / k as f64);
    let shift = shift.fold(0.0, f64::max);
    (y.map(|it| (it.abs() - shift).max(0.0).copysign(it)), shift)
}

#[test]
fn an_l1_ball_gives_exact_zeros_and_one_multiplier() {
    for (n, scale) in [(3, 1.0), (40, 1e-5), (600, 1e4)] {
        let (f, radius) = (Distance { y: noise(n, 1) * scale }, 0.05 * n as f64 * scale);
        let (expected, shift) = onto_diamond(&f.y, radius);
        let solution = Problem::new(&Diamond::new(n, radius).unwrap(), &f).solve().unwrap();
        assert_converged("a diamond", &solution);
        assert_close("the point", &(&solution.point / scale), &(&expected / scale), 1e-7);
        assert_eq!(solution.point.map(|it| it == 0.0), expected.map(|it| it == 0.0));
        assert_eq!(solution.multipliers.len(), 1);
        assert_near("the price", solution.multipliers[0] / scale, 2.0 * shift / scale, 1e-6);
    }
}

#[test]
fn points_of_a_kinked_set_are_measured_and_found() {
    let diamond = Diamond::new(3, 1.0).unwrap();
    let outside = dvector![3.0, -2.0, 0.5];
    assert_near("the excess", diamond.feasibility(&outside), 4.5, 1e-12);
    assert!(diamond.project(&outside).unwrap().lp_norm(1) <= 1.0 + 1e-9);
    assert!(diamond.random_point(3).unwrap().lp_norm(1) <= 1.0 + 1e-9);
    let empty = Diamond::new(3, -1.0).unwrap();
    let error = Problem::new(&empty, &Distance { y: outside }).solve().unwrap_err();
    assert!(matches!(error, Error::NoFeasiblePoint { .. }), "{error}");
}

#[test]
fn a_second_order_cone_inside_on_its_side_and_at_its_tip() {
    #[manifold(c = "norm(x[1:]) <= x[0]")]
    struct Cone;
    for n in [3, 30] {
        for height in [2.0, 0.3, -0.5, -2.0] {
            let mut y = noise(n, 2).insert_row(0, 0.0).normalize();
            y[0] = height;
            let along = ((1.0 + height) / 2.0_f64).max(0.0);
            let mut expected = if height > 1.0 { y.clone() } else { &y * along };
            expected[0] = along.max(height);
            let solution = Problem::new(&Cone::new(n + 1).unwrap(), &Distance { y }).solve();
            let solution = solution.unwrap();
            assert_converged("a cone", &solution);
            assert!((&solution.point - expected).norm() < 1e-6, "{height}: {solution}");
        }
    }
}

#[test]
fn each_spelling_of_a_ball_has_its_dual_norm() {
    macro_rules! balls {
        ($($text:literal => $dual:expr,)*) => {$({
            #[manifold(c = $text)]
            struct Ball;
            let f = Linear { y: noise(6, 3) };
            let solution = Problem::new(&Ball::new(6).unwrap(), &f).solve().unwrap();
            assert_converged($text, &solution);
            let dual: fn(&DVector<f64>) -> f64 = $dual;
            assert_near($text, solution.value, -dual(&f.y), 1e-7);
        })*};
    }
    balls! {
        "1 >= 2 sum(abs(x))" => |y| y.amax() / 2.0,
        "norm(x, inf) <= 1" => |y| y.lp_norm(1),
        "max(x) + max(-x) <= 1; x[0] = 0" => |y| y.rows(1, 5).map(|it| it.max(0.0)).sum().max(y.rows(1, 5).map(|it| (-it).max(0.0)).sum()),
        "abs(x) <= 2" => |y| 2.0 * y.lp_norm(1),
        "max(x, -2 x) <= 1" => |y| y.map(|it| (-it).max(it / 2.0)).sum(),
        "norm(x[:2]) + norm(x[2:]) <= 1" => |y| y.rows(0, 2).norm().max(y.rows(2, 4).norm()),
        "abs(x[i]) + abs(x[i + 3]) <= 1 for i in 0..3" => |y| (0..3).map(|i| y[i].abs().max(y[i + 3].abs())).sum(),
    }
}

#[test]
fn moduli_of_complex_entries() {
    #[manifold(c = "sum(abs(x)) <= 1", scalar = "Complex<f64>")]
    struct Ball;
    #[objective(f = "dot(y, x)", scalar = "Complex<f64>")]
    struct Linear {
        y: DVector<Complex<f64>>,
    }
    let f = Linear { y: noise(5, 4).zip_map(&noise(5, 5), Complex::new) };
    let solution = Problem::new(&Ball::new(5).unwrap(), &f).solve().unwrap();
    assert_converged("complex moduli", &solution);
    assert_near("the value", solution.value, -f.y.map(|it| it.norm()).max(), 1e-7);
}

#[test]
fn a_lyapunov_inequality_ends_at_the_equation() {
    for n in [2, 6] {
        let a = matrix(n, n, 6) - DMatrix::identity(n, n) * 2.0;
        let identity = DMatrix::<f64>::identity(n, n);
        let operator = identity.kronecker(&a.transpose()) + a.transpose().kronecker(&identity);
        let entries = operator.lu().solve(&-flat(&identity)).unwrap();
        let solution = Problem::new(&Stable::new(n, a).unwrap(), &Trace).solve().unwrap();
        assert_converged("a Lyapunov inequality", &solution);
        assert_close("P", &flat(&solution.point), &entries, 1e-6);
    }
}

#[test]
fn blocks_bound_a_spectral_norm() {
    #[manifold(c = "posdef([I, X; X^H, I])", scalar = "Complex<f64>")]
    struct Contractions;
    #[objective(f = "dot(M, X)", scalar = "Complex<f64>")]
    struct Linear {
        M: DMatrix<Complex<f64>>,
    }
    let f = Linear { M: matrix(3, 2, 7).zip_map(&matrix(3, 2, 8), Complex::new) };
    let solution = Problem::new(&Contractions::new(3, 2).unwrap(), &f).solve().unwrap();
    assert_converged("contractions", &solution);
    assert_near("the value", solution.value, -f.M.singular_values().sum(), 1e-7);
    assert!(solution.point.singular_values().max() <= 1.0 + 1e-9);
}

#[test]
fn a_list_of_matrix_inequalities_bounds_all_eigenvalues() {
    #[manifold(c = "posdef(x[0] I - S[k]) for k", var = "x: 1")]
    struct Above {
        S: Vec<DMatrix<f64>>,
    }
    #[objective(f = "x[0]", var = "x: 1")]
    struct Height;
    let members = Vec::from_iter((0..3).map(|seed| positive_definite(4, seed)));
    let largest = members.iter().map(|it| it.symmetric_eigenvalues().max()).fold(0.0, f64::max);
    let solution = Problem::new(&Above::new(members).unwrap(), &Height).solve().unwrap();
    assert_converged("a list", &solution);
    assert_near("the value", solution.value, largest, 1e-7);
}

#[test]
fn the_nuclear_norm_shrinks_singular_values() {
    for (rows, cols, scale) in [(3, 3, 1.0), (12, 8, 1e-4), (10, 25, 1e3)] {
        let f = Shrunk { M: matrix(rows, cols, 9) * scale, w: 0.5 * (cols as f64).sqrt() * scale };
        let mut parts = f.M.clone().svd(true, true);
        parts.singular_values.apply(|it| *it = (*it - f.w).max(0.0) / scale);
        let rank = parts.rank(0.0);
        let solution = Problem::new(&Euclidean::new(rows, cols).unwrap(), &f).solve().unwrap();
        assert_converged("shrinking", &solution);
        let found = &solution.point / scale;
        assert_close("X", &flat(&found), &flat(&parts.recompose().unwrap()), 1e-6);
        assert!(rank < rows.min(cols) && found.rank(1e-12) == rank, "{}", found.singular_values());
    }
}

#[test]
fn the_least_nuclear_norm_completes_a_matrix() {
    #[manifold(c = "X[i[k], j[k]] = v[k] for k")]
    struct Known {
        i: Vec<usize>,
        j: Vec<usize>,
        v: Vec<f64>,
    }
    #[objective(f = "sum(svdvals(X))")]
    struct Nuclear;
    let truth = noise(8, 10).add_scalar(2.0) * noise(7, 11).add_scalar(2.0).transpose();
    let seen = (0..56).map(|at| (at % 8, at / 8)).filter(|(i, j)| (i + 2 * j) % 5 != 0);
    let (i, j): (Vec<_>, Vec<_>) = seen.clone().unzip();
    let known = Known::new(8, 7, i, j, seen.map(|at| truth[at]).collect()).unwrap();
    let solution = Problem::new(&known, &Nuclear).solve().unwrap();
    assert_converged("a completion", &solution);
    assert_close("X", &flat(&solution.point), &flat(&truth), 1e-6);
}

#[test]
fn what_cannot_honour_them_names_the_constraint() {
    #[track_caller]
    fn assert_refuses(error: Error, text: &str) {
        assert!(matches!(error, Error::Unsupported { .. }), "{error}");
        assert!(error.to_string().contains(text), "{error}");
    }
    let (diamond, f) = (Diamond::new(2, 1.0).unwrap(), Distance { y: dvector![3.0, 0.1] });
    let text = "norm(x, 1) <= t";
    assert_refuses(Cdf::new(&diamond, &f, 1.0).map(drop).unwrap_err(), text);
    assert_refuses(Problem::new(&diamond, &f).method(Method::Lbfgs).solve().unwrap_err(), text);
    assert_refuses(check::optimality(&diamond, &f, &dvector![1.0, 0.0]).unwrap_err(), text);

    let stable = Stable::new(2, dmatrix![0.0, 1.0; -2.0, -3.0]).unwrap();
    assert_refuses(Cdf::new(&stable, &Trace, 1.0).map(drop).unwrap_err(), "posdef(-(A^T P");
    let on_h = Problem::new(&stable, &Trace).method(Method::TrustRegion);
    assert_refuses(on_h.solve().unwrap_err(), "posdef(-(A^T P");
}
