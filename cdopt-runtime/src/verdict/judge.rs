//! From a point, and the reason why its method stopped, to a status.

use super::feasibility::is_feasible;
use super::optimality::{Conditions, Slopes};
use super::sizes::StartSizes;
use crate::geometry::Geometry;
use crate::model::{End, Functions, Layout, Proposal, Status};

/// A row may fail by this power of the precision, beside its terms. That leaves room for
/// cancellation inside it, which its derivatives do not show.
const ROUNDING_POWER: f64 = 0.6;
/// The same with little such room.
const CLOSE_POWER: f64 = 0.75;

/// What one run is judged against.
pub(crate) struct Judge {
    pub(super) start: StartSizes,
    /// f at the start.
    pub(super) first_value: f64,
    tolerance: Option<f64>,
}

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
        is_feasible(geometry, &self.start, x, ROUNDING_POWER)
    }

    /// The test for a point that a run only passes. The lowest of those would use up any leeway.
    pub fn is_closely_feasible(&self, geometry: &mut dyn Geometry, x: &[f64]) -> bool {
        is_feasible(geometry, &self.start, x, CLOSE_POWER)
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
        let found = Slopes::at(functions, layout, proposal)
            .and_then(|at| Conditions::new(functions, layout, (&self.start, self.first_value), at));
        functions.is_on_manifold = was_on_manifold;
        let found = found?;
        Ok((self.status(&found), found))
    }

    pub(super) fn status(&self, found: &Conditions) -> Status {
        match self.tolerance {
            Some(tolerance) if found.stationarity() <= tolerance => Status::Converged,
            _ if found.is_degenerate => Status::SingularPoint,
            _ if found.is_held_by_rounding || !found.is_stationary => Status::Stalled,
            Some(_) => Status::ToleranceTooSmall,
            None => Status::Converged,
        }
    }
}
