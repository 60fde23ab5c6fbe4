//! The nonlinear eigenvalue problem of the CDOpt paper, a model of electronic structure:
//!
//!     minimise ½ tr(Xᵀ L X) + α/4 ρᵀ L⁻¹ ρ,  ρ = diag(X Xᵀ),  subject to XᵀX = I,
//!
//! where L is the sparse matrix tridiag(−1, 2, −1). For n = 1000, p = 10 and α = 1 the minimum is
//! 35.7085708.

use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;
use clap::{Parser, ValueEnum};
use std::process::ExitCode;

#[manifold(c = "X^T X - I")]
struct Orthonormal;

#[objective(f = "let rho = diag(X X^T); 0.5 tr(X^T L X) + alpha/4 rho^T solve(L, rho)")]
struct Energy {
    L: CsrMatrix<f64>,
    alpha: f64,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    FeasibleLbfgs,
    Lbfgs,
    ConjugateGradient,
    TrustRegion,
    NewtonCg,
}

/// Solves the nonlinear eigenvalue problem on the Stiefel manifold.
#[derive(Parser)]
struct Options {
    /// Rows of X
    #[arg(short, long, default_value_t = 1000)]
    n: usize,
    /// Columns of X
    #[arg(short, long, default_value_t = 10)]
    p: usize,
    /// Weight of the nonlinear term
    #[arg(long, default_value_t = 1.0)]
    alpha: f64,
    /// The algorithm
    #[arg(long, value_enum, default_value_t = MethodName::FeasibleLbfgs)]
    method: MethodName,
    /// Stationarity to reach
    #[arg(long, default_value_t = 1e-5)]
    tolerance: f64,
    /// Seed of the random start
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

fn laplacian(n: usize) -> CsrMatrix<f64> {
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

fn solve(
    options: &Options,
) -> Result<cdopt::Solution<cdopt::nalgebra::DMatrix<f64>>, cdopt::Error> {
    let manifold = Orthonormal::new(options.n, options.p)?;
    let energy = Energy { L: laplacian(options.n), alpha: options.alpha };
    let method = match options.method {
        MethodName::FeasibleLbfgs => Method::FeasibleLbfgs,
        MethodName::Lbfgs => Method::Lbfgs,
        MethodName::ConjugateGradient => Method::ConjugateGradient,
        MethodName::TrustRegion => Method::TrustRegion,
        MethodName::NewtonCg => Method::NewtonCg,
    };
    Problem::new(&manifold, &energy)
        .method(method)
        .tolerance(options.tolerance)
        .seed(options.seed)
        .solve()
}

fn main() -> ExitCode {
    match solve(&Options::parse()) {
        Ok(solution) => {
            println!("{solution}");
            ExitCode::from(u8::from(solution.status != Status::Converged))
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[test]
fn reaches_the_value_in_the_paper() {
    for method in ["feasible-lbfgs", "lbfgs"] {
        let solution = solve(&Options::parse_from(["example", "--method", method])).unwrap();
        assert_eq!(solution.status, Status::Converged);
        assert!((solution.value - 35.708_570_8).abs() < 1e-7, "{solution}");
        assert!(solution.stationarity <= 1e-5 && solution.feasibility <= 1e-12, "{solution}");
    }
}
