//! Constrained problems on meshes: their values, how the steps grow, and the limits on a run.

#[path = "../../benches/support/real_size.rs"]
mod problems;

use crate::support::*;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;
use problems::{Outcome, Solve};
use std::time::Duration;

const AMPLE: Duration = Duration::from_secs(600);

#[track_caller]
fn solved(solve: Solve, size: usize) -> Outcome {
    let found = solve(size, AMPLE).unwrap();
    assert!(found.status == Status::Converged && found.feasibility < 1e-9, "size {size}");
    found
}

/// IPOPT reaches these values with tight tolerances, and Clarabel the last.
#[test]
fn the_values_are_those_of_the_specialists() {
    let cases: [(Solve, usize, f64); 5] = [
        (problems::van_der_pol, 6000, 3.61609024),
        (problems::rocket, 400, -1.01283661),
        (problems::cam, 1000, -4.27399125),
        (problems::torsion, 100, -0.41839103),
        (problems::lyapunov, 10, 6.1668197),
    ];
    for (solve, size, least) in cases {
        assert_near("f", solved(solve, size).value, least, 1e-7);
    }
}

#[test]
fn ten_times_the_nodes_take_at_most_half_as_many_steps_more() {
    let cases: [(Solve, usize); 3] =
        [(problems::van_der_pol, 600), (problems::string, 1000), (problems::chain, 200)];
    for (solve, size) in cases {
        let [coarse, fine] = [size, 10 * size].map(|size| solved(solve, size).steps);
        assert!(2 * fine <= 3 * coarse, "{coarse} steps at {size}, and then {fine}");
    }
}

#[test]
fn a_string_leaves_its_obstacle_along_the_tangents() {
    // They touch the parabola at t = √3 / 4 and its mirror image.
    let contact = 3_f64.sqrt() / 4.0;
    let slope = 16.0 * (0.5 - contact);
    let energy = slope.powi(2) * (contact + (0.5 - contact) / 3.0);
    assert_near("the energy", solved(problems::string, 2000).value, energy, 1e-5);
}

#[test]
fn with_no_time_the_result_says_that_it_is_not_feasible() {
    for solve in [problems::rocket, problems::chain, problems::lyapunov] {
        let found = solve(20, Duration::ZERO).unwrap();
        assert_eq!((found.status, found.steps), (Status::TimeLimit, 0));
    }
    let (set, f, start) = slope(1.0);
    let problem = Problem::new(&set, &f).start(start.add_scalar(1.0));
    let found = problem.time_limit(Duration::ZERO).solve().unwrap();
    assert!(!found.is_feasible && found.to_string().contains("not feasible"), "{found}");
}

#[manifold(c = "rowsum((X[1:, :] - X[:-1, :]).^2) = 1; X[0, :] = 0; X[-1, 0] = span; X[-1, 1] = 0;
                X[:, 1] + X[:, 0] / 20 >= -depth")]
struct OnSlope {
    span: f64,
    depth: f64,
}

#[objective(f = "weight sum(X[:, 1])")]
struct Potential {
    weight: f64,
}

/// 200 unit links above sloping ground, from a sine whose links are up to a fifth too short.
fn slope(depth_share: f64) -> (OnSlope, Potential, DMatrix<f64>) {
    let t = DVector::from_fn(201, |at, _| at as f64 / 200.0);
    let sag = t.map(|t| -30.0 * (std::f64::consts::PI * t).sin());
    let set = OnSlope::new(201, 2, 160.0, 36.0 * depth_share).unwrap();
    (set, Potential { weight: 1.0 }, DMatrix::from_columns(&[t * 160.0, sag]))
}

#[test]
fn a_chain_from_a_rough_start_does_not_tangle_and_a_warm_start_is_quicker() {
    let (set, f, start) = slope(1.0);
    let cold = Problem::new(&set, &f).start(start).solve().unwrap();
    assert_converged("cold", &cold);
    let across = cold.point.column(0);
    assert!((1..201).all(|at| across[at] > across[at - 1]) && cold.iterations < 60, "{cold}");
    assert!(cold.explain().contains("the interior method"), "{}", cold.explain());
    assert!(!cdopt::check::optimality(&set, &f, &cold.point).unwrap().is_saddle);

    let (lower, _, start) = slope(1.001);
    let again = Problem::new(&lower, &f).start(start).solve().unwrap();
    let warm = Problem::new(&lower, &f).warm_start(&cold).solve().unwrap();
    assert_near("f", warm.value, again.value, 1e-10);
    assert!(warm.iterations < again.iterations, "{warm}\n{again}");
}
