//! Draws paths side by side.

use cdopt::nalgebra::SVector;
use plotters::prelude::*;

const SIDE: u32 = 480;

/// A path in space is seen from above and from one side.
fn on_paper<const D: usize>(position: &SVector<f64, D>) -> (f64, f64) {
    match *position.as_slice() {
        [x, y, z] => (0.87 * x - 0.5 * y, 0.25 * x + 0.43 * y + 0.87 * z),
        _ => (position[0], position[1]),
    }
}

/// An SVG picture with a panel for each title and path.
pub fn draw<const D: usize>(
    paths: [(String, &[SVector<f64, D>]); 2],
) -> Result<String, Box<dyn std::error::Error>> {
    let mut picture = String::new();
    {
        let paper =
            SVGBackend::with_string(&mut picture, (2 * SIDE, SIDE + 30)).into_drawing_area();
        paper.fill(&WHITE)?;
        for (panel, (title, path)) in paper.split_evenly((1, 2)).iter().zip(paths) {
            let points: Vec<_> = path.iter().map(on_paper).collect();
            let extent = |of: fn(&(f64, f64)) -> f64| {
                points
                    .iter()
                    .map(of)
                    .fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)))
            };
            let [across, up] = [extent(|point| point.0), extent(|point| point.1)];
            let half = 0.5 * (across.1 - across.0).max(up.1 - up.0).max(f64::MIN_POSITIVE);
            let scaled = |at: f64, (low, high): (f64, f64)| (at - 0.5 * (low + high)) / half;
            ChartBuilder::on(panel)
                .caption(title, ("sans-serif", 20))
                .margin(12)
                .build_cartesian_2d(-1.0..1.0, -1.0..1.0)?
                .draw_series(LineSeries::new(
                    points.iter().map(|&(x, y)| (scaled(x, across), scaled(y, up))),
                    BLUE,
                ))?;
        }
        paper.present()?;
    }
    Ok(picture)
}
