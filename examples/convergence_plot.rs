//! Plots how fast the first-order methods find the p lowest eigenvectors of Diag(1, 2, …, n):
//!
//!     minimise tr(Xᵀ Diag(d) X)  subject to XᵀX = I,
//!
//! whose minimum is 1 + 2 + … + p. To redraw the README's figure:
//! `cargo run --example convergence_plot -- docs/convergence.svg`.

use cdopt::Solution;
use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;
use clap::Parser;
use plotters::prelude::*;
use std::path::PathBuf;

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;
type Run = Solution<DMatrix<f64>>;

const TOLERANCE: f64 = 1e-5;
const MAX_EVALUATIONS: usize = 800;
/// Colours that readers with any common colour blindness can tell apart.
const METHODS: [(Method, RGBColor); 4] = [
    (Method::FeasibleLbfgs, RGBColor(0, 114, 178)),
    (Method::Lbfgs, RGBColor(230, 159, 0)),
    (Method::ConjugateGradient, RGBColor(0, 158, 115)),
    (Method::GradientDescent, RGBColor(204, 121, 167)),
];

#[objective(f = "tr(X^T Diag(d) X)")]
struct Trace {
    d: DVector<f64>,
}

/// Draws the convergence of four methods.
#[derive(Parser)]
struct Options {
    /// The SVG file to write
    #[arg(default_value = "convergence.svg")]
    output: PathBuf,
}

fn race(n: usize, p: usize) -> Fallible<Vec<Run>> {
    let (manifold, trace) =
        (Stiefel::new(n, p)?, Trace { d: DVector::from_fn(n, |i, _| 1.0 + i as f64) });
    let run = |(method, _)| {
        let problem = Problem::new(&manifold, &trace).method(method).history(true);
        Ok(problem.tolerance(TOLERANCE).max_evaluations(MAX_EVALUATIONS).solve()?)
    };
    METHODS.into_iter().map(run).collect()
}

fn draw(runs: &[Run]) -> Fallible<String> {
    let (n, p) = runs[0].point.shape();
    let steps = runs.iter().flat_map(|run| &run.history);
    let highest = steps.map(|step| step.stationarity).fold(TOLERANCE, f64::max);
    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (760, 420)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let font = ("sans-serif", 17);
        let mut chart = ChartBuilder::on(&canvas)
            .caption(
                format!("The {p} lowest eigenvectors of a {n} × {n} matrix"),
                ("sans-serif", 21),
            )
            .margin(20)
            .x_label_area_size(45)
            .y_label_area_size(65)
            .build_cartesian_2d(0..MAX_EVALUATIONS, (TOLERANCE / 2.0..2.0 * highest).log_scale())?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(font)
            .x_desc("evaluations of f")
            .y_desc("norm of the gradient")
            .y_label_formatter(&|norm| format!("{norm:.0e}"))
            .draw()?;
        for (run, (method, colour)) in runs.iter().zip(METHODS) {
            let style = colour.stroke_width(2);
            let curve = run.history.iter().map(|step| (step.evaluations, step.stationarity));
            chart
                .draw_series(LineSeries::new(curve, style))?
                .label(format!("{method:?}"))
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::UpperRight).label_font(font);
        legend.background_style(WHITE).draw()?;
        canvas.present()?;
    }
    Ok(svg)
}

fn main() -> Fallible<()> {
    let (output, runs) = (Options::parse().output, race(200, 5)?);
    for (run, (method, _)) in runs.iter().zip(METHODS) {
        println!("{method:?}: {} evaluations, {}", run.evaluations, run.status);
    }
    std::fs::write(&output, draw(&runs)?)
        .map_err(|error| format!("cannot write {}: {error}", output.display()).into())
}

#[test]
fn every_method_reaches_the_minimum_and_is_drawn() {
    let runs = race(10, 3).unwrap();
    let svg = draw(&runs).unwrap();
    for (run, (method, RGBColor(red, green, blue))) in runs.iter().zip(METHODS) {
        assert!((run.value - 6.0).abs() < 1e-8, "{method:?}\n{run}");
        assert!(svg.contains(&format!("\n{method:?}\n")), "{method:?} has no label");
        let colour = format!("#{red:02X}{green:02X}{blue:02X}");
        let curve = svg.lines().find(|line| line.contains(&colour)).unwrap();
        assert_eq!(curve.matches(',').count(), run.history.len(), "{method:?}");
    }
}
