//! Whether a point has gone off along a plateau, or down a slope without end.

use super::judge::Judge;
use super::sizes::StartSizes;
use crate::geometry::Geometry;
use crate::model::Status;
use cdopt_kernels::vector::{distance, norm};

/// A point that has grown by less is where it is for a reason.
const SUSPECT_GROWTH: f64 = 1e6;
/// An entry that f does not involve may drift, but never by this factor.
const CERTAIN_GROWTH: f64 = 1e12;
/// f is level over a doubling that changes it by less than this fraction of its fall so far.
const LEVEL_FRACTION: f64 = 1e-6;
/// The roundings by which a level f may rise.
const ROUNDINGS: f64 = 1e3;
/// So many of the entries that have grown most are also tried alone.
const MOST_SINGLES: usize = 3;
/// The way back to the set may undo this fraction of a probe's move.
const MOST_UNDONE: f64 = 0.25;
/// A point that has grown by this power of the precision can still be known to be feasible.
const KNOWN_GROWTH_POWER: f64 = 0.6;

/// f, or `None` where it cannot be had.
pub(crate) type Value<'a> = &'a mut dyn FnMut(&[f64]) -> Option<f64>;

impl Judge {
    /// Whether the point is so much larger than the start that it may have run off.
    fn is_far(&self, x: &[f64]) -> bool {
        self.start.growth(x) > SUSPECT_GROWTH
    }

    /// Points that may show f to be unbounded, on the way from `origin` to where a method diverged.
    pub fn witnesses(
        &self,
        geometry: &mut dyn Geometry,
        origin: Option<&[f64]>,
        end: &[f64],
    ) -> Vec<Vec<f64>> {
        let fraction = 2.0 * geometry.epsilon().powf(-KNOWN_GROWTH_POWER) / self.start.growth(end);
        let origin = origin.filter(|it| self.start.growth(it) < fraction * self.start.growth(end));
        let on_way =
            |at: usize| origin.map_or(0.0, |it| (1.0 - fraction) * it[at]) + fraction * end[at];
        let mut points = vec![end.to_vec()];
        points.extend((fraction < 1.0).then(|| (0..end.len()).map(on_way).collect()));
        points.iter().filter_map(|x| self.feasible_near(geometry, x)).collect()
    }

    /// x if that is feasible, or else the point that it is restored to, if that is.
    pub(super) fn feasible_near(&self, geometry: &mut dyn Geometry, x: &[f64]) -> Option<Vec<f64>> {
        let mut near = x.to_vec();
        (self.is_feasible(geometry, x)
            || (geometry.restore(x, &mut near) && self.is_feasible(geometry, &near)))
        .then_some(near)
    }

    /// Whether the point as a whole has grown so much that ‖x‖ is no measure of rounding.
    pub(super) fn is_inflated(&self, x: &[f64]) -> bool {
        norm(x) > SUSPECT_GROWTH * norm(&self.start.0)
    }

    /// Whether the lowest feasible point, with its value, bears out a method that diverged to `end`.
    pub fn is_unbounded(
        &self,
        geometry: &mut dyn Geometry,
        (x, value): (&[f64], f64),
        end: &[f64],
    ) -> bool {
        let is_far = self.start.growth(x) > geometry.epsilon().powf(-KNOWN_GROWTH_POWER);
        let is_at_end = distance(x, end) <= geometry.epsilon().sqrt() * norm(end);
        value < self.first_value && (is_far || is_at_end)
    }

    /// The last word on any run. `status` is what its course suggests for the point x, where f is
    /// `value`. Also returns the entries that have run off.
    pub fn conclude(
        &self,
        geometry: &mut dyn Geometry,
        evaluate: Value<'_>,
        (x, value): (&[f64], f64),
        status: Status,
    ) -> (Status, Vec<usize>) {
        use Status::{Converged, Stalled, ToleranceTooSmall, Unbounded};
        if status == Status::RanOff {
            return (status, grown_entries(&self.start, x));
        } else if !(matches!(status, Converged | Stalled | ToleranceTooSmall | Unbounded)
            && self.is_far(x))
        {
            return (status, Vec::new());
        }
        let epsilon = geometry.epsilon();
        let mut probe = |moved: &[f64]| {
            let restored = self.feasible_near(geometry, moved)?;
            let is_kept = (0..x.len()).all(|at| {
                moved[at] == x[at]
                    || (restored[at] - moved[at]).abs() <= MOST_UNDONE * (moved[at] - x[at]).abs()
            });
            is_kept.then(|| evaluate(&restored))?.filter(|it| it.is_finite())
        };
        let entries = level_entries(
            &self.start,
            x,
            [self.first_value, value],
            (epsilon, status == Unbounded),
            &mut probe,
        );
        (if entries.is_empty() { status } else { Status::RanOff }, entries)
    }
}

/// Entries that run off together keep their ratios, so they lie near the top on a log scale.
fn grown_entries(start: &StartSizes, x: &[f64]) -> Vec<usize> {
    let divide = start.growth(x).sqrt();
    (0..x.len()).filter(|&at| x[at].abs() / start.0[at] > divide).collect()
}

/// The entries along which f is level, and no higher further out. Empty if there are none.
/// Where f `is_falling` without end, entries that merely drift along are not tried alone.
fn level_entries(
    start: &StartSizes,
    x: &[f64],
    [first_value, value]: [f64; 2],
    (epsilon, is_falling): (f64, bool),
    probe: Value<'_>,
) -> Vec<usize> {
    let growth = |at: usize| x[at].abs() / start.0[at];
    let (divide, mut grown) = (start.growth(x).sqrt(), grown_entries(start, x));
    grown.sort_by(|&a, &b| growth(b).total_cmp(&growth(a)));
    let shrunk = Vec::from_iter((0..x.len()).filter(|&at| growth(at) < divide.recip()));
    let (noise, fall) = (ROUNDINGS * epsilon * value.abs(), (first_value - value).abs());
    let mut is_level = |grown: &[usize], shrunk: &[usize]| {
        let mut rise = |factor: f64| {
            let mut moved = x.to_vec();
            grown.iter().for_each(|&at| moved[at] *= factor);
            shrunk.iter().for_each(|&at| moved[at] /= factor);
            probe(&moved).map(|it| it - value)
        };
        let (most, small) = (growth(grown[0]), noise + LEVEL_FRACTION * fall);
        // One that began as rounding grows by as much without going anywhere.
        let is_certain =
            most > CERTAIN_GROWTH && x[grown[0]].abs() > SUSPECT_GROWTH * norm(&start.0);
        most > SUSPECT_GROWTH
            && rise(2.0).is_some_and(|it| (-small..=noise).contains(&it))
            && rise(0.5).is_some_and(|it| it <= small)
            && (is_certain || rise(most.recip()).is_some_and(|it| it > noise))
    };
    let singles =
        grown.chunks(1).take(if grown.len() > 1 && !is_falling { MOST_SINGLES } else { 0 });
    let found = std::iter::once(&grown[..])
        .chain(singles)
        .filter(|it| !it.is_empty())
        .find(|it| is_level(it, &[]) || (!shrunk.is_empty() && is_level(it, &shrunk)));
    let mut entries = found.unwrap_or_default().to_vec();
    entries.sort_unstable();
    entries
}
