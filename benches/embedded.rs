//! Repeated small solves, and starts on several threads.

use cdopt::ReusableSolver;
use cdopt::manifolds::{Oblique, Rotation3, Stiefel};
use cdopt::nalgebra::{self, DMatrix, DVector, Matrix3, Vector3};
use cdopt::prelude::*;
use std::hint::black_box;
use std::time::{Duration, Instant};

#[objective(f = "norm(R - M)^2", var = "R: 3 x 3")]
struct Fit {
    M: Matrix3<f64>,
}

#[objective(f = "sum(exp(8 X X^T))")]
struct Crowding;

#[objective(f = "tr(X^T A X Diag(w))")]
struct Brockett {
    A: DMatrix<f64>,
    w: DVector<f64>,
}

/// Times Brockett's problem to a stationarity of 1e-6, with set-up and without.
fn brockett(n: usize, p: usize) -> Result<(), cdopt::Error> {
    let noise = |row: usize, col: usize| ((row * col + row + col + 1) as f64).powi(2).sin();
    let objective = Brockett {
        A: DMatrix::from_fn(n, n, noise),
        w: DVector::from_fn(p, |row, _| (p - row) as f64),
    };
    let frames = Stiefel::new(n, p)?;
    let (start, mut solver) =
        (frames.random_point(1)?, ReusableSolver::new(&frames).tolerance(1e-6));
    let rounds = vec![&objective; 1 + 2000 / (n * p)];
    let plain = time_each(&rounds, |objective| {
        let problem = Problem::new(&frames, *objective).start(start.clone()).tolerance(1e-6);
        problem.solve().map_or(Status::Stalled, |it| it.status)
    });
    let reused = time_each(&rounds, |objective| {
        solver.solve_from(*objective, &start).map_or(Status::Stalled, |it| it.status)
    });
    println!("Brockett {n}×{p}: {plain:.2?} by Problem, {reused:.2?} by ReusableSolver");
    Ok(())
}

/// The least of several times for all the fits, for each of them.
fn time_each<O>(fits: &[O], mut solve: impl FnMut(&O) -> Status) -> Duration {
    let round = |_| {
        let began = Instant::now();
        assert!(fits.iter().all(|fit| solve(black_box(fit)) == Status::Converged));
        began.elapsed() / fits.len() as u32
    };
    (0..9).map(round).min().unwrap_or_default()
}

fn main() -> Result<(), cdopt::Error> {
    let (rotations, start) = (Rotation3::new()?, Matrix3::identity());
    let fit = |step: i32| {
        let time = 0.01 * f64::from(step);
        let turn = nalgebra::Rotation3::new(Vector3::new(time.sin(), time.cos(), 0.3));
        Fit {
            M: turn.into_inner()
                + Matrix3::from_fn(|row, col| 0.01 * (997.0 * time + (row + 5 * col) as f64).sin()),
        }
    };
    let (fits, mut solver) = (Vec::from_iter((0..2000).map(fit)), ReusableSolver::new(&rotations));
    let status = |result: Result<Status, cdopt::Error>| result.unwrap_or(Status::Stalled);
    let plain = time_each(&fits, |fit| {
        status(Problem::new(&rotations, fit).start(start).solve().map(|it| it.status))
    });
    let cold = time_each(&fits, |fit| status(solver.solve_from(fit, &start).map(|it| it.status)));
    let warm = time_each(&fits, |fit| status(solver.solve(fit).map(|it| it.status)));
    println!("a rotation fit by Problem, from one radian away: {plain:.2?}");
    for (name, time) in [("from there", cold), ("from the last result", warm)] {
        println!("by ReusableSolver {name}: {time:.2?}, ratio {:.1}", plain.div_duration_f64(time));
    }

    let directions = Oblique::new(60, 3)?;
    let problem = || Problem::new(&directions, &Crowding).starts(32);
    let (one, all) = (problem().solve()?, problem().solve_in_parallel()?);
    assert_eq!(one.point, all.point);
    let (ratio, threads) = (one.elapsed.div_duration_f64(all.elapsed), cdopt::threads());
    println!("32 starts: {:.2?}, and {ratio:.2} times as fast on {threads} threads", one.elapsed);

    cdopt::set_threads(1);
    [(6, 2), (30, 3), (200, 10), (1000, 20)].into_iter().try_for_each(|(n, p)| brockett(n, p))
}
