//! How far a model's weights are from their manifolds.

use crate::ErrorKind;
use cdopt::MapKind;
use std::fmt;

/// The state of every constrained weight in a module. It prints as a line for each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the module's fields.
    pub weights: Vec<WeightReport>,
    /// The paths of the weights whose constraints burn has dropped.
    pub lost: Vec<String>,
}

/// The state of one constrained weight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WeightReport {
    /// Where it is in the module.
    pub path: String,
    /// Its rows and columns as the manifold sees it.
    pub shape: (usize, usize),
    /// Its penalty parameter.
    pub beta: f64,
    /// Where its map comes from.
    pub map_kind: MapKind,
    /// Whether the map and the penalty are tensor operations. If not, each step visits the host.
    pub stays_on_device: bool,
    /// ‖c(W)‖, for the weight that the optimiser updates. Under `posdef` or a fixed rank, it is the
    /// distance to the set.
    pub feasibility: f64,
    /// ‖c(A(W))‖, for the weight that the layer uses.
    pub dissolved_feasibility: f64,
}

impl Report {
    /// The largest ‖c(W)‖: zero if nothing is constrained, and NaN if any is NaN.
    pub fn worst(&self) -> f64 {
        let norms = self.weights.iter().map(|weight| weight.feasibility.abs());
        norms.max_by(f64::total_cmp).unwrap_or(0.0)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lost = self.lost.iter().map(|path| format!("{path}: {}", ErrorKind::Lost));
        let lines: Vec<_> = self.weights.iter().map(ToString::to_string).chain(lost).collect();
        f.write_str(if lines.is_empty() { "no constrained weights" } else { "" })?;
        f.write_str(&lines.join("\n"))
    }
}

impl fmt::Display for WeightReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { path, shape: (rows, cols), beta, feasibility, dissolved_feasibility, .. } = self;
        let place = if self.stays_on_device { "device" } else { "host" };
        write!(
            f,
            "{path}: ‖c(W)‖ = {feasibility:.2e}, ‖c(A(W))‖ = {dissolved_feasibility:.2e} \
             ({rows}×{cols}, β = {beta}, on the {place})"
        )
    }
}
