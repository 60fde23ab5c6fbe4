//! Which method runs from a start.
//!
//! | problem | method |
//! |---|---|
//! | inequalities or `posdef` | interior or projected steps, as `attempts::choice` says |
//! | many sparse equations | the interior method, and the next two if it fails |
//! | kinks in f | projected steps |
//! | any other | the method on the manifold that the settings name |

use super::monitor::Monitor;
use super::starts::{Origin, Start, Stranded, with_fence};
use crate::Error;
use crate::attempts::on_manifold::OnManifold;
use crate::attempts::{Drive, Outcome, Restricted, Task, Unfinished, may_have_sparse_equations};
use crate::methods::Method;
use crate::model::{Layout, Model, Status};
use crate::rows::Gauge;

/// Up to this many norms of whole vectors are smooth at most minima, so they count as kinks only once
/// a plain run fails.
const FEW_NORMS: usize = 3;

/// What is found out once for all starts.
#[derive(Default)]
pub(super) struct Route {
    layout: Option<Layout>,
    may_be_sparse: Option<bool>,
    has_run_on_manifold: bool,
    /// What has run from this start, and come to no end.
    story: Vec<String>,
}

impl Route {
    /// The layout of a problem that has inequalities or `posdef`.
    pub fn restrictions(&mut self, model: &mut Model<'_>) -> Result<Option<&Layout>, Error> {
        model.geometry.is_restricted().then(|| self.layout(model)).transpose()
    }

    pub fn take_story(&mut self) -> Vec<String> {
        std::mem::take(&mut self.story)
    }

    /// A given start is projected in place, if a method on the manifold needs that.
    pub fn solve(
        &mut self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        start: &mut Start,
        monitor: &mut Monitor<'_>,
    ) -> Result<Outcome, Stranded> {
        let len = start.point.len();
        let drive: Drive<'_> = &mut |course| monitor.follow(course, task, len);
        if model.geometry.is_restricted() {
            return Ok(self.restricted(model, task, (&start.point, &start.multipliers), drive)?);
        }
        let lowest = match self.sparse(model, task, start, drive) {
            Ok(outcome) => return Ok(outcome),
            Err(Unfinished { story, lowest }) => {
                self.story = story;
                lowest
            }
        };
        let (from, is_generic) = match (start.origin, &lowest) {
            (Origin::Given, _) => (start.project(model, task, lowest)?, false),
            (_, Some(lowest)) => (&lowest[..], false),
            (origin, None) => (&start.point[..], origin == Origin::Generic),
        };
        let mut outcome = self.with_kinks(model, task, (from, is_generic), drive)?;
        outcome.account.attempts.splice(..0, self.take_story());
        Ok(outcome)
    }

    fn layout(&mut self, model: &mut Model<'_>) -> Result<&Layout, Error> {
        let layout =
            self.layout.take().map_or_else(|| Layout::new(model.geometry, Some(model.cost)), Ok)?;
        Ok(self.layout.insert(layout))
    }

    fn restricted(
        &mut self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        (start, multipliers): (&[f64], &[f64]),
        drive: Drive<'_>,
    ) -> Result<Outcome, Error> {
        let restricted = Restricted { task, layout: self.layout(model)?, multipliers };
        with_fence(model, start, |model| restricted.solve(model, start, drive))
    }

    fn sparse(
        &mut self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        start: &Start,
        drive: Drive<'_>,
    ) -> Result<Outcome, Unfinished> {
        // A hand-written manifold has its own way to the set.
        let is_open = task.settings.method == Method::FeasibleLbfgs
            && task.inverse.is_none()
            && task.has_generic_points;
        let is_suited = is_open
            && *self.may_be_sparse.get_or_insert_with(|| may_have_sparse_equations(model.geometry));
        let layout =
            is_suited.then(|| self.layout(model).ok()).flatten().ok_or_else(Unfinished::default)?;
        let restricted = Restricted { task, layout, multipliers: &start.multipliers };
        let from = (&start.point[..], start.origin == Origin::Generic);
        with_fence(model, &start.point, |model| restricted.solve_if_sparse(model, from, drive))
    }

    fn with_kinks(
        &mut self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        from: (&[f64], bool),
        drive: Drive<'_>,
    ) -> Result<Outcome, Error> {
        let kinks = model.cost.kinks();
        if kinks.is_empty() || task.settings.method != Method::FeasibleLbfgs {
            return self.smooth(model, task, from, drive);
        }
        let are_whole_norms =
            kinks.iter().all(|it| matches!(it.gauge, Gauge::Norm) && it.groups == 1 && it.len > 1);
        let is_likely_smooth = are_whole_norms && kinks.len() <= FEW_NORMS;
        let plain = match is_likely_smooth
            .then(|| self.smooth(model, task, from, drive))
            .transpose()?
        {
            Some(plain) if !matches!(plain.status, Status::Stalled | Status::ToleranceTooSmall) => {
                return Ok(plain);
            }
            plain => plain,
        };
        let start = plain.as_ref().map_or(from.0, |it| &it.point);
        let is_convex = self.layout(model).is_ok_and(Layout::has_convex_kinks);
        let kinked =
            is_convex.then(|| self.restricted(model, task, (start, &[]), drive).ok()).flatten();
        let wins = |it: &Outcome| {
            it.status == Status::Converged
                || plain.as_ref().is_none_or(|plain| it.is_better_than(plain))
        };
        kinked.filter(wins).or(plain).map_or_else(|| self.smooth(model, task, from, drive), Ok)
    }

    fn smooth(
        &mut self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        (start, is_generic): (&[f64], bool),
        drive: Drive<'_>,
    ) -> Result<Outcome, Error> {
        let is_first = !std::mem::replace(&mut self.has_run_on_manifold, true);
        with_fence(model, start, |model| {
            OnManifold { task, is_generic, is_first }.solve(model, start, drive)
        })
    }
}
