//! Pose-graph optimisation: the rotations Rᵢ and positions tᵢ that best fit measured motions.
//!
//!     minimise Σ κ ‖Rⱼ − Rᵢ M‖² + τ ‖tⱼ − tᵢ − Rᵢ s‖²  subject to RᵢᵀRᵢ = I and det Rᵢ = 1.
//!
//! With `-- graph.g2o`, it reads your graph, in 2D or 3D and gzipped or not. It writes
//! `graph.solved.g2o` and `graph.solved.svg` in the current directory. Otherwise it solves a made-up
//! drive round a block. problem.rs has the optimisation; the rest is files, a start and a drawing.

mod drawing;
mod g2o;
mod problem;
mod start;
#[cfg(test)]
mod tests;
#[path = "../support/text_file.rs"]
mod text_file;

use cdopt::Solution;
use cdopt::prelude::*;
use clap::Parser;
use problem::{Poses, RigidMotions};
use start::Parts;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Optimises a pose graph.
#[derive(Parser)]
struct Options {
    /// The graph, in g2o format
    graph: Option<PathBuf>,
    /// Where to write the result. The drawing goes beside it, as .svg
    #[arg(long)]
    output: Option<PathBuf>,
}

struct Outcome {
    status: Status,
    value: f64,
    report: String,
    g2o: String,
    svg: String,
}

/// Laps of a square, by odometry that drifts. From the second lap on, each place is recognised.
fn drive(laps: usize) -> String {
    let mut text = String::new();
    for step in 0..40 * laps {
        let turn = if step % 10 == 9 { std::f64::consts::FRAC_PI_2 } else { 0.0 };
        let measured = turn + 0.004 + 0.01 * (step as f64).powi(2).sin();
        text += &format!("EDGE_SE2 {step} {} 1 0 {measured} 100 0 0 100 0 1000\n", step + 1);
        if step >= 39 {
            text += &format!("EDGE_SE2 {} {} 0 0 0 100 0 0 100 0 1000\n", step - 39, step + 1);
        }
    }
    text
}

fn optimise_in<const D: usize>(text: &str) -> Result<Outcome, Box<dyn Error>> {
    let graph = g2o::parse::<D>(text)?;
    let (parts, manifold) = (Parts::of(&graph)?, RigidMotions::<D>::new(graph.numbers.len())?);
    let solution: Solution<Poses<D>> =
        Problem::new(&manifold, &graph.edges).start(parts.chordal(&graph)?).solve()?;
    let (before, after) = (&parts.guess, parts.align(&solution.point));
    let titled = |title: &str, poses| format!("{title}: f = {:.4e}", graph.edges.value(poses));
    let (poses, edges) = (graph.numbers.len(), graph.edges.from.len());
    Ok(Outcome {
        status: solution.status,
        value: solution.value,
        report: format!(
            "{poses} poses in {D}D, {edges} edges\n\n{solution}\n\n{}",
            solution.explain()
        ),
        g2o: g2o::write(&graph, &after, text),
        svg: drawing::draw([
            (titled("before", before), &before.1),
            (titled("after", &after), &after.1),
        ])?,
    })
}

fn optimise(text: &str) -> Result<Outcome, Box<dyn Error>> {
    if g2o::is_spatial(text) { optimise_in::<3>(text) } else { optimise_in::<2>(text) }
}

fn default_output(input: &Path) -> PathBuf {
    let name = input.file_name().unwrap_or_default().to_string_lossy();
    format!("{}.solved.g2o", name.trim_end_matches(".gz").trim_end_matches(".g2o")).into()
}

fn run(options: Options) -> Result<Status, Box<dyn Error>> {
    let about = |path: &Path, error: &dyn std::fmt::Display| format!("{}: {error}", path.display());
    let outcome = match &options.graph {
        Some(path) => optimise(&text_file::read(path)?).map_err(|error| about(path, &error))?,
        None => optimise(&drive(5))?,
    };
    println!("{}\n\nf = {:.9}", outcome.report, outcome.value);
    let Some(output) = options.output.or(options.graph.as_deref().map(default_output)) else {
        return Ok(outcome.status);
    };
    let files = [(output.with_extension("svg"), outcome.svg), (output, outcome.g2o)];
    let input = options.graph.and_then(|path| path.canonicalize().ok());
    if files[0].0 == files[1].0
        || (input.is_some() && files.iter().any(|file| file.0.canonicalize().ok() == input))
    {
        return Err(
            "the graph, the result and the drawing need three names; choose another --output"
                .into(),
        );
    }
    for (path, text) in files {
        std::fs::write(&path, text).map_err(|error| about(&path, &error))?;
        println!("wrote {}", path.display());
    }
    Ok(outcome.status)
}

fn main() -> ExitCode {
    let status = run(Options::parse()).inspect_err(|error| eprintln!("error: {error}"));
    if matches!(status, Ok(Status::Converged)) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
