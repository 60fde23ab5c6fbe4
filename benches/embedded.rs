//! Repeated small solves, and starts on several threads.

use cdopt::ReusableSolver;
use cdopt::manifolds::{Oblique, Rotation3};
use cdopt::nalgebra::{self, Matrix3, Vector3};
use cdopt::prelude::*;
use std::hint::black_box;
use std::time::{Duration, Instant};

#[objective(f = "norm(R - M)^2", var = "R: 3 x 3")]
struct Fit {
    M: Matrix3<f64>,
}

#[objective(f = "sum(exp(8 X X^T))")]
struct Crowding;

/// The least of several times for all the fits, for each of them.
fn time_each(fits: &[Fit], mut solve: impl FnMut(&Fit) -> Status) -> Duration {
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
    Ok(())
}
