//! Our side of benches/peers/run.sh, which writes the data, calls this program and checks its
//! answers. It prints its figures as JSON and saves its results beside the data.

#[path = "support/chain.rs"]
mod chain;
#[path = "support/eigenvalue.rs"]
mod eigenvalue;
#[path = "support/matrix_file.rs"]
mod matrix_file;

use cdopt::manifolds::{Grassmann, Oblique, Stiefel};
use cdopt::nalgebra::DMatrix;
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;
use cdopt::{GeneralMap, Solution};
use clap::{Parser, ValueEnum};
use serde_json::{Value, json};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

type Matrix = DMatrix<f64>;
type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

#[objective(f = "0.5 norm(H .* (X X^T - G))^2")]
struct Misfit<'a> {
    H: &'a Matrix,
    G: &'a Matrix,
}

#[objective(f = "-sum((Y X).^4)")]
struct Spikiness<'a> {
    Y: &'a Matrix,
}

#[objective(f = "0.5 norm(X - B)^2")]
struct Distance {
    B: Matrix,
}

#[objective(f = "tr(X^T A X)")]
struct Trace<'a> {
    A: &'a CsrMatrix<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Eigenvalue,
    Correlation,
    Dictionary,
    GeneralMap,
    Modes,
    Chain,
}

/// Times one problem that benches/peers/run.sh has generated.
#[derive(Parser)]
struct Options {
    /// The kind of problem
    #[arg(requires = "folder")]
    kind: Option<Kind>,
    /// The folder with its matrices
    folder: Option<PathBuf>,
    /// Stationarity to reach
    #[arg(long, default_value_t = 1e-5)]
    tolerance: f64,
    /// Stop when f is this low, with default settings and no tolerance
    #[arg(long, allow_negative_numbers = true)]
    target: Option<f64>,
    /// The weight of the penalty, for general-map
    #[arg(long, default_value_t = 1.0)]
    beta: f64,
    /// The most runs to take the fastest of
    #[arg(long, default_value_t = 5)]
    repeats: usize,
    /// Seconds after which no further run starts
    #[arg(long, default_value_t = 5.0)]
    repeat_seconds: f64,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

struct Benchmark {
    options: Options,
    folder: PathBuf,
}

impl Benchmark {
    fn read(&self, name: &str) -> Fallible<Matrix> {
        Ok(matrix_file::read(&self.folder.join(name).with_extension("bin"))?)
    }

    fn write(&self, name: &str, matrix: &Matrix) -> Fallible<()> {
        Ok(matrix_file::write(&self.folder.join(name).with_extension("bin"), matrix)?)
    }

    /// The seconds of the fastest run, and the result of the last.
    fn fastest<T>(&self, mut run: impl FnMut() -> Fallible<T>) -> Fallible<(f64, T)> {
        let (first, mut least, mut runs) = (Instant::now(), f64::INFINITY, 0);
        loop {
            let started = Instant::now();
            let result = run()?;
            least = least.min(started.elapsed().as_secs_f64());
            runs += 1;
            let is_late = first.elapsed().as_secs_f64() >= self.options.repeat_seconds;
            if is_late || runs >= self.options.repeats {
                return Ok((least, result));
            }
        }
    }

    /// `set_up` takes the shape of the start, and is timed with the solve.
    fn solve<M: Manifold<Point = Matrix>, O: Objective<Matrix>>(
        &self,
        set_up: impl Fn(usize, usize) -> Fallible<(M, O)>,
    ) -> Fallible<Value> {
        let start = self.read("start")?;
        let (seconds, solution): (_, Solution<Matrix>) = self.fastest(|| {
            let (manifold, objective) = set_up(start.nrows(), start.ncols())?;
            let problem = Problem::new(&manifold, &objective).start(start.clone());
            let problem = match self.options.target {
                Some(target) => {
                    problem.callback(move |progress, _| match progress.value <= target {
                        true => ControlFlow::Break(()),
                        false => ControlFlow::Continue(()),
                    })
                }
                None => problem.tolerance(self.options.tolerance),
            };
            Ok(problem.solve()?)
        })?;
        self.write("solution", &solution.point)?;
        Ok(json!({
            "seconds": seconds,
            "evaluations": solution.evaluations,
            "hessian_products": solution.hessian_products,
        }))
    }

    /// Seconds for one gradient of h. Two points alternate, so that no call reuses the last one's work.
    fn gradient(&self, name: &str, manifold: &impl Manifold<Point = Matrix>) -> Fallible<f64> {
        let points = [self.read("other")?, self.read("start")?];
        let distance = Distance { B: self.read("B")? };
        let cdf = Cdf::new(manifold, &distance, self.options.beta)?;
        let mut gradient = manifold.zero_point();
        let (seconds, ()) = self.fastest(|| {
            for point in &points {
                cdf.gradient_flat(point.as_slice(), gradient.as_mut_slice());
            }
            Ok(())
        })?;
        self.write(name, &gradient)?;
        Ok(seconds / points.len() as f64)
    }

    fn run(&self, kind: Kind) -> Fallible<Value> {
        match kind {
            Kind::Eigenvalue => {
                self.solve(|n, p| Ok((Stiefel::new(n, p)?, eigenvalue::Energy::new(n))))
            }
            Kind::Correlation => {
                let (weights, target) = (self.read("H")?, self.read("G")?);
                self.solve(|n, p| Ok((Oblique::new(n, p)?, Misfit { H: &weights, G: &target })))
            }
            Kind::Dictionary => {
                let samples = self.read("Y")?;
                self.solve(|n, p| Ok((Stiefel::new(n, p)?, Spikiness { Y: &samples })))
            }
            Kind::Modes => {
                let (n, entries) = (self.read("start")?.nrows(), self.read("entries")?);
                let mut matrix = CooMatrix::new(n, n);
                for entry in entries.row_iter() {
                    matrix.push(entry[0] as usize, entry[1] as usize, entry[2]);
                }
                let matrix = CsrMatrix::from(&matrix);
                self.solve(|n, p| Ok((Grassmann::new(n, p)?, Trace { A: &matrix })))
            }
            Kind::Chain => {
                let span = self.read("span")?[0];
                self.solve(|joints, _| Ok(chain::hanging(joints + 1, span)?))
            }
            Kind::GeneralMap => {
                let (n, p) = self.read("start")?.shape();
                let stiefel = Stiefel::new(n, p)?;
                Ok(json!({
                    "closed_form": self.gradient("closed_form", &stiefel)?,
                    "general": self.gradient("general", &GeneralMap::new(stiefel))?,
                }))
            }
        }
    }
}

fn main() -> ExitCode {
    let mut options = Options::parse();
    let Some((kind, folder)) = options.kind.zip(options.folder.take()) else {
        println!("solves: no problem given; benches/peers/run.sh generates and runs them");
        return ExitCode::SUCCESS;
    };
    cdopt::set_threads(1);
    match (Benchmark { options, folder }).run(kind) {
        Ok(figures) => {
            println!("{figures}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
