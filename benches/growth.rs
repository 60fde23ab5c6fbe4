//! How time and memory grow with the rows, and what a second thread gains, on the nonlinear
//! eigenvalue problem: `cargo bench --bench growth`.

#[path = "support/eigenvalue.rs"]
mod eigenvalue;

use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::DMatrix;
use cdopt::prelude::*;
use cdopt::{Error, Solution};
use clap::Parser;
use eigenvalue::Energy;
use peak_alloc::PeakAlloc;
use std::hint::black_box;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// Enough to fill the L-BFGS memory, and too few to converge.
const ITERATIONS: usize = 25;
const REPEATS: usize = 10;

/// Measures growth with the number of rows and of threads.
#[derive(Parser)]
struct Options {
    /// Divide every row count by this, for a quick trial
    #[arg(long, default_value = "1")]
    shrink: NonZeroUsize,
    /// Time limit of the whole solve at 100,000 rows
    #[arg(long, default_value_t = 120)]
    limit_seconds: u64,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

type Run<'a> = Problem<'a, Stiefel, Energy>;

/// A solution, and the megabytes of heap that it took at the peak, its data included.
fn solve(
    (rows, cols): (usize, usize),
    configure: impl Fn(Run<'_>) -> Run<'_>,
) -> Result<(Solution<DMatrix<f64>>, f64), Error> {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    let (manifold, energy) = (Stiefel::new(rows, cols)?, Energy::new(rows));
    let solution = configure(Problem::new(&manifold, &energy)).solve()?;
    Ok((solution, (HEAP.peak_usage() - before) as f64 / 1e6))
}

#[derive(Clone, Copy)]
struct Cost {
    milliseconds_per_iteration: f64,
    evaluations_per_iteration: f64,
    megabytes: f64,
    milliseconds_per_sweep: f64,
}

/// The cost of the first iterations. Set-up is not timed.
fn iteration_cost(shape: (usize, usize), threads: usize) -> Result<Cost, Error> {
    cdopt::set_threads(threads);
    let (solution, megabytes) =
        solve(shape, |run| run.tolerance(0.0).max_iterations(ITERATIONS).history(true))?;
    let [first, .., last] = solution.history[..] else {
        panic!("{shape:?} ended before its second iteration:\n{solution}");
    };
    let steps = (last.iteration - first.iteration) as f64;
    Ok(Cost {
        milliseconds_per_iteration: (last.elapsed - first.elapsed).as_secs_f64() * 1e3 / steps,
        evaluations_per_iteration: (last.evaluations - first.evaluations) as f64 / steps,
        megabytes,
        milliseconds_per_sweep: bare_sweep(megabytes),
    })
}

/// The milliseconds to add half of this much memory to the other half: what the caches alone make
/// of the growth.
fn bare_sweep(megabytes: f64) -> f64 {
    let source = vec![1.0; (megabytes * 1e6) as usize / 2 / size_of::<f64>()];
    let mut target = source.clone();
    let sweep = |_| {
        let started = Instant::now();
        target.iter_mut().zip(black_box(&source)).for_each(|(target, source)| *target += source);
        black_box(&mut target);
        started.elapsed().as_secs_f64() * 1e3
    };
    (0..REPEATS).map(sweep).fold(f64::INFINITY, f64::min)
}

/// The fastest of several runs for each shape and thread count. They take turns, so that a busy
/// spell cannot fall on one alone.
fn least_costs<const N: usize>(cases: [((usize, usize), usize); N]) -> Result<[Cost; N], Error> {
    let mut least: [Option<Cost>; N] = [None; N];
    for _ in 0..REPEATS {
        for (least, (shape, threads)) in least.iter_mut().zip(cases) {
            let cost = iteration_cost(shape, threads)?;
            let least = least.get_or_insert(cost);
            // The first run also reserves faer's packing buffer, which lasts as long as the thread.
            least.megabytes = least.megabytes.min(cost.megabytes);
            least.milliseconds_per_iteration =
                least.milliseconds_per_iteration.min(cost.milliseconds_per_iteration);
            least.milliseconds_per_sweep =
                least.milliseconds_per_sweep.min(cost.milliseconds_per_sweep);
        }
    }
    Ok(least.map(|cost| cost.expect("every case has run")))
}

fn print_rows(shapes: [(usize, usize); 3]) -> Result<(), Error> {
    println!(
        "| size | evaluations per iteration | ms per iteration | peak MB | ms per bare sweep |"
    );
    println!("|---|---|---|---|---|");
    let mut previous: Option<Cost> = None;
    for ((rows, cols), cost) in shapes.into_iter().zip(least_costs(shapes.map(|it| (it, 1)))?) {
        let with_growth = |figure: fn(Cost) -> f64| {
            let growth =
                previous.map(|previous| format!(" ({:.1}×)", figure(cost) / figure(previous)));
            format!("{:.3}{}", figure(cost), growth.unwrap_or_default())
        };
        let time = with_growth(|cost| cost.milliseconds_per_iteration);
        let memory = with_growth(|cost| cost.megabytes);
        let sweep = with_growth(|cost| cost.milliseconds_per_sweep);
        let evaluations = cost.evaluations_per_iteration;
        println!("| {rows}×{cols} | {evaluations:.2} | {time} | {memory} | {sweep} |");
        previous = Some(cost);
    }
    Ok(())
}

fn print_threads(shapes: [(usize, usize); 2]) -> Result<(), Error> {
    println!("\n| size | ms per iteration, one thread | two threads | speed-up |");
    println!("|---|---|---|---|");
    for shape @ (rows, cols) in shapes {
        let [one, two] =
            least_costs([(shape, 1), (shape, 2)])?.map(|cost| cost.milliseconds_per_iteration);
        println!("| {rows}×{cols} | {one:.3} | {two:.3} | {:.2}× |", one / two);
    }
    if cdopt::threads() < 2 {
        println!("\nOnly one thread is available, so both columns used one.");
    }
    Ok(())
}

/// The same for the value and gradient of objectives that are nothing but a loop.
fn print_loops(shrink: usize) {
    #[objective(f = "sum(exp(X) .* X)")]
    struct Entries;
    #[objective(f = "sum(tanh(X X^T))")]
    struct Tiles;
    #[objective(f = "sum(1 / norm(X[:, i] - X[:, j]) for i, j if i < j)", var = "X: 3 x n")]
    struct Pairs;
    fn print(name: &str, objective: &impl Objective<DMatrix<f64>>, rows: usize, cols: usize) {
        let x = DMatrix::from_fn(rows, cols, |row, col| ((row + col * rows) as f64).sin());
        let mut least = [f64::INFINITY; 2];
        for threads in [1, 2].repeat(3 * REPEATS) {
            cdopt::set_threads(threads);
            let started = Instant::now();
            black_box(objective.value_and_gradient(&x));
            least[threads - 1] = least[threads - 1].min(started.elapsed().as_secs_f64() * 1e3);
        }
        println!("| {name} | {:.3} | {:.3} | {:.2}× |", least[0], least[1], least[0] / least[1]);
    }
    println!(
        "\n| loop | ms per gradient, one thread | two threads | speed-up |\n|---|---|---|---|"
    );
    print("over entries", &Entries, 100_000usize.div_ceil(shrink), 10);
    print("over tiles", &Tiles, 1500usize.div_ceil(shrink), 10);
    print("over a list", &Pairs, 3, 2000usize.div_ceil(shrink));
}

fn print_whole_solve((rows, cols): (usize, usize), limit: Duration) -> Result<(), Error> {
    cdopt::set_threads(1);
    let (solution, megabytes) = solve((rows, cols), |run| run.tolerance(1e-5).time_limit(limit))?;
    println!("\nA whole solve at {rows}×{cols}, from a random start on one thread:\n");
    println!("{solution}\npeak heap     {megabytes:.1} MB");
    Ok(())
}

fn main() -> Result<(), Error> {
    let options = Options::parse();
    let shrunk = |(rows, cols): (usize, usize)| ((rows / options.shrink).max(2 * cols), cols);
    print_rows([(1000, 20), (10_000, 20), (100_000, 20)].map(shrunk))?;
    print_threads([(1000, 10), (3000, 100)].map(shrunk))?;
    print_loops(options.shrink.get());
    print_whole_solve(shrunk((100_000, 20)), Duration::from_secs(options.limit_seconds))
}
