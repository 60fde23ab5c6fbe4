//! Constrained problems at real size: the time and the steps of default solves, as the mesh grows.
//!
//! With a problem's name and a size, it prints that one's figures as JSON for benches/peers.

#[path = "support/real_size.rs"]
mod problems;

use problems::{Outcome, Solve};
use std::time::{Duration, Instant};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

const PROBLEMS: [(&str, Solve, [usize; 2]); 7] = [
    ("van_der_pol", problems::van_der_pol, [600, 6000]),
    ("string", problems::string, [1000, 10_000]),
    ("chain", problems::chain, [200, 2000]),
    ("rocket", problems::rocket, [400, 4000]),
    ("cam", problems::cam, [100, 1000]),
    ("torsion", problems::torsion, [32, 100]),
    ("lyapunov", problems::lyapunov, [10, 20]),
];
const REPEATS: usize = 3;
const LIMIT: Duration = Duration::from_secs(60);

/// The seconds of the fastest run, set-up included.
fn fastest(solve: Solve, size: usize) -> Fallible<(f64, Outcome)> {
    let timed = || {
        let started = Instant::now();
        solve(size, LIMIT).map(|outcome| (started.elapsed().as_secs_f64(), outcome))
    };
    let (mut least, outcome) = timed()?;
    for _ in 1..REPEATS {
        least = least.min(timed()?.0);
    }
    Ok((least, outcome))
}

fn main() -> Fallible<()> {
    cdopt::set_threads(1);
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|it| it != "--bench"));
    if let [name, size] = &arguments[..] {
        let problem = PROBLEMS.iter().find(|it| it.0 == name).ok_or("there is no such problem")?;
        let (seconds, Outcome { status, value, feasibility, steps }) =
            fastest(problem.1, size.parse()?)?;
        let figures = serde_json::json!({
            "seconds": seconds,
            "status": format!("{status:?}"),
            "value": value,
            "feasibility": feasibility,
            "steps": steps,
        });
        println!("{figures}");
        return Ok(());
    }
    println!("| problem | size | time | steps | f | status |\n|---|---|---|---|---|---|");
    for (name, solve, sizes) in PROBLEMS {
        for size in sizes {
            let (seconds, Outcome { status, value, steps, .. }) = fastest(solve, size)?;
            let time = 1e3 * seconds;
            println!("| {name} | {size} | {time:.1} ms | {steps} | {value:.9} | {status:?} |");
        }
    }
    Ok(())
}
