//! The nearest correlation matrix of rank at most p to a symmetric G, with weights H:
//!
//!     minimise ½ ‖H ∘ (X Xᵀ − G)‖²  subject to diag(X Xᵀ) = 1,  X being n × p.
//!
//! With `-- data.csv --rank 10`, G holds the correlations between the columns of your table, each
//! from the rows that have both values. A pair that leaves none has weight zero, and all others one. Otherwise
//! it is a small matrix that only looks like a correlation matrix.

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

/// Pairwise-complete correlations, and weights that are zero where there is none.
fn correlations(table: &table::Table) -> (Matrix, Matrix) {
    let (values, known) = (table.standardised(), table.numbers.map(|it| f64::from(!it.is_nan())));
    let [counts, sums, squares] =
        [&known, &values, &values.map(|it| it * it)].map(|it| it.transpose() * &known);
    let products = values.transpose() * &values;
    let spread = |own: usize, other: usize| {
        let left = squares[(own, other)] - sums[(own, other)].powi(2) / counts[(own, other)];
        if left > 1e-12 * squares[(own, other)] { left.sqrt() } else { f64::NAN }
    };
    let found = products.map_with_location(|row, col, product| {
        (product - sums[(row, col)] * sums[(col, row)] / counts[(row, col)])
            / (spread(row, col) * spread(col, row))
    });
    (found.map(|it| if it.is_nan() { 0.0 } else { it }), found.map(|it| f64::from(!it.is_nan())))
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
    let (target, weights) = match &options.table {
        Some(path) => {
            let table = table::read(path, &options.format)?;
            table.notes().for_each(|note| eprintln!("note: {note}"));
            let ((samples, variables), missing) = (table.numbers.shape(), table.missing());
            println!("{samples} samples of {variables} variables, with {missing} values missing\n");
            correlations(&table)
        }
        None => (indefinite(), Matrix::repeat(3, 3, 1.0)),
    };
    let unknown = weights.iter().filter(|&&weight| weight == 0.0).count() / 2;
    if unknown > 0 {
        eprintln!(
            "note: {unknown} pairs share too few values for a correlation, and get theirs from the others"
        );
    }
    let solution = nearest(&target, &weights, options.rank.get())?;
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

#[cfg(test)]
fn table_of(numbers: Matrix) -> table::Table {
    table::Table { numbers, skipped: Vec::new(), doubt: None, strays: Vec::new() }
}

#[test]
fn each_pair_uses_the_rows_that_it_shares() {
    let gap = f64::NAN;
    let numbers = dmatrix![1.0, 1.0, gap; 2.0, 3.0, gap; 3.0, 2.0, gap; 9.0, gap, 1.0; 4.0, gap, 7.0; gap, 50.0, 2.0];
    let (found, weights) = correlations(&table_of(numbers));
    assert!(
        (&found - dmatrix![1.0, 0.5, -1.0; 0.5, 1.0, 0.0; -1.0, 0.0, 1.0]).amax() < 1e-12,
        "{found}"
    );
    assert_eq!(weights, dmatrix![1.0, 1.0, 1.0; 1.0, 1.0, 0.0; 1.0, 0.0, 1.0]);
}

#[test]
fn correlations_ignore_shift_and_scale() {
    let (found, _) =
        correlations(&table_of(dmatrix![1.0, 1e200, 6.0; 2.0, 3e200, 5.0; 3.0, 2e200, 4.0]));
    let expected = dmatrix![1.0, 0.5, -1.0; 0.5, 1.0, -0.5; -1.0, -0.5, 1.0];
    assert!((&found - expected).amax() < 1e-14, "{found}");
}
