//! The iteration log, and what argmin's observers see.

use crate::support::*;
use cdopt::argmin::core::observers::{Observe, ObserverMode};
use cdopt::argmin::core::{Error, KV, State, TerminationReason};
use cdopt::manifolds::*;
use cdopt::nalgebra::{self, DMatrix, DVector, dvector};
use cdopt::prelude::*;
use cdopt::{Solution, SolverState};
use std::sync::{Arc, Mutex};

#[objective(f = "norm(x - y)^2")]
struct Distance {
    y: DVector<f64>,
}

#[manifold(c = "norm(x, 1) <= 1")]
struct Diamond;

/// Each call, as its initial, with the state that it was given.
#[derive(Clone, Default)]
struct Calls(Arc<Mutex<Vec<(char, SolverState)>>>);

impl Calls {
    fn note(&self, call: char, state: &SolverState) -> Result<(), Error> {
        self.0.lock().unwrap().push((call, state.clone()));
        Ok(())
    }

    /// Checks argmin's protocol for each run, and returns the last state of each.
    fn runs<P>(&self, solution: &Solution<P>) -> Vec<SolverState> {
        let calls = self.0.lock().unwrap();
        assert_eq!(calls.iter().filter(|it| it.0 == 's').count(), solution.iterations);
        let check = |run: &[(char, SolverState)]| {
            let [('i', first), steps @ .., ('f', last)] = run else { panic!("{run:?}") };
            assert!(first.get_iter() == 0 && first.get_param().is_some() && !first.terminated());
            assert!(first.get_cost().is_finite() && last.terminated());
            assert!(
                steps.iter().zip(0..).all(|((call, it), at)| *call == 's' && it.get_iter() == at)
            );
            assert_eq!(last.get_iter(), steps.len() as u64);
            last.clone()
        };
        calls.split_inclusive(|it| it.0 == 'f').map(check).collect()
    }
}

impl Observe<SolverState> for Calls {
    fn observe_init(&mut self, _: &str, state: &SolverState, _: &KV) -> Result<(), Error> {
        self.note('i', state)
    }

    fn observe_iter(&mut self, state: &SolverState, _: &KV) -> Result<(), Error> {
        self.note('s', state)
    }

    fn observe_final(&mut self, state: &SolverState) -> Result<(), Error> {
        self.note('f', state)
    }
}

#[track_caller]
fn assert_one_run<M: Manifold<Point = DVector<f64>>>(problem: Problem<'_, M, Distance>) -> usize {
    let calls = Calls::default();
    let solution = problem.observer(calls.clone(), ObserverMode::Always).solve().unwrap();
    let [last] = &calls.runs(&solution)[..] else { panic!("there were several runs") };
    assert_eq!(last.get_termination_reason(), Some(&TerminationReason::SolverConverged));
    assert_eq!(
        (last.get_best_param(), last.get_best_cost()),
        (Some(&solution.point.to_flat()), solution.value)
    );
    solution.iterations
}

#[test]
fn observers_see_one_run_from_any_start_by_any_method() {
    let (sphere, f) = (Sphere::new(3).unwrap(), Distance { y: dvector![0.0, 2.0, 0.0] });
    for method in GRADIENT_METHODS {
        assert!(assert_one_run(Problem::new(&sphere, &f).method(method)) > 0);
        assert_eq!(assert_one_run(Problem::new(&sphere, &f).method(method).start(&f.y / 2.0)), 0);
    }
    assert_one_run(Problem::new(&Diamond::new(3).unwrap(), &f));
    assert_one_run(Problem::new(&Simplex::new(3).unwrap(), &f).start(&f.y / 2.0));
    // This takes a second attempt, since its start is far too large to judge by.
    assert_one_run(Problem::new(&Diamond::new(3).unwrap(), &f).start(dvector![1e9, -1e9, 3e8]));
}

#[test]
fn observers_see_a_run_for_each_start() {
    let (sphere, f, calls) =
        (Sphere::new(4).unwrap(), Distance { y: noise(4, 1) }, Calls::default());
    let problem = Problem::new(&sphere, &f).starts(3).observer(calls.clone(), ObserverMode::Always);
    let solution = problem.solve_in_parallel().unwrap();
    let runs = calls.runs(&solution);
    assert_eq!(runs.len(), 3);
    assert_eq!(runs.iter().map(State::get_best_cost).fold(f64::INFINITY, f64::min), solution.value);
}

#[test]
fn the_log_has_the_history_and_marks_each_change() {
    #[objective(f = "tr(X^T A X)")]
    struct Energy {
        A: cdopt::nalgebra_sparse::CsrMatrix<f64>,
    }
    let entry = |i: usize, j: usize| [2.0, -1.0].get(i.abs_diff(j)).copied().unwrap_or(0.0);
    let (f, frames) =
        (Energy { A: (&DMatrix::from_fn(300, 300, entry)).into() }, Stiefel::new(300, 2).unwrap());
    let (mut text, mut points) = (Vec::new(), Vec::new());
    let problem = Problem::new(&frames, &f).history(true).log(&mut text).callback(|_, x| {
        points.push(x.clone());
        std::ops::ControlFlow::Continue(())
    });
    let (solution, text) = (problem.solve().unwrap(), String::from_utf8(text).unwrap());
    assert_eq!(solution.point, Problem::new(&frames, &f).solve().unwrap().point);
    let [header, start, steps @ .., "converged"] = &Vec::from_iter(text.lines())[..] else {
        panic!("{text}")
    };
    assert!(header.contains("violation") && start.ends_with("L-BFGS on the manifold"), "{text}");
    assert_eq!(steps.len(), solution.iterations);
    for (at, (line, progress)) in steps.iter().zip(&solution.history).enumerate().skip(1) {
        let figures =
            Vec::from_iter(line.split_whitespace().take(6).map(|it| it.parse::<f64>().unwrap()));
        assert_eq!(figures[..2], [progress.iteration as f64, progress.evaluations as f64]);
        assert_near("f", figures[2], progress.value, 1e-9);
        assert_near("the stationarity", figures[4], progress.stationarity, 1e-2);
        assert_near("the step", figures[5], (&points[at] - &points[at - 1]).norm(), 1e-2);
    }
    assert_eq!(steps.iter().filter(|it| it.contains("Cholesky")).count(), 1, "{text}");
}

#[test]
fn the_log_names_the_interior_method_and_survives_a_full_disk() {
    let (diamond, f) = (Diamond::new(5).unwrap(), Distance { y: noise(5, 2) });
    let mut text = Vec::new();
    let solution = Problem::new(&diamond, &f).log(&mut text).solve().unwrap();
    let text = String::from_utf8(text).unwrap();
    assert!(text.contains("barrier steps") && text.contains("active set"), "{text}");
    let cut_short = Problem::new(&diamond, &f).log(&mut [0; 100][..]).solve().unwrap();
    assert_eq!((cut_short.status, cut_short.point), (Status::Converged, solution.point));
}
