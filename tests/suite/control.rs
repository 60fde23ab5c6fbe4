//! The methods, β, limits and listeners.

use crate::statuses::Rayleigh;
use crate::support::*;
use cdopt::argmin::core::observers::{Observe, ObserverMode};
use cdopt::argmin::core::{KV, State};
use cdopt::manifolds::{Sphere, Stiefel};
use cdopt::nalgebra::{self, DMatrix};
use cdopt::prelude::*;
use cdopt::{FnObjective, MonteCarlo, SolverState};
use std::cell::Cell;
use std::ops::ControlFlow;
use std::time::Duration;

fn posed(size: usize) -> (Sphere, Rayleigh) {
    (Sphere::new(size).unwrap(), Rayleigh { A: positive_definite(size, 1) })
}

#[test]
fn every_method_finds_the_least_eigenvalue() {
    let (sphere, rayleigh) = posed(6);
    for (method, seed) in
        all_methods().into_iter().flat_map(|method| (0..5).map(move |seed| (method, seed)))
    {
        let solve = || Problem::new(&sphere, &rayleigh).method(method).seed(seed).solve().unwrap();
        let solution = solve();
        assert_converged(&format!("{method:?}"), &solution);
        assert_near("value", solution.value, rayleigh.A.symmetric_eigenvalues().min(), 1e-7);
        assert_eq!(solution.point, solve().point, "{method:?} is not repeatable");
    }
}

#[test]
fn limits_are_obeyed_and_the_point_is_feasible() {
    let (sphere, rayleigh) = posed(30);
    for method in all_methods() {
        let problem = || Problem::new(&sphere, &rayleigh).method(method);
        for limit in [0, 1, 3] {
            let solution = problem().max_iterations(limit).solve().unwrap();
            assert_eq!(
                (solution.status, solution.iterations),
                (Status::IterationLimit, limit),
                "{method:?}"
            );
            assert!(
                solution.feasibility < 1e-14 && solution.value == rayleigh.value(&solution.point)
            );
        }
        for limit in 1..12 {
            let solution = problem().max_evaluations(limit).solve().unwrap();
            assert!(
                solution.status == Status::EvaluationLimit && solution.evaluations <= limit,
                "{method:?} with {limit}:\n{solution}"
            );
        }
        assert_eq!(problem().time_limit(Duration::ZERO).solve().unwrap().status, Status::TimeLimit);
    }
}

/// The objective outlasts the time limit in one chosen call, wherever in the method that falls.
#[test]
fn every_method_survives_every_limit_at_every_moment() {
    let (sphere, rayleigh) = posed(3);
    for method in all_methods() {
        let whole = Problem::new(&sphere, &rayleigh).method(method).solve().unwrap();
        let check = |solution: cdopt::Solution<_>, status| {
            let is_right =
                solution.status == Status::Converged && solution.value - whole.value < 1e-10;
            assert!(solution.status == status || is_right, "{method:?}:\n{solution}");
            assert!(
                solution.feasibility < 1e-14 && solution.value == rayleigh.value(&solution.point)
            );
            solution
        };
        let problem = || Problem::new(&sphere, &rayleigh).method(method);
        for limit in 0..whole.iterations {
            assert!(
                check(problem().max_iterations(limit).solve().unwrap(), Status::IterationLimit)
                    .iterations
                    <= limit
            );
        }
        for limit in 1..whole.evaluations {
            assert!(
                check(problem().max_evaluations(limit).solve().unwrap(), Status::EvaluationLimit)
                    .evaluations
                    <= limit
            );
            let (calls, allowed) = (Cell::new(0), Duration::from_millis(2 + limit as u64 / 20));
            let value = |x: &_| {
                if calls.replace(calls.get() + 1) == limit {
                    std::thread::sleep(allowed);
                }
                rayleigh.value(x)
            };
            let slow = FnObjective::new(value, |x| rayleigh.gradient(x));
            check(
                Problem::new(&sphere, &slow).method(method).time_limit(allowed).solve().unwrap(),
                Status::TimeLimit,
            );
        }
    }
}

#[test]
fn an_observers_error_reaches_the_caller_with_the_best_point() {
    let (sphere, rayleigh) = posed(30);
    let problem = || Problem::new(&sphere, &rayleigh);
    let closed = Counter(std::sync::mpsc::channel().0);
    let solution = problem().starts(3).observer(closed, ObserverMode::Always).solve().unwrap();
    assert_eq!((solution.status, solution.iterations), (Status::Stopped, 1));
    assert_eq!(solution.point, problem().max_iterations(1).solve().unwrap().point);
    assert_eq!(solution.observer_error.as_deref(), Some("sending on a closed channel"));
    assert!(solution.to_string().contains("closed channel"));

    let stored = serde_json::to_string(&solution).unwrap();
    assert!(stored.starts_with(r#"{"version":2,"#));
    assert_eq!(serde_json::from_str::<cdopt::Solution<_>>(&stored).unwrap(), solution);
}

#[test]
fn invalid_settings_are_errors() {
    let (sphere, rayleigh) = posed(501);
    let problem = || Problem::new(&sphere, &rayleigh);
    let no_samples = Beta::MonteCarlo(MonteCarlo { samples: 0, ..MonteCarlo::default() });
    for (problem, name) in [
        (problem().tolerance(f64::NAN), "tolerance"),
        (problem().tolerance(-1.0), "tolerance"),
        (problem().beta(Beta::Fixed(-1.0)), "beta"),
        (problem().beta(no_samples), "beta"),
        (problem().memory(0), "memory"),
        (problem().starts(0), "starts"),
        (problem().method(Method::Bfgs), "method"),
    ] {
        assert!(problem.solve().unwrap_err().to_string().starts_with(&format!("invalid {name}")));
    }
}

struct Counter(std::sync::mpsc::Sender<f64>);

impl Observe<SolverState> for Counter {
    fn observe_iter(
        &mut self,
        state: &SolverState,
        _: &KV,
    ) -> Result<(), cdopt::argmin::core::Error> {
        Ok(self.0.send(state.get_cost())?)
    }
}

#[test]
fn the_callback_the_history_and_observers_see_the_same_run() {
    let (sphere, rayleigh) = posed(30);
    for method in GRADIENT_METHODS {
        let (mut seen, (sender, observed)) = (Vec::new(), std::sync::mpsc::channel());
        let problem = Problem::new(&sphere, &rayleigh)
            .method(method)
            .history(true)
            .observer(Counter(sender), ObserverMode::Always);
        let stopped = problem.callback(|progress, _| {
            seen.push(*progress);
            if progress.iteration == 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let stopped = stopped.solve().unwrap();
        assert_eq!(
            (stopped.status, stopped.iterations, &stopped.history),
            (Status::Stopped, 4, &seen)
        );
        assert!(observed.try_iter().eq(seen.iter().map(|progress| progress.value)));

        let finished = Problem::new(&sphere, &rayleigh).warm_start(&stopped).solve().unwrap();
        let again =
            Problem::new(&sphere, &rayleigh).warm_start(&finished).method(method).solve().unwrap();
        assert_eq!((again.status, again.iterations), (Status::Converged, 0));
    }
}

#[objective(f = "-sum((Y X).^4)")]
struct Dictionary {
    Y: DMatrix<f64>,
}

#[test]
fn a_fixed_beta_is_obeyed_and_blamed_when_too_small() {
    let (stiefel, dictionary) = (Stiefel::new(6, 6).unwrap(), Dictionary { Y: matrix(60, 6, 1) });
    let (sphere, rayleigh) = posed(10);
    for method in [Method::Lbfgs, Method::ConjugateGradient, Method::TrustRegion] {
        let solve = |beta| {
            Problem::new(&stiefel, &dictionary)
                .method(method)
                .beta(beta)
                .history(true)
                .solve()
                .unwrap()
        };
        let enough = solve(Beta::Fixed(500.0));
        assert_converged("β = 500", &enough);
        assert!(enough.history.iter().all(|progress| progress.beta == Some(500.0)));
        for beta in [0.0, 1e-3] {
            let solution = Problem::new(&sphere, &rayleigh)
                .method(method)
                .beta(Beta::Fixed(beta))
                .solve()
                .unwrap();
            assert!(
                solution.status == Status::BetaTooSmall && solution.feasibility < 1e-14,
                "{method:?}:\n{solution}"
            );
        }
        assert_converged("automatic β", &solve(Beta::Auto));
    }
}

#[test]
fn automatic_beta_moves_both_ways() {
    #[objective(f = "exp(4 s x[0])")]
    struct Falling {
        s: f64,
    }
    #[objective(f = "-exp(4 x[0])")]
    struct Rising;
    let (sphere, start) = (Sphere::new(3).unwrap(), cdopt::nalgebra::dvector![-0.6, 0.0, 0.8]);
    let change = |history: &[cdopt::Progress]| {
        history[history.len() - 1].beta.unwrap() / history[0].beta.unwrap()
    };
    let up = Problem::new(&sphere, &Rising)
        .start(start.clone())
        .method(Method::GradientDescent)
        .history(true)
        .solve()
        .unwrap();
    let down = Problem::new(&sphere, &Falling { s: -1.0 })
        .start(start)
        .method(Method::GradientDescent)
        .history(true)
        .solve()
        .unwrap();
    assert_converged("rising", &up);
    assert_converged("falling", &down);
    assert!(
        change(&up.history) > 10.0 && change(&down.history) < 0.1,
        "{} {}",
        change(&up.history),
        change(&down.history)
    );
}

/// For f = k ‖x‖² on the sphere, f(A(A(y))) − f(A(y)) tends to k c²/4, so the first ratio is k/2.
/// The second tends to k/4.
#[test]
fn the_monte_carlo_estimate_has_its_known_limit() {
    let (sphere, rayleigh) =
        (Sphere::new(2).unwrap(), Rayleigh { A: DMatrix::identity(2, 2) * 7.0 });
    let estimate =
        |rule| Beta::MonteCarlo(rule).estimate(&sphere, &rayleigh, &noise(2, 1)).unwrap();
    assert_near("β", estimate(MonteCarlo::default()), 7.0, 0.03);
    assert_near(
        "β",
        estimate(MonteCarlo { samples: 20, radius: 1e-4, epsilon: 1e-14, safety: 3.0 }),
        10.5,
        1e-3,
    );
}

#[test]
fn stored_solutions_open_whole() {
    type Stored = cdopt::Solution<cdopt::nalgebra::DVector<f64>>;
    let (sphere, rayleigh) = posed(5);
    let solution =
        Problem::new(&sphere, &rayleigh).method(Method::Lbfgs).history(true).solve().unwrap();
    assert_eq!(
        serde_json::from_str::<Stored>(&serde_json::to_string(&solution).unwrap()).unwrap(),
        solution
    );

    let version_1 = r#"{"version":1,"point":[[0.6,0.8],2,null],"status":"NonFinite","end":{"iteration":3,"evaluations":9,"hessian_products":4,"value":"-inf","stationarity":"NaN","feasibility":0.0,"beta":2.5,"elapsed":{"secs":1,"nanos":5}},"tolerance":0.001,"history":[]}"#;
    let opened: Stored = serde_json::from_str(version_1).unwrap();
    assert!(
        opened.point[1] == 0.8
            && opened.value == f64::NEG_INFINITY
            && opened.stationarity.is_nan()
            && opened.beta == Some(2.5)
    );
    assert_eq!(serde_json::to_string(&opened).unwrap(), version_1);
    // Binary formats store the fields in order, without names.
    let by_position =
        r#"[1,[[0.6,0.8],2,null],"Converged",[3,9,4,1.5,0.0,0.0,null,[1,5]],0.001,[]]"#;
    assert_eq!(serde_json::from_str::<Stored>(by_position).unwrap().value, 1.5);
    let with_error = by_position.replacen('1', "2", 1).replace("[]]", r#"[],"full"]"#);
    assert_eq!(
        serde_json::from_str::<Stored>(&with_error).unwrap().observer_error.unwrap(),
        "full"
    );
    let newer = serde_json::from_str::<Stored>(&version_1.replacen('1', "2", 1));
    assert!(newer.unwrap_err().to_string().contains("needs a newer cdopt"));
}

#[test]
fn the_progress_line_does_not_change_the_run() {
    let (sphere, rayleigh) = posed(10);
    let problem = || Problem::new(&sphere, &rayleigh);
    assert_eq!(problem().show_progress().solve().unwrap().point, problem().solve().unwrap().point);
}
