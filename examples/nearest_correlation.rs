//! The nearest correlation matrix of rank at most p to a symmetric G, with weights H:
//!
//!     minimise ½ ‖H ∘ (X Xᵀ − G)‖²  subject to diag(X Xᵀ) = 1,  X being n × p.
//!
//! With `-- data.csv --rank 10`, G holds the correlations between the columns of your table, and
//! all weights are one. Otherwise it is a small matrix that only looks like a correlation matrix.

#[path = "support/table/mod.rs"]
mod table;

use cdopt::Solution;
use cdopt::manifolds::Oblique;
use cdopt::nalgebra::{self, DMatrix, dmatrix};
use cdopt::prelude::*;
use clap::Parser;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

type Matrix = DMatrix<f64>;

/// The most rows and columns of the result to print.
const SHOWN: usize = 8;

#[objective(f = "0.5 norm(H .* (X X^T - G))^2")]
struct Misfit<'a> {
    G: &'a Matrix,
    H: &'a Matrix,
}

/// Finds the nearest correlation matrix of low rank.
#[derive(Parser)]
struct Options {
    /// A table of numbers, with a row for each sample and a column for each variable
    table: Option<PathBuf>,
    /// The greatest rank allowed
    #[arg(long, default_value = "2")]
    rank: NonZeroUsize,
    #[command(flatten)]
    format: table::Format,
}

fn indefinite() -> Matrix {
    dmatrix![1.0, 1.0, 0.0; 1.0, 1.0, 1.0; 0.0, 1.0, 1.0]
}

fn correlations(mut samples: Matrix) -> Matrix {
    for mut column in samples.column_iter_mut() {
        // Scaling first keeps the squares of very large or small numbers in range.
        column.unscale_mut(column.amax());
        column.add_scalar_mut(-column.mean());
        column.normalize_mut();
    }
    samples.transpose() * samples
}

fn nearest(
    target: &Matrix,
    weights: &Matrix,
    rank: usize,
) -> Result<Solution<Matrix>, cdopt::Error> {
    let n = target.nrows();
    Problem::new(&Oblique::new(n, rank.min(n))?, &Misfit { G: target, H: weights }).solve()
}

fn run(options: &Options) -> Result<Status, Box<dyn std::error::Error>> {
    let target = match &options.table {
        Some(path) => {
            let table::Table { numbers: samples, skipped, doubt } =
                table::read(path, &options.format)?;
            doubt.iter().for_each(|doubt| eprintln!("note: {doubt}"));
            skipped
                .iter()
                .for_each(|column| eprintln!("note: {column} holds labels, and is left out"));
            println!("{} samples of {} variables\n", samples.nrows(), samples.ncols());
            correlations(samples)
        }
        None => indefinite(),
    };
    let solution = nearest(&target, &target.map(|_| 1.0), options.rank.get())?;
    let shown = solution.point.rows(0, target.nrows().min(SHOWN));
    println!("{solution}\n\nThe first {} rows and columns of X Xᵀ:", shown.nrows());
    print!("{:.4}", shown * shown.transpose());
    Ok(solution.status)
}

fn main() -> ExitCode {
    let status = run(&Options::parse()).inspect_err(|error| eprintln!("error: {error}"));
    if matches!(status, Ok(Status::Converged)) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[test]
fn repairs_an_indefinite_matrix() {
    let solution = nearest(&indefinite(), &Matrix::repeat(3, 3, 1.0), 2).unwrap();
    // Three unit vectors in a plane, at equal angles of cosine a: the best has 4a³ = a + 1.
    let a = (0..50).fold(1.0, |a: f64, _| ((a + 1.0) / 4.0).cbrt());
    let b = 2.0 * a * a - 1.0;
    let error =
        &solution.point * solution.point.transpose() - dmatrix![1.0, a, b; a, 1.0, a; b, a, 1.0];
    assert_eq!(solution.status, Status::Converged);
    assert!(error.amax() < 1e-6, "{error}");
}

#[test]
fn an_entry_without_weight_is_completed_from_the_others() {
    // Only the corners go unweighted, and the other entries make all three variables one.
    let (target, weights) = (indefinite(), indefinite());
    let x = nearest(&target, &weights, 2).unwrap().point;
    assert!((x.row(0).dot(&x.row(2)) - 1.0).abs() < 1e-3, "{x}");
}

#[test]
fn correlations_ignore_shift_and_scale() {
    let found = correlations(dmatrix![1.0, 1e200, 6.0; 2.0, 3e200, 5.0; 3.0, 2e200, 4.0]);
    let expected = dmatrix![1.0, 0.5, -1.0; 0.5, 1.0, -0.5; -1.0, -0.5, 1.0];
    assert!((&found - expected).amax() < 1e-14, "{found}");
}
