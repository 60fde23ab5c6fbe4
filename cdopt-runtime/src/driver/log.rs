//! The iteration log.

use super::interface::Progress;
use cdopt_kernels::vector::distance;
use std::io::{Result, Write};

pub(super) struct Log<'a> {
    out: Box<dyn Write + 'a>,
    /// Of the last line of this run.
    point: Vec<f64>,
    phase: String,
}

/// A dash stands for a figure that is not known.
fn short(figure: f64) -> String {
    if figure.is_nan() { "-".to_owned() } else { format!("{figure:.2e}") }
}

impl<'a> Log<'a> {
    pub fn new(out: Box<dyn Write + 'a>) -> Self {
        Self { out, point: Vec::new(), phase: String::new() }
    }

    /// A run's first line gets the names of the columns, and any line the method if that has changed.
    pub fn line(&mut self, progress: &Progress, x: &[f64], phase: &str) -> Result<()> {
        let Progress { iteration, evaluations, value, feasibility, stationarity, .. } = *progress;
        if self.point.is_empty() {
            writeln!(
                self.out,
                "  iter   evals                 f  violation  stationarity       step"
            )?;
        }
        let step = if self.point.is_empty() { f64::NAN } else { distance(x, &self.point) };
        let [violation, stationarity, step] = [feasibility, stationarity, step].map(short);
        let mark = if phase == self.phase { String::new() } else { format!("  {phase}") };
        x.clone_into(&mut self.point);
        phase.clone_into(&mut self.phase);
        let line = format!(
            "{iteration:6} {evaluations:7} {value:17.9e} {violation:>10} {stationarity:>13} {step:>10}{mark}\n"
        );
        self.out.write_all(line.as_bytes())
    }

    pub fn end(&mut self, ending: &dyn std::fmt::Display) -> Result<()> {
        self.point.clear();
        self.phase.clear();
        writeln!(self.out, "{ending}").and_then(|()| self.out.flush())
    }
}
