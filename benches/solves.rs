//! Our side of benches/peers/run.sh, which writes the data, calls this program and checks its
//! answers. It prints its figures as JSON and saves its results beside the data.

#[path = "support/chain.rs"]
mod chain;
#[path = "support/eigenvalue.rs"]
mod eigenvalue;
#[path = "support/matrix_file.rs"]
mod matrix_file;
#[path = "../examples/pose_graph/problem.rs"]
mod pose_graph;

use cdopt::manifolds::{Grassmann, Oblique, Stiefel};
use cdopt::nalgebra::{DMatrix, SMatrix, SVector};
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

/// An iterate further from the set than this may be below the least f.
const FEASIBILITY: f64 = 1e-6;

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
    Cut,
    Chain,
    Poses,
}

#[derive(Clone, Copy, ValueEnum)]
enum Solver {
    Default,
    Lbfgs,
    ConjugateGradient,
    TrustRegion,
    NewtonCg,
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
    /// Ours, or one of the methods on h
    #[arg(long, value_enum, default_value_t = Solver::Default)]
    method: Solver,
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

    /// `set_up` is timed with the solve.
    fn solve_from<M: Manifold, O: Objective<M::Point>>(
        &self,
        start: &M::Point,
        set_up: impl Fn() -> Fallible<(M, O)>,
    ) -> Fallible<(Value, M::Point)> {
        let method = match self.options.method {
            Solver::Default => Method::default(),
            Solver::Lbfgs => Method::Lbfgs,
            Solver::ConjugateGradient => Method::ConjugateGradient,
            Solver::TrustRegion => Method::TrustRegion,
            Solver::NewtonCg => Method::NewtonCg,
        };
        let (seconds, solution): (_, Solution<M::Point>) = self.fastest(|| {
            let (manifold, objective) = set_up()?;
            let problem = Problem::new(&manifold, &objective).start(start.clone()).method(method);
            let problem = match self.options.target {
                Some(target) => problem.callback(move |progress, _| {
                    match progress.value <= target && progress.feasibility <= FEASIBILITY {
                        true => ControlFlow::Break(()),
                        false => ControlFlow::Continue(()),
                    }
                }),
                None => problem.tolerance(self.options.tolerance),
            };
            Ok(problem.solve()?)
        })?;
        let figures = json!({
            "seconds": seconds,
            "evaluations": solution.evaluations,
            "hessian_products": solution.hessian_products,
        });
        Ok((figures, solution.point))
    }

    /// `set_up` takes the shape of the start.
    fn solve<M: Manifold<Point = Matrix>, O: Objective<Matrix>>(
        &self,
        set_up: impl Fn(usize, usize) -> Fallible<(M, O)>,
    ) -> Fallible<Value> {
        let start = self.read("start")?;
        let (figures, point) = self.solve_from(&start, || set_up(start.nrows(), start.ncols()))?;
        self.write("solution", &point)?;
        Ok(figures)
    }

    /// Each column of the data ends with a rotation and a position.
    fn poses<const D: usize>(&self) -> Fallible<Value> {
        let motions = |data: &Matrix| -> pose_graph::Poses<D> {
            let motion = |column: &[f64]| {
                let (turn, shift) = column[column.len() - D * (D + 1)..].split_at(D * D);
                (SMatrix::from_column_slice(turn), SVector::from_column_slice(shift))
            };
            data.as_slice().chunks(data.nrows()).map(motion).unzip()
        };
        let (edges, start) = (self.read("edges")?, motions(&self.read("start")?));
        let numbers = |row: usize| Vec::from_iter(edges.row(row).iter().copied());
        let indices = |row: usize| edges.row(row).iter().map(|&pose| pose as usize).collect();
        let (figures, (turns, shifts)) = self.solve_from(&start, || {
            let ((turns, s), manifold) =
                (motions(&edges), pose_graph::RigidMotions::<D>::new(start.0.len())?);
            Ok((
                manifold,
                pose_graph::Edges {
                    from: indices(0),
                    to: indices(1),
                    kappa: numbers(2),
                    tau: numbers(3),
                    M: turns,
                    s,
                },
            ))
        })?;
        let entries = turns.iter().zip(&shifts).flat_map(|(turn, shift)| turn.iter().chain(shift));
        self.write("solution", &Matrix::from_iterator(D * (D + 1), turns.len(), entries.copied()))?;
        Ok(figures)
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
            Kind::Modes | Kind::Cut => {
                let (n, entries) = (self.read("start")?.nrows(), self.read("entries")?);
                let mut matrix = CooMatrix::new(n, n);
                for entry in entries.row_iter() {
                    matrix.push(entry[0] as usize, entry[1] as usize, entry[2]);
                }
                let matrix = CsrMatrix::from(&matrix);
                match kind {
                    Kind::Cut => self.solve(|n, p| Ok((Oblique::new(n, p)?, Trace { A: &matrix }))),
                    _ => self.solve(|n, p| Ok((Grassmann::new(n, p)?, Trace { A: &matrix }))),
                }
            }
            Kind::Chain => {
                let span = self.read("span")?[0];
                self.solve(|joints, _| Ok(chain::hanging(joints + 1, span)?))
            }
            Kind::Poses if self.read("start")?.nrows() == 6 => self.poses::<2>(),
            Kind::Poses => self.poses::<3>(),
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
