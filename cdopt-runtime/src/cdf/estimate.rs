//! β at a point of the user's choice.

use super::workspaces::Workspaces;
use crate::model::{Beta, Stiffness};
use crate::{Error, Manifold, Objective, Point, stack};

impl Beta {
    /// The value that this rule gives at the feasible point nearest to x.
    ///
    /// # Errors
    /// If the inputs do not fit together, or f is not finite there.
    pub fn estimate<M: Manifold, O: Objective<M::Point>>(
        self,
        manifold: &M,
        objective: &O,
        x: &M::Point,
    ) -> Result<f64, Error> {
        self.validate()?;
        let x = stack::with_room::<M::Point, _>(|| manifold.project(x).map(|x| x.to_flat()))?;
        let mut workspaces = Workspaces::new(manifold, objective)?;
        let beta = workspaces.with_model(manifold, objective, |model| match self {
            Self::Fixed(beta) => beta,
            Self::MonteCarlo(rule) => rule.estimate(model, &x, 0, &mut |_| false),
            Self::Auto => {
                let mut gradient = vec![0.0; x.len()];
                model.value_and_gradient(&x, &mut gradient);
                Stiffness::at(model, &x, &gradient).beta()
            }
        });
        workspaces.check_faults()?;
        if beta.is_finite() {
            Ok(beta)
        } else {
            Err(Error::setting("beta", "f is not finite where β is estimated"))
        }
    }
}
