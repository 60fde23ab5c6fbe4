//! Feasible points of a set with inequalities or `posdef`.

use super::attempt::{Ended, Session};
use super::choice::{Method, STIFF};
use super::course::Course;
use super::starts::spread_inside;
use crate::Error;
use crate::geometry::{Geometry, Search, length_of};
use crate::lifting::{Lifted, Lifting, Padded};
use crate::model::{Allowance, Functions, Home, Layout, Status};
use crate::objective::Cost;
use crate::random::Random;
use crate::rows::ClauseKind;
use crate::verdict::{Judge, violation, violations};
use cdopt_kernels::vector::{add_scaled, dot, norm, step};

/// How far each attempt starts from the point given, beside its length.
const SHAKES: [f64; 8] = [0.0, 0.1, 1.0, 1.0, 3.0, 0.5, 10.0, 100.0];
const MOST_STEPS: usize = 500;
/// Where the interior method finds no point of a larger set, products would only crawl.
const MOST_FOR_BOTH: usize = 1000;
/// A constraint whose violation is under this fraction of the total is not named as conflicting.
const HARMLESS_FRACTION: f64 = 1e-4;
/// A start so many times the size of the result leaves it too few digits.
const SHRUNK: f64 = 1e5;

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

/// Whether a run began so far out that its idea of rounding is too coarse for where it ended.
pub(super) fn has_shrunk(start: &[f64], end: &[f64]) -> bool {
    norm(start) > SHRUNK * norm(end).max(1.0)
}

/// Minimises the distance to `target` in its first `len` entries. Also returns the nearest feasible point seen.
fn project(
    geometry: &mut dyn Geometry,
    layout: &Layout,
    (target, len): (&[f64], usize),
    search: Search,
) -> (Ended, Option<Vec<f64>>) {
    let allowance = Allowance {
        most_evaluations: usize::MAX,
        deadline: search.deadline,
        is_hand_written: false,
    };
    let cost = &mut Padded { inner: &mut Distance(&target[..len]), len };
    let mut session = Session::new(geometry, cost, layout, allowance, Judge::new(target, None));
    let drive = &mut |steps: &mut dyn Course| {
        (0..MOST_STEPS).try_for_each(|_| steps.step()).err().unwrap_or(Status::IterationLimit)
    };
    let first = session.first_method(target);
    let mut ended = session.attempt(first, (target, &[]), drive);
    if !matches!(ended.status, Status::Converged | Status::TimeLimit) {
        let other = match first.0 {
            Method::Interior => (target.len() <= MOST_FOR_BOTH).then_some(STIFF),
            Method::Lagrangian(_) => session.allows_interior(target).then_some(Method::Interior),
        };
        ended = other.map_or(ended, |other| session.attempt((other, ""), (target, &[]), drive));
    }
    let nearest = match ended.status {
        Status::Converged => Some(ended.point.clone()),
        _ => session.record.lowest.map(|it| it.1),
    };
    (ended, nearest)
}

/// Those of the layout's rows at the projection of `target`, if that is found.
pub(crate) fn projection_multipliers(
    geometry: &mut dyn Geometry,
    layout: &Layout,
    target: &[f64],
) -> Option<Vec<f64>> {
    Some(
        project(geometry, layout, (target, target.len()), Search::NEARBY)
            .0
            .conditions?
            .row_multipliers,
    )
}

/// Nearly the nearest one, if x is near the set.
///
/// # Errors
/// If none is found before the deadline. It names the constraints that conflict at the best point.
pub(crate) fn feasible_point(
    geometry: &mut dyn Geometry,
    x: &[f64],
    search: Search,
    seed: u64,
) -> Result<Vec<f64>, Error> {
    let Some(lifting) = Lifting::of(geometry) else {
        return shake_and_project(geometry, (x, x.len()), search, seed);
    };
    let layout = Layout::new(geometry, None)?;
    if !search.is_from_noise && is_inside(geometry, &layout, x) {
        return Ok(x.to_vec());
    }
    let start = lifting.extended(geometry, x);
    let found =
        shake_and_project(&mut Lifted::new(geometry, &lifting), (&start, x.len()), search, seed)?;
    Ok(found[..x.len()].to_vec())
}

/// Nearness counts in the first `len` entries.
fn shake_and_project(
    geometry: &mut dyn Geometry,
    (x, len): (&[f64], usize),
    search: Search,
    seed: u64,
) -> Result<Vec<f64>, Error> {
    let (layout, mut random) = (Layout::new(geometry, None)?, Random::new(seed));
    let mut best: Option<(f64, Vec<f64>)> = None;
    for shake in SHAKES {
        let mut target = x.to_vec();
        if shake > 0.0 {
            add_scaled(&mut target, shake * length_of(x), &random.direction(x.len()));
        }
        if search.is_from_noise {
            let noise = target.clone();
            if geometry.search(&noise, search, random.seed(), &mut target).is_err() {
                target = noise;
            }
            spread_inside(geometry, &layout, &mut target, random.seed());
        }
        if is_inside(geometry, &layout, &target) {
            return Ok(target);
        }
        let (ended, nearest) = project(geometry, &layout, (&target, len), search);
        match nearest {
            Some(point) if has_shrunk(&target, &point) => {
                return shake_and_project(geometry, (&point, len), search.nearby(), seed);
            }
            // A run from afar ends on the set only by the coarse scales of its start.
            Some(point) if !Judge::new(&point, None).is_closely_feasible(geometry, &point) => {
                return Ok(project(geometry, &layout, (&point, len), search).1.unwrap_or(point));
            }
            Some(point) => return Ok(point),
            None => {}
        }
        let left = violation(geometry, &ended.point);
        if best.as_ref().is_none_or(|best| left < best.0 || best.0.is_nan()) {
            best = Some((left, ended.point));
        }
        if search.deadline.has_passed() {
            break;
        }
    }
    let (best_feasibility, point) = best.expect("there was an attempt");
    Err(Error::NoFeasiblePoint {
        best_feasibility,
        violated: conflicting(geometry, &layout, &point),
    })
}

/// Whether x is within its bounds exactly, its matrices are definite, and it is feasible with room to
/// spare: the judge of a run that began elsewhere must accept it too.
fn is_inside(geometry: &mut dyn Geometry, layout: &Layout, x: &[f64]) -> bool {
    let mut clipped = x.to_vec();
    layout.entries.clip(&mut clipped);
    clipped == x
        && layout.cones.iter().all(|cone| cone.read(x).cholesky().is_some())
        && Judge::new(x, None).is_closely_feasible(geometry, x)
}

/// Those that fail, and the bounds and cones that hold the point back from them.
fn conflicting(geometry: &mut dyn Geometry, layout: &Layout, x: &[f64]) -> Vec<String> {
    let (failures, clauses) = (violations(geometry, x), geometry.clauses());
    let allowance = Allowance {
        most_evaluations: 0,
        deadline: Search::NEARBY.deadline,
        is_hand_written: false,
    };
    let cost = &mut Distance(x);
    let mut functions = Functions::new(geometry, cost, layout, allowance);
    let (mut rows, mut slope) = (vec![0.0; layout.pieces.len()], vec![0.0; x.len()]);
    functions.rows(x, None, &mut rows);
    rows[layout.pieces.inequalities.clone()].iter_mut().for_each(|it| *it = it.max(0.0));
    functions.add_weighted(x, &rows, None, &mut slope);
    let (total, near) = (norm(&rows), HARMLESS_FRACTION.sqrt() * length_of(x).max(1.0));
    let holds_back = |home: &Home| match *home {
        Home::Bound { entry, slope: own, root } => {
            own * slope[entry] < 0.0
                && (x[entry] - root).abs() <= near
                && slope[entry].abs() > HARMLESS_FRACTION * norm(&slope)
        }
        _ => false,
    };
    let (mut homes, mut texts) = (&layout.homes[..], Vec::new());
    for (clause, (text, failure)) in clauses.iter().zip(failures) {
        let count = match clause.kind {
            ClauseKind::Equations => clause.len,
            ClauseKind::Inequalities { .. } => clause.len / (1 + usize::from(clause.is_complex)),
            _ => 0,
        };
        let own = homes.split_off(..count).unwrap_or_default();
        let is_met =
            failure <= HARMLESS_FRACTION * total && count > 0 && !own.iter().any(holds_back);
        if !is_met && !texts.iter().any(|known| known == text) {
            texts.push(text.to_owned());
        }
    }
    texts
}
