//! The memory in which a manifold and an objective work together.

use crate::manifold::BoundManifold;
use crate::model::Model;
use crate::objective::{BoundObjective, ObjectiveInternals};
use crate::pool::Pool;
use crate::{Error, Manifold, Objective, Workspace, stack};

#[derive(Default)]
pub(crate) struct Workspaces {
    pub manifold: Workspace,
    pub objective: Workspace,
    pool: Pool,
}

impl Workspaces {
    pub fn new<M: Manifold, O: Objective<M::Point>>(
        manifold: &M,
        objective: &O,
    ) -> Result<Self, Error> {
        let (like, mut prepared) = (stack::boxed(|| manifold.zero_point()), Workspace::new());
        crate::inputs::check_size("of the point", crate::Point::flat_len(&*like))?;
        objective.__internals().prepare(&like, &mut prepared)?;
        Ok(Self { manifold: Workspace::new(), objective: prepared, pool: Pool::default() })
    }

    pub fn with_model<M: Manifold, O: Objective<M::Point>, V>(
        &mut self,
        manifold: &M,
        objective: &O,
        work: impl FnOnce(&mut Model<'_>) -> V,
    ) -> V {
        work(&mut Model {
            geometry: &mut BoundManifold { manifold: &manifold, workspace: &mut self.manifold },
            cost: &mut BoundObjective::new(objective, &mut self.objective),
            pool: &mut self.pool,
            evaluations: 0,
            hessian_products: 0,
        })
    }

    /// Reports a wrong shape that hand-written code returned.
    pub fn check_faults(&mut self) -> Result<(), Error> {
        self.manifold.check_faults().and(self.objective.check_faults())
    }
}
