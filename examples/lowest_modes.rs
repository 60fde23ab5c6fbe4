//! The lowest modes of a structure with stiffness K and mass M, which solve K x = λ M x:
//!
//!     minimise tr(Xᵀ K X)  subject to Xᵀ M X = I,  X being n × p.
//!
//! With `-- K.mtx M.mtx --modes 5`, the matrices come from your Matrix Market files, which may be
//! gzipped; M is the identity if left out. Otherwise K is that of a string with fixed ends.

#[path = "support/matrix_market.rs"]
mod matrix_market;
#[path = "support/text_file.rs"]
mod text_file;

use cdopt::Solution;
use cdopt::manifolds::Grassmann;
use cdopt::nalgebra::DMatrix;
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;
use clap::Parser;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

type Sparse = CsrMatrix<f64>;

#[manifold(c = "X^T M X = I")]
struct Normalised<'a> {
    M: &'a CsrMatrix<f64>,
}

#[objective(f = "tr(X^T K X)")]
struct Energy<'a> {
    K: &'a CsrMatrix<f64>,
}

/// Finds the least eigenvalues of a symmetric matrix, or of a pair.
#[derive(Parser)]
struct Options {
    /// The stiffness matrix K, in Matrix Market format
    stiffness: Option<PathBuf>,
    /// The mass matrix M, which must be positive definite
    mass: Option<PathBuf>,
    /// How many modes to find
    #[arg(long, default_value = "5")]
    modes: NonZeroUsize,
}

fn string(n: usize) -> Sparse {
    let mut entries = CooMatrix::new(n, n);
    for i in 0..n {
        entries.push(i, i, 2.0);
        if i > 0 {
            entries.push(i, i - 1, -1.0);
            entries.push(i - 1, i, -1.0);
        }
    }
    CsrMatrix::from(&entries)
}

fn lowest(
    stiffness: &Sparse,
    mass: Option<&Sparse>,
    modes: usize,
) -> Result<Solution<DMatrix<f64>>, cdopt::Error> {
    let (n, energy) = (stiffness.nrows(), Energy { K: stiffness });
    match mass {
        Some(mass) => Problem::new(&Normalised::new(n, modes, mass)?, &energy).solve(),
        None => Problem::new(&Grassmann::new(n, modes)?, &energy).solve(),
    }
}

/// X spans the modes, so Xᵀ K X has their eigenvalues.
fn eigenvalues(stiffness: &Sparse, x: &DMatrix<f64>) -> Vec<f64> {
    let mut values: Vec<f64> = x.tr_mul(&(stiffness * x)).symmetric_eigenvalues().data.into();
    values.sort_by(f64::total_cmp);
    values
}

fn run(options: &Options) -> Result<Status, Box<dyn std::error::Error>> {
    let stiffness =
        options.stiffness.as_deref().map_or_else(|| Ok(string(2000)), matrix_market::read)?;
    let mass = options.mass.as_deref().map(matrix_market::read).transpose()?;
    let (n, modes) = (stiffness.nrows(), options.modes.get());
    if let Some(mass) = mass.as_ref().filter(|mass| mass.nrows() != n) {
        return Err(format!("K has {n} rows, but M has {}", mass.nrows()).into());
    }
    let solution = lowest(&stiffness, mass.as_ref(), modes.min(n))?;
    println!("{solution}\n\n{}\n\nmode  eigenvalue", solution.explain());
    for (mode, value) in (1..).zip(eigenvalues(&stiffness, &solution.point)) {
        println!("{mode:>4}  {value:.9e}");
    }
    Ok(solution.status)
}

fn main() -> ExitCode {
    let status = run(&Options::parse()).inspect_err(|error| eprintln!("error: {error}"));
    if matches!(status, Ok(Status::Converged)) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[test]
fn finds_the_harmonics_of_a_string() {
    let (stiffness, heavy) = (string(500), Sparse::identity(500) * 4.0);
    for (mass, density) in [(None, 1.0), (Some(&heavy), 4.0)] {
        let solution = lowest(&stiffness, mass, 3).unwrap();
        assert_eq!(solution.status, Status::Converged);
        for (k, found) in (1..).zip(eigenvalues(&stiffness, &solution.point)) {
            let expected = 4.0 * (f64::from(k) * std::f64::consts::PI / 1002.0).sin().powi(2);
            assert!((found * density / expected - 1.0).abs() < 1e-7, "mode {k}: {found}");
        }
    }
}
