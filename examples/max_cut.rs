//! A large cut of a weighted graph, by the relaxation of Goemans and Williamson at low rank:
//!
//!     minimise tr(Xᵀ A X)  subject to diag(X Xᵀ) = 1,
//!
//! with A the matrix of weights. Random hyperplanes then split the rows of X. With `-- graph.txt` it
//! reads the format of Gset, gzipped or not: a line `vertices edges`, and then `i j weight` for each
//! edge, counted from one. Otherwise it cuts the Petersen graph.

#[path = "support/gaussian.rs"]
mod gaussian;
#[path = "support/text_file.rs"]
mod text_file;

use cdopt::manifolds::{Oblique, Sphere};
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;
use clap::Parser;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use text_file::fault;

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

const HYPERPLANES: u64 = 200;
const MOST_VERTICES: usize = 10_000_000;

#[objective(f = "tr(X^T A X)")]
struct Agreement<'a> {
    A: &'a CsrMatrix<f64>,
}

#[objective(f = "x^T A x - dot(y, x .* x)")]
struct Slack<'a> {
    A: &'a CsrMatrix<f64>,
    y: DVector<f64>,
}

/// Bounds the greatest cut of a graph from both sides.
#[derive(Parser)]
struct Options {
    /// The graph
    graph: Option<PathBuf>,
    /// The rank of the relaxation
    #[arg(long, default_value = "24")]
    rank: NonZeroUsize,
    /// A file for the cut, with 0 or 1 on a line for each vertex
    #[arg(long)]
    output: Option<PathBuf>,
}

fn petersen() -> String {
    let edges =
        (0..5).flat_map(|at| [(at, (at + 1) % 5), (at, at + 5), (at + 5, (at + 2) % 5 + 5)]);
    edges.fold("10 15\n".into(), |text, (from, to)| format!("{text}{} {} 1\n", from + 1, to + 1))
}

fn fields(line: &str) -> Vec<&str> {
    line.split([' ', '\t', ',', ';']).filter(|field| !field.is_empty()).collect()
}

/// The symmetric matrix of weights. Repeated edges add up, and loops are never cut.
fn parse(text: &str) -> Result<CsrMatrix<f64>, String> {
    let mut lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !(fields(line).is_empty() || line.starts_with(['#', '%'])));
    let first = lines.next().ok_or("there is no graph")?;
    let counts: Result<Vec<usize>, _> = fields(first.1).into_iter().map(str::parse).collect();
    let Ok(&[vertices @ 1..=MOST_VERTICES, edges]) = counts.as_deref() else {
        return Err(fault(
            first,
            "expected the number of vertices, from one to ten million, and that of edges",
        ));
    };
    let (mut weights, mut found) = (CooMatrix::new(vertices, vertices), 0);
    for line in lines {
        let (from, to, weight) = match fields(line.1)[..] {
            [from, to] => (from, to, "1"),
            [from, to, weight] => (from, to, weight),
            _ => return Err(fault(line, "expected two vertices and a weight")),
        };
        let vertex =
            |text: &str| text.parse::<usize>().ok().filter(|it| (1..=vertices).contains(it));
        let (from, to) = vertex(from)
            .zip(vertex(to))
            .ok_or_else(|| fault(line, &format!("vertices go from 1 to {vertices}")))?;
        let weight = weight
            .parse::<f64>()
            .ok()
            .filter(|it| it.is_finite())
            .ok_or_else(|| fault(line, "the weight is not a finite number"))?;
        if from != to {
            weights.push(from - 1, to - 1, weight);
            weights.push(to - 1, from - 1, weight);
        }
        found += 1;
    }
    if found != edges {
        return Err(fault(first, &format!("this promises {edges} edges, but there are {found}")));
    }
    Ok(CsrMatrix::from(&weights))
}

/// The cut's weight, where `agreement` is tr(Xᵀ A X).
fn cut(weights: &CsrMatrix<f64>, agreement: f64) -> f64 {
    (weights.values().iter().sum::<f64>() - agreement) / 4.0
}

/// A cut that no move of one vertex improves, and its weight.
fn round(weights: &CsrMatrix<f64>, x: &DMatrix<f64>, seed: u64) -> (f64, DVector<f64>) {
    let mut sides = (x * gaussian::gaussian(x.ncols(), 1, seed)).column(0).map(f64::signum);
    let mut has_moved = true;
    while std::mem::take(&mut has_moved) {
        for (vertex, row) in weights.row_iter().enumerate() {
            let pulls =
                row.col_indices().iter().zip(row.values()).map(|(&to, weight)| weight * sides[to]);
            let (pull, size) =
                pulls.fold((0.0, 0.0), |(sum, size), it| (sum + it, size + it.abs()));
            if pull * sides[vertex] > 1e-12 * size {
                (sides[vertex], has_moved) = (-sides[vertex], true);
            }
        }
    }
    (cut(weights, sides.dot(&(weights * &sides))), sides)
}

/// The relaxation's bound, and the best cut found with its weight.
fn bracket(weights: &CsrMatrix<f64>, rank: usize) -> Fallible<(f64, (f64, DVector<f64>))> {
    let n = weights.nrows();
    let relaxed =
        Problem::new(&Oblique::new(n, rank.min(n + 1))?, &Agreement { A: weights }).solve()?;
    println!("{relaxed}\n");
    // At a low rank the value may fall short. The least eigenvalue of A − Diag(y) says by how much.
    let y = (weights * &relaxed.point).component_mul(&relaxed.point).column_sum();
    let (size, slack) = (y.amax().max(f64::MIN_POSITIVE), Slack { A: weights, y });
    let least = Problem::new(&Sphere::new(n)?, &slack).tolerance(1e-6 * size).solve()?;
    if least.status != Status::Converged {
        return Err(format!("the bound was not confirmed: {}", least.status).into());
    }
    let cuts = (0..HYPERPLANES).map(|seed| round(weights, &relaxed.point, seed));
    let best = cuts.max_by(|a, b| a.0.total_cmp(&b.0)).ok_or("there is no hyperplane")?;
    Ok((cut(weights, relaxed.value + n as f64 * least.value.min(0.0)), best))
}

fn run(options: &Options) -> Fallible<()> {
    let weights = match &options.graph {
        Some(path) => parse(&text_file::read(path)?)
            .map_err(|cause| format!("{}: {cause}", path.display()))?,
        None => parse(&petersen())?,
    };
    let (bound, (weight, sides)) = bracket(&weights, options.rank.get())?;
    println!("the relaxation's bound  {bound:.4}\nthe rounded cut         {weight:.4}");
    if let Some(path) = &options.output {
        let lines: String =
            sides.iter().map(|&side| if side > 0.0 { "1\n" } else { "0\n" }).collect();
        std::fs::write(path, lines).map_err(|error| format!("{}: {error}", path.display()))?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let result = run(&Options::parse()).inspect_err(|error| eprintln!("error: {error}"));
    if result.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[test]
fn brackets_the_cut_of_the_petersen_graph() {
    let weights = parse(&petersen()).unwrap();
    let (bound, (weight, _)) = bracket(&weights, 24).unwrap();
    assert!((bound - 12.5).abs() < 1e-6 && weight == 12.0, "{bound}, {weight}");
    assert!(bracket(&weights, 2).unwrap().0 >= 12.5 - 1e-6);
    assert_eq!(bracket(&parse("3 0").unwrap(), 24).unwrap().1.0, 0.0);
}

#[test]
fn reads_other_separators_and_names_what_is_wrong() {
    let plain = parse("3 2\n1 2 1\n2 3 -0.5\n").unwrap();
    assert_eq!(parse("# a path\n\n3,2\n1\t2\n\n2; 3; -0.5;").unwrap(), plain);
    let wide: Vec<_> =
        "\u{FEFF}3 2\r\n1 2 1\r\n2 3 -0.5".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(parse(&text_file::text_of(&wide).unwrap()).unwrap(), plain);
    for (text, cause) in [
        ("", "no graph"),
        ("1 2 1\n2 3 1", "line 1"),
        ("3 2\n1 2 1", "promises 2 edges, but there are 1"),
        ("3 1\n0 2 1", "from 1 to 3"),
        ("3 1\n1 2 NaN", "not a finite number"),
    ] {
        assert!(parse(text).unwrap_err().contains(cause), "{text}");
    }
}
