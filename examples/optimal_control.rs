//! Swings a pendulum up with a motor that is too weak to lift it directly:
//!
//!     minimise ∫ u² dt  subject to θ̈ = u − sin θ,  |u| ≤ limit,  from rest at 0 to rest at π.
//!
//! The trapezoid rule turns the motion into equations between neighbouring nodes. To redraw the
//! manual's figure: `cargo run --example optimal_control -- docs/swing.svg`.

use cdopt::Solution;
use cdopt::nalgebra::DVector;
use cdopt::prelude::*;
use clap::Parser;
use plotters::prelude::*;
use std::f64::consts::PI;
use std::path::PathBuf;

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;
/// The angle, its rate and the torque, at each node.
type Motion = (DVector<f64>, DVector<f64>, DVector<f64>);

const DURATION: f64 = 12.0;

#[manifold(
    c = "let push = torque - sin(angle);
         angle[1:] = angle[:-1] + dt (rate[:-1] + rate[1:]) / 2;
         rate[1:] = rate[:-1] + dt (push[:-1] + push[1:]) / 2;
         angle[0] = 0; rate[0] = 0; angle[-1] = pi; rate[-1] = 0;
         -limit <= torque <= limit",
    var = "angle: n, rate: n, torque: n"
)]
struct Swings {
    dt: f64,
    limit: f64,
}

#[objective(
    f = "dt (norm(torque[:-1])^2 + norm(torque[1:])^2) / 2",
    var = "angle: n, rate: n, torque: n"
)]
struct Effort {
    dt: f64,
}

/// Finds the swing of least effort, and plots it.
#[derive(Parser)]
struct Options {
    /// The SVG file to write
    #[arg(default_value = "swing.svg")]
    output: PathBuf,
    /// The number of time steps
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(10..))]
    steps: u32,
    /// The motor's greatest torque, as a share of that which holds the pendulum level
    #[arg(long, default_value_t = 0.4)]
    limit: f64,
}

fn swing(steps: usize, limit: f64) -> Result<Solution<Motion>, cdopt::Error> {
    let (dt, zeros) = (DURATION / steps as f64, DVector::zeros(steps + 1));
    // A start need not obey the dynamics. This one swings ever wider, and ends at the top.
    let guess =
        |at: usize, _| PI * at as f64 / steps as f64 * (0.7 * (steps - at) as f64 * dt).cos();
    let start = (DVector::from_fn(steps + 1, guess), zeros.clone(), zeros);
    Problem::new(&Swings::new(steps + 1, dt, limit)?, &Effort { dt }).start(start).solve()
}

fn draw((angle, rate, torque): &Motion) -> Fallible<String> {
    // Readers with any common colour blindness can tell these apart.
    let curves = [
        ("angle", angle, RGBColor(0, 114, 178)),
        ("rate", rate, RGBColor(0, 158, 115)),
        ("torque", torque, RGBColor(213, 94, 0)),
    ];
    let heights = angle.min().min(rate.min()) - 0.3..angle.max().max(rate.max()) + 0.3;
    let (mut svg, dt, font) =
        (String::new(), DURATION / (angle.len() - 1) as f64, ("sans-serif", 17));
    {
        let canvas = SVGBackend::with_string(&mut svg, (760, 380)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let mut builder = ChartBuilder::on(&canvas);
        builder.margin(20).set_left_and_bottom_label_area_size(45);
        let mut chart = builder.build_cartesian_2d(0.0..DURATION, heights)?;
        chart.configure_mesh().disable_mesh().label_style(font).x_desc("time").draw()?;
        for (name, values, colour) in curves {
            let points = values.iter().enumerate().map(|(at, &value)| (at as f64 * dt, value));
            let key = move |(x, y)| Rectangle::new([(x, y - 2), (x + 18, y + 2)], colour.filled());
            chart
                .draw_series(LineSeries::new(points, colour.stroke_width(2)))?
                .label(name)
                .legend(key);
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::UpperLeft).label_font(font).draw()?;
        canvas.present()?;
    }
    Ok(svg)
}

fn main() -> Fallible<()> {
    let Options { output, steps, limit } = Options::parse();
    let solution = swing(steps as usize, limit).map_err(|error| error.to_string())?;
    println!("{solution}\n{}", solution.explain());
    if solution.status != Status::Converged {
        return Err("no swing was found; try a higher --limit".into());
    }
    std::fs::write(&output, draw(&solution.point)?)
        .map_err(|error| format!("cannot write {}: {error}", output.display()))?;
    println!("wrote {}", output.display());
    Ok(())
}

#[test]
fn the_motor_supplies_the_energy_of_the_top_within_its_limit() {
    let solution = swing(400, 0.4).unwrap();
    assert_eq!(solution.status, Status::Converged);
    let (angle, rate, torque) = &solution.point;
    assert!(torque.amax() == 0.4 && (angle[400] - PI).abs() < 1e-12 && angle.min() < -1.0);
    // The pendulum rises by two of its lengths.
    assert!((torque.dot(rate) * DURATION / 400.0 - 2.0).abs() < 1e-2);
    assert!(draw(&solution.point).unwrap().contains("\ntorque\n"));
}
