//! Feasible points of a set with inequalities or `posdef`.

use super::cones::Cone;
use super::descent::{Descent, Options};
use super::layout::Layout;
use super::starts::spread_inside;
use crate::Error;
use crate::geometry::{Geometry, Search, length_of};
use crate::objective::Cost;
use crate::random::Random;
use crate::rows::{ClauseKind, Derivative};
use cdopt_kernels::vector::{add_scaled, dot, norm, step};
use std::time::Instant;

/// How far each attempt starts from the point given, beside its length.
const SHAKES: [f64; 8] = [0.0, 0.1, 1.0, 1.0, 3.0, 0.5, 10.0, 100.0];
const MOST_STEPS: usize = 500;

/// ½ ‖x − target‖².
struct Distance<'a>(&'a [f64]);

impl Cost for Distance<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.value_and_gradient(x, &mut x.to_vec())
    }

    fn value_and_gradient(&mut self, x: &[f64], out: &mut [f64]) -> f64 {
        step(out, x, -1.0, self.0);
        0.5 * dot(out, out)
    }

    fn hvp(&mut self, _: &[f64], d: &[f64], out: &mut [f64]) {
        out.copy_from_slice(d);
    }
}

/// By how much each written constraint fails.
fn violations(geometry: &mut dyn Geometry, x: &[f64]) -> Vec<(&'static str, f64)> {
    let clauses = geometry.clauses();
    let inequalities =
        clauses.iter().filter(|it| matches!(it.kind, ClauseKind::Inequalities { .. }));
    let (mut c, mut g) =
        (vec![0.0; geometry.lengths().1], vec![0.0; inequalities.map(|it| it.len).sum()]);
    geometry.constraint(x, &mut c);
    geometry.inequalities(Derivative::Value, x, &[], &[], &mut g);
    g.iter_mut().filter(|it| **it < 0.0).for_each(|it| *it = 0.0);
    let (mut c, mut g) = (&c[..], &g[..]);
    let violation = |clause: &crate::rows::Clause| match clause.kind {
        ClauseKind::Equations => norm(c.split_off(..clause.len).unwrap_or_default()),
        ClauseKind::Inequalities { .. } => norm(g.split_off(..clause.len).unwrap_or_default()),
        ClauseKind::Definite { start, order } => {
            let first = Cone { start, order, is_complex: clause.is_complex };
            let starts = (start..start + clause.len).step_by(first.entries().len());
            starts.map(|start| Cone { start, ..first }.distance(x)).fold(0.0, f64::hypot)
        }
    };
    clauses.iter().map(|it| it.text).zip(clauses.iter().map(violation)).collect()
}

/// ‖c‖, with what the inequalities and `posdef` fail by.
pub(crate) fn violation(geometry: &mut dyn Geometry, x: &[f64]) -> f64 {
    violations(geometry, x).into_iter().map(|it| it.1).fold(0.0, f64::hypot)
}

/// Whether a run began so far out that its idea of rounding is too coarse for where it ended.
pub(crate) fn has_shrunk(start: &[f64], end: &[f64]) -> bool {
    norm(start) > 1e5 * norm(end).max(1.0)
}

/// Nearly the nearest one, if x is near the set. No further attempt begins after the deadline.
///
/// # Errors
/// If none is found. It names the constraints that conflict at the best point.
pub(crate) fn feasible_point(
    geometry: &mut dyn Geometry,
    x: &[f64],
    search: Search,
    seed: u64,
    deadline: Option<Instant>,
) -> Result<Vec<f64>, Error> {
    let (layout, mut random) = (Layout::new(geometry, None)?, Random::new(seed));
    let mut best: Option<(f64, Vec<f64>, Vec<f64>)> = None;
    for shake in SHAKES {
        let mut target = x.to_vec();
        if shake > 0.0 {
            add_scaled(&mut target, shake * length_of(x), &random.direction(x.len()));
        }
        if search == Search::FromNoise {
            let noise = target.clone();
            if geometry.search(&noise, search, random.seed(), &mut target).is_err() {
                target = noise;
            }
            spread_inside(geometry, &layout, &mut target, random.seed());
        }
        let cost = &mut Distance(&target);
        let mut descent = Descent::new(geometry, cost, layout.clone(), &target, Options::default());
        let is_inside =
            descent.begin().is_ok() && descent.is_feasible(false) && descent.point() == target;
        if !is_inside {
            (0..MOST_STEPS).try_for_each(|_| descent.step()).ok();
        }
        let (is_feasible, multipliers, point) =
            (descent.is_feasible(true), descent.multipliers(), descent.snapped());
        if is_feasible && has_shrunk(&target, &point) {
            return feasible_point(geometry, &point, Search::Nearby, seed, deadline);
        } else if is_feasible {
            return Ok(point);
        }
        let left = violation(geometry, &point);
        if best.as_ref().is_none_or(|best| left < best.0 || best.0.is_nan()) {
            best = Some((left, point, multipliers));
        }
        if deadline.is_some_and(|it| Instant::now() >= it) {
            break;
        }
    }
    let (best_feasibility, point, multipliers) = best.expect("there was an attempt");
    Err(Error::NoFeasiblePoint {
        best_feasibility,
        violated: conflicting(geometry, &point, &multipliers, best_feasibility),
    })
}

/// Those that fail, and the bounds and cones that hold the point back from them.
fn conflicting(
    geometry: &mut dyn Geometry,
    x: &[f64],
    mut multipliers: &[f64],
    total: f64,
) -> Vec<String> {
    let (strongest, mut texts) = (norm(multipliers), Vec::new());
    for (clause, (text, violation)) in geometry.clauses().iter().zip(violations(geometry, x)) {
        let count = match clause.kind {
            ClauseKind::Equations => clause.len,
            ClauseKind::Inequalities { .. } => clause.len / (1 + usize::from(clause.is_complex)),
            ClauseKind::Definite { .. } => 0,
        };
        let own = norm(multipliers.split_off(..count).unwrap_or_default());
        let is_met = violation <= 1e-3 * total && count > 0 && own <= 1e-4 * strongest;
        if !is_met && !texts.iter().any(|known| known == text) {
            texts.push(text.to_owned());
        }
    }
    texts
}
