//! Sparse principal components: orthonormal directions of large variance that use few variables.
//!
//!     minimise −‖A X‖² + w Σ |Xᵢⱼ|  subject to XᵀX = I,
//!
//! where the columns of A are the standardised variables. With `-- data.csv` they are those of your
//! table. Otherwise three hidden factors each drive ten of sixty variables. It draws the loadings
//! beside those of plain PCA.

#[path = "support/gaussian.rs"]
mod gaussian;
#[path = "support/table/mod.rs"]
mod table;

use cdopt::Solution;
use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::DMatrix;
use cdopt::prelude::*;
use clap::Parser;
use plotters::prelude::*;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

type Matrix = DMatrix<f64>;
type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

#[objective(f = "-norm(A X)^2 + w sum(abs(X))")]
struct Spread<'a> {
    A: &'a Matrix,
    w: f64,
}

/// Finds sparse principal components, and draws them.
#[derive(Parser)]
struct Options {
    /// A table of numbers, with a row for each sample and a column for each variable
    table: Option<PathBuf>,
    /// How many components to find
    #[arg(long, default_value = "3")]
    components: NonZeroUsize,
    /// The weight of the ℓ1 term: 0 gives plain components, and 1 very few variables
    #[arg(long, default_value = "0.5")]
    sparsity: f64,
    /// The SVG file to write
    #[arg(long, default_value = "sparse_pca.svg")]
    output: PathBuf,
    #[command(flatten)]
    format: table::Format,
}

fn planted() -> table::Table {
    let weight = |factor: usize, variable: usize| {
        f64::from(variable / 10 == 2 * factor) * (2.0 - 0.4 * factor as f64)
    };
    let numbers = gaussian::gaussian(200, 3, 1) * Matrix::from_fn(3, 60, weight)
        + gaussian::gaussian(200, 60, 2);
    table::Table { numbers, skipped: Vec::new(), doubt: None, strays: Vec::new() }
}

/// The plain components, and the sparse ones that they lead to.
fn components(data: &Matrix, count: usize, sparsity: f64) -> Fallible<[Solution<Matrix>; 2]> {
    if count > data.ncols() {
        return Err(format!("{} variables have no {count} components", data.ncols()).into());
    }
    if !(sparsity >= 0.0 && sparsity.is_finite()) {
        return Err(format!("--sparsity is {sparsity}, but must be finite and not negative").into());
    }
    let frames = Stiefel::new(data.ncols(), count)?;
    let mut plain = Problem::new(&frames, &Spread { A: data, w: 0.0 }).solve()?;
    // That f knows only the span, so turn its basis to the principal axes.
    let axes = (data * &plain.point).svd(false, true).v_t.ok_or("the axes were not found")?;
    plain.point = &plain.point * axes.transpose().resize(count, count, 0.0);
    // At this weight a component that is spread evenly over all variables gains nothing.
    let even = -plain.value / count as f64 / (data.ncols() as f64).sqrt();
    let spread = Spread { A: data, w: 3.0 * sparsity * even };
    let sparse = Problem::new(&frames, &spread).start(plain.point.clone()).solve()?;
    Ok([plain, sparse])
}

fn draw(plain: &Matrix, sparse: &Matrix) -> Fallible<String> {
    let (mut svg, (variables, count)) = (String::new(), sparse.shape());
    let top = 1.1 * plain.amax().max(sparse.amax());
    {
        let canvas =
            SVGBackend::with_string(&mut svg, (760, 30 + 170 * count as u32)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let canvas =
            canvas.titled("Loadings: sparse in blue, plain in grey", ("sans-serif", 18))?;
        for (number, panel) in canvas.split_evenly((count, 1)).iter().enumerate() {
            let mut chart = ChartBuilder::on(panel)
                .margin(8)
                .x_label_area_size(34)
                .y_label_area_size(52)
                .build_cartesian_2d(0..variables + 1, -top..top)?;
            let title = format!("component {}", number + 1);
            chart
                .configure_mesh()
                .disable_mesh()
                .x_desc("variable")
                .y_desc(title)
                .y_labels(5)
                .draw()?;
            for (loadings, style) in
                [(plain, BLACK.mix(0.25).stroke_width(5)), (sparse, BLUE.stroke_width(2))]
            {
                let stem = |at: usize| {
                    PathElement::new([(at + 1, 0.0), (at + 1, loadings[(at, number)])], style)
                };
                chart.draw_series((0..variables).map(stem))?;
            }
        }
        canvas.present()?;
    }
    Ok(svg)
}

fn run(options: &Options) -> Fallible<Status> {
    let table = options
        .table
        .as_ref()
        .map_or_else(|| Ok(planted()), |path| table::read(path, &options.format))?;
    table.notes().for_each(|note| eprintln!("note: {note}"));
    if table.missing() > 0 {
        eprintln!(
            "note: {} values are missing, and count as their columns' means",
            table.missing()
        );
    }
    let data = table.standardised();
    let [plain, sparse] = components(&data, options.components.get(), options.sparsity)?;
    let zeros = sparse.point.iter().filter(|&&loading| loading == 0.0).count();
    let kept = 100.0 * (&data * &sparse.point).norm_squared() / -plain.value;
    println!("{sparse}\n\n{zeros} of {} loadings are zero.", sparse.point.len());
    println!("The components keep {kept:.1} % of the variance that plain ones explain.");
    let shown = options.output.display();
    std::fs::write(&options.output, draw(&plain.point, &sparse.point)?)
        .map_err(|error| format!("{shown}: {error}"))?;
    println!("wrote {shown}");
    Ok(sparse.status)
}

fn main() -> ExitCode {
    let status = run(&Options::parse()).inspect_err(|error| eprintln!("error: {error}"));
    if matches!(status, Ok(Status::Converged)) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[test]
fn finds_exactly_the_planted_variables() {
    let [plain, sparse] = components(&planted().standardised(), 3, 0.5).unwrap();
    assert_eq!(sparse.status, Status::Converged);
    let used = |col| (0..60).filter(|&at| sparse.point[(at, col)] != 0.0).collect();
    let mut found: [Vec<_>; 3] = [0, 1, 2].map(used);
    found.sort();
    assert_eq!(found, [0, 20, 40].map(|first| Vec::from_iter(first..first + 10)));
    assert!(draw(&plain.point, &sparse.point).unwrap().contains("component 3"));
    assert!(
        components(&planted().numbers, 61, 0.3).is_err()
            && components(&planted().numbers, 1, -1.0).is_err()
    );
}
