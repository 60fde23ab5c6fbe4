//! From a point, and the reason why its method stopped, to a status.

use super::feasibility::is_feasible;
use super::optimality::Conditions;
use super::runaway::{SUSPECT_GROWTH, level_entries};
use super::sizes::StartSizes;
use super::status::Status;
use crate::geometry::Geometry;
use crate::model::{End, Functions, Layout, Proposal};

/// The way back to the set may undo this share of a probe's move.
const MOST_UNDONE: f64 = 0.25;

/// A point that has grown by this power of the precision can still be known to be feasible.
const KNOWN_GROWTH_POWER: f64 = 0.6;

/// What one run is judged against.
pub(crate) struct Judge {
    start: StartSizes,
    /// f at the start.
    first_value: f64,
    tolerance: Option<f64>,
}

/// f, or `None` if it may not be evaluated again.
pub(crate) type Value<'a> = &'a mut dyn FnMut(&[f64]) -> Option<f64>;

impl Judge {
    pub fn new(start: &[f64], tolerance: Option<f64>) -> Self {
        Self { start: StartSizes::new(start), first_value: f64::NAN, tolerance }
    }

    /// Notes f at the start, unless that is known.
    pub fn begin(&mut self, value: f64) {
        self.first_value = if self.first_value.is_finite() { self.first_value } else { value };
    }

    pub fn tolerance(&self) -> Option<f64> {
        self.tolerance
    }

    pub fn is_feasible(&self, geometry: &mut dyn Geometry, x: &[f64]) -> bool {
        is_feasible(geometry, &self.start, x)
    }

    /// Whether the point is so much larger than the start that it may have run off.
    pub fn is_far(&self, x: &[f64]) -> bool {
        self.start.growth(x) > SUSPECT_GROWTH
    }

    /// The status of a run that ends with this proposal, and what it rests on.
    pub fn examine(
        &self,
        functions: &mut Functions<'_>,
        layout: &Layout,
        proposal: &Proposal,
    ) -> Result<(Status, Conditions), End> {
        if !self.is_feasible(functions.geometry, &proposal.x) {
            return Err(End::Infeasible);
        }
        let was_on_manifold = std::mem::take(&mut functions.is_on_manifold);
        let found = Conditions::at(functions, layout, (&self.start, self.first_value), proposal);
        functions.is_on_manifold = was_on_manifold;
        let found = found?;
        let status = match self.tolerance {
            Some(tolerance) if found.stationarity() <= tolerance => Status::Converged,
            _ if found.is_degenerate => Status::SingularPoint,
            _ if found.is_held_by_rounding || !found.is_stationary => Status::Stalled,
            Some(_) => Status::ToleranceTooSmall,
            None => Status::Converged,
        };
        Ok((status, found))
    }

    /// Points that may show f to be unbounded, on the way from `origin` to where a method diverged.
    pub fn witnesses(
        &self,
        geometry: &mut dyn Geometry,
        origin: Option<&[f64]>,
        end: &[f64],
    ) -> Vec<Vec<f64>> {
        let share = 2.0 * geometry.epsilon().powf(-KNOWN_GROWTH_POWER) / self.start.growth(end);
        let origin = origin.filter(|it| self.start.growth(it) < share * self.start.growth(end));
        let on_way = |at: usize| origin.map_or(0.0, |it| (1.0 - share) * it[at]) + share * end[at];
        let mut points = vec![end.to_vec()];
        points.extend((share < 1.0).then(|| (0..end.len()).map(on_way).collect()));
        points.retain_mut(|x| {
            self.is_feasible(geometry, x)
                || (geometry.restore(&x.clone(), x) && self.is_feasible(geometry, x))
        });
        points
    }

    /// Whether the lowest feasible point, with its value, bears out a method that diverged to `end`.
    pub fn is_unbounded(
        &self,
        geometry: &mut dyn Geometry,
        (x, value): (&[f64], f64),
        end: &[f64],
    ) -> bool {
        let is_far = self.start.growth(x) > geometry.epsilon().powf(-KNOWN_GROWTH_POWER);
        value < self.first_value && (is_far || self.is_feasible(geometry, end))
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
        if !(matches!(status, Converged | Stalled | ToleranceTooSmall | Unbounded)
            && self.is_far(x))
        {
            return (status, Vec::new());
        }
        let (epsilon, mut restored) = (geometry.epsilon(), x.to_vec());
        let mut probe = |moved: &[f64]| {
            restored.copy_from_slice(moved);
            let is_usable = self.is_feasible(geometry, moved)
                || (geometry.restore(moved, &mut restored)
                    && self.is_feasible(geometry, &restored));
            let is_kept = (0..x.len()).all(|at| {
                moved[at] == x[at]
                    || (restored[at] - moved[at]).abs() <= MOST_UNDONE * (moved[at] - x[at]).abs()
            });
            (is_usable && is_kept).then(|| evaluate(&restored))?.filter(|it| it.is_finite())
        };
        let entries = level_entries(&self.start, x, [self.first_value, value], epsilon, &mut probe);
        (if entries.is_empty() { status } else { Status::RanOff }, entries)
    }
}
