//! The smooth part of f, and the kept rows of a problem as one vector.

use super::entries::Entries;
use super::layout::{Layout, Source};
use crate::deadline::Deadline;
use crate::geometry::{Geometry, length_of};
use crate::objective::Cost;
use crate::rows::Derivative;
use crate::sparse::Sparsity;
use cdopt_kernels::vector::{add_scaled, norm};

/// The fraction of its distance from a strict bound that a difference may move an entry.
const STRICT_ROOM: f64 = 0.1;
/// The longest step of a central difference, beside the point.
const CENTRAL_STEP: f64 = 0.05;

/// What a run may spend, and how it must treat f.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub most_evaluations: usize,
    pub deadline: Deadline,
    /// Whether the Hessian of f may come from differences, which would step over the bounds.
    pub is_hand_written: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Evaluations,
    Time,
}

pub(crate) struct Functions<'a> {
    pub allowance: Allowance,
    pub geometry: &'a mut dyn Geometry,
    cost: &'a mut dyn Cost,
    sources: [Source; 3],
    is_kinked: bool,
    /// Whether the compiler knows one of f's Hessian, once that has been asked.
    has_sparse_part: Option<bool>,
    /// Whether the equations are left to the manifold's own map, and count as zero here.
    pub is_on_manifold: bool,
    /// Whether the Hessian of f must come from differences that keep within the bounds.
    avoids_hvp: bool,
    pub evaluations: usize,
    pub hessian_products: usize,
    whole: Vec<f64>,
    term: Vec<f64>,
}

impl<'a> Functions<'a> {
    pub fn new(
        geometry: &'a mut dyn Geometry,
        cost: &'a mut dyn Cost,
        layout: &Layout,
        allowance: Allowance,
    ) -> Self {
        let (sources, is_kinked) = (layout.sources.clone(), layout.is_kinked);
        let whole =
            vec![
                0.0;
                sources.iter().filter(|it| !it.kept.is_empty()).map(|it| it.len).max().unwrap_or(0)
            ];
        let term = vec![0.0; geometry.lengths().0];
        Self {
            geometry,
            cost,
            sources,
            is_kinked,
            has_sparse_part: None,
            is_on_manifold: false,
            avoids_hvp: allowance.is_hand_written && layout.entries.bounded_count() > 0,
            allowance,
            evaluations: 0,
            hessian_products: 0,
            whole,
            term,
        }
    }

    pub fn check_time(&self) -> Result<(), Limit> {
        if self.allowance.deadline.has_passed() { Err(Limit::Time) } else { Ok(()) }
    }

    /// The compiler's account of f.
    pub fn sparsity(&mut self) -> Option<Sparsity> {
        self.cost.sparsity()
    }

    /// The smooth part of f, with its gradient.
    pub fn smooth(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Limit> {
        if self.evaluations >= self.allowance.most_evaluations {
            return Err(Limit::Evaluations);
        }
        self.check_time()?;
        self.evaluations += 1;
        Ok(if self.is_kinked {
            self.cost.smooth(x, gradient)
        } else {
            self.cost.value_and_gradient(x, gradient)
        })
    }

    /// `slope` is the gradient at x.
    pub fn smooth_hvp(
        &mut self,
        entries: &Entries,
        [x, slope]: [&[f64]; 2],
        d: &[f64],
        out: &mut [f64],
    ) {
        self.hessian_products += 1;
        if self.avoids_hvp && is_near_bounds(entries, x, d) {
            self.one_sided_hvp(entries, [x, slope], d, out);
        } else if self.is_kinked {
            self.cost.smooth_hvp(x, d, out);
        } else {
            self.cost.hvp(x, d, out);
        }
    }

    /// The sparse part of the Hessian of f + y · rows, times d. Only the `kept` inequalities and kinks count.
    pub fn sparse_hvp(
        &mut self,
        entries: &Entries,
        at @ [x, _]: [&[f64]; 2],
        [kept, y]: [&[f64]; 2],
        d: &[f64],
        out: &mut [f64],
    ) {
        let cost = &mut self.cost;
        if !self.is_kinked && *self.has_sparse_part.get_or_insert_with(|| cost.sparsity().is_some())
        {
            self.hessian_products += 1;
            self.cost.sparse_hvp(x, d, out);
        } else {
            self.smooth_hvp(entries, at, d, out);
        }
        let (equations, mut others) =
            (self.sources[0].len, Vec::from_iter(y.iter().zip(kept).map(|(y, kept)| y * kept)));
        if equations > 0 {
            self.geometry.sparse_hvp(x, &y[..equations], d, &mut self.term);
            add_scaled(out, 1.0, &self.term);
        }
        others[..equations].fill(0.0);
        self.add_weighted(x, &others, Some(d), out);
    }

    /// Each entry moves away from its nearer bound: some with d, and then the others against it.
    fn one_sided_hvp(
        &mut self,
        entries: &Entries,
        [x, slope]: [&[f64]; 2],
        d: &[f64],
        out: &mut [f64],
    ) {
        out.fill(0.0);
        for sign in [1.0, -1.0] {
            let gaps = |at: usize| [x[at] - entries.lower[at], entries.upper[at] - x[at]];
            let is_inward = |at: usize| {
                (gaps(at)[0] <= gaps(at)[1]) == (sign * d[at] > 0.0)
                    && entries.lower[at] < entries.upper[at]
            };
            let part = Vec::from_iter(
                (0..x.len()).map(|at| if is_inward(at) { sign * d[at] } else { 0.0 }),
            );
            let reach = self.geometry.epsilon().sqrt() * length_of(x) / norm(&part);
            if reach.is_finite() {
                // A strictly bounded entry's curvature changes within its distance from the bound.
                let room = |at: usize| {
                    if entries.strict.get(at) == Some(&true) {
                        STRICT_ROOM * gaps(at)[0].min(gaps(at)[1])
                    } else {
                        gaps(at)[0].max(gaps(at)[1])
                    }
                };
                let reach =
                    (0..x.len()).map(|at| 0.5 * room(at) / part[at].abs()).fold(reach, f64::min);
                let mut moved = x.to_vec();
                add_scaled(&mut moved, reach, &part);
                self.cost.value_and_gradient(&moved, &mut self.term);
                add_scaled(&mut self.term, -1.0, slope);
                add_scaled(out, sign / reach, &self.term);
            }
        }
    }

    /// Writes the rows, or with a direction, J times that.
    pub fn rows(&mut self, x: &[f64], d: Option<&[f64]>, mut out: &mut [f64]) {
        let derivative = if d.is_some() { Derivative::Forward } else { Derivative::Value };
        for (number, source) in self.sources.iter().enumerate() {
            let out =
                out.split_off_mut(..source.kept.len()).expect("there is a place for each row");
            if out.is_empty() || (number == 0 && self.is_on_manifold) {
                out.fill(0.0);
                continue;
            }
            let whole = &mut self.whole[..source.len];
            call(
                self.geometry,
                self.cost,
                number,
                derivative,
                [x, &[], d.unwrap_or_default()],
                whole,
            );
            out.iter_mut().zip(&source.kept).for_each(|(out, &at)| *out = whole[at]);
        }
    }

    /// Adds Jᵀy, or with a direction, the Hessian of y · rows times that.
    pub fn add_weighted(&mut self, x: &[f64], mut y: &[f64], d: Option<&[f64]>, out: &mut [f64]) {
        let derivative = if d.is_some() { Derivative::Hessian } else { Derivative::Adjoint };
        for (number, source) in self.sources.iter().enumerate() {
            let y = y.split_off(..source.kept.len()).expect("there is a weight for each row");
            if (d.is_some() && !source.is_curved) || y.iter().all(|&weight| weight == 0.0) {
                continue;
            }
            let whole = &mut self.whole[..source.len];
            whole.fill(0.0);
            y.iter().zip(&source.kept).for_each(|(&weight, &at)| whole[at] = weight);
            call(
                self.geometry,
                self.cost,
                number,
                derivative,
                [x, whole, d.unwrap_or_default()],
                &mut self.term,
            );
            add_scaled(out, 1.0, &self.term);
        }
    }
}

/// Whether central differences along d might cross a bound.
fn is_near_bounds(entries: &Entries, x: &[f64], d: &[f64]) -> bool {
    let reach = CENTRAL_STEP * length_of(x).max(1.0) / norm(d);
    (0..x.len())
        .any(|at| reach * d[at].abs() > (x[at] - entries.lower[at]).min(entries.upper[at] - x[at]))
}

fn call(
    geometry: &mut dyn Geometry,
    cost: &mut dyn Cost,
    source: usize,
    derivative: Derivative,
    [x, y, d]: [&[f64]; 3],
    out: &mut [f64],
) {
    match (source, derivative) {
        (0, Derivative::Value) => geometry.constraint(x, out),
        (0, Derivative::Forward) => geometry.jvp(x, d, out),
        (0, Derivative::Adjoint) => geometry.vjp(x, y, out),
        (0, _) => geometry.hvp(x, y, d, out),
        (1, _) => geometry.inequalities(derivative, x, y, d, out),
        _ => cost.kink_arguments(derivative, x, y, d, out),
    }
}
