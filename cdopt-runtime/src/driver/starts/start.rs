//! A start, and the lack of one.

use crate::Error;
use crate::attempts::{Outcome, Task};
use crate::geometry::Search;
use crate::methods::Account;
use crate::model::{Model, Status};

pub(crate) struct Start {
    pub point: Vec<f64>,
    /// Those of a warm start.
    pub multipliers: Vec<f64>,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// The user's, which need not be feasible.
    Given,
    /// A random point of cdopt's own, which has no symmetry.
    Generic,
    /// Any other random point, with the others that may yet take its place.
    Random { spares: usize },
    /// A flip of an earlier start, or one that was sought for its finite f.
    Chosen,
}

/// An error, with the point from which the search set out if none that is feasible was found.
pub(crate) struct Stranded {
    point: Option<Vec<f64>>,
    error: Box<Error>,
}

impl Start {
    pub fn new(point: Vec<f64>, origin: Origin) -> Self {
        Self { point, multipliers: Vec::new(), origin }
    }

    /// Moves it onto the manifold, by way of `nearer` if there is one.
    pub fn project(
        &mut self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        nearer: Option<Vec<f64>>,
    ) -> Result<&[f64], Stranded> {
        let near = nearer.unwrap_or_else(|| self.point.clone());
        self.point = feasible(model, task, near, Search::NEARBY, task.settings.seed)?;
        Ok(&self.point)
    }
}

pub(super) fn feasible(
    model: &mut Model<'_>,
    task: &Task<'_>,
    near: Vec<f64>,
    search: Search,
    seed: u64,
) -> Result<Vec<f64>, Stranded> {
    let mut point = vec![0.0; near.len()];
    let found = model.geometry.search(&near, search.until(task.deadline()), seed, &mut point);
    found.map(|()| point).map_err(|error| Stranded { point: Some(near), error: Box::new(error) })
}

impl From<Error> for Stranded {
    fn from(error: Error) -> Self {
        Self { point: None, error: Box::new(error) }
    }
}

impl Stranded {
    /// A search that ran out of time is no error. `attempts` tell what ran before it.
    pub fn into_outcome(
        self,
        model: &mut Model<'_>,
        task: &Task<'_>,
        attempts: Vec<String>,
    ) -> Result<Outcome, Error> {
        let is_late =
            matches!(*self.error, Error::NoFeasiblePoint { .. }) && task.deadline().has_passed();
        let point = self.point.filter(|_| is_late).ok_or(*self.error)?;
        Ok(Outcome {
            feasibility: model.geometry.feasibility(&point),
            is_feasible: false,
            account: Account {
                map: Some(model.geometry.map_kind()),
                attempts,
                ..Account::default()
            },
            ..Outcome::new(Status::TimeLimit, point)
        })
    }
}
