//! What a run has found.

use super::state::Descent;
use crate::methods::lagrangian::tolerances::*;
use crate::model::{End, Functions, Proposal, Stepper};

impl Descent<'_, '_> {
    /// Those of the rows. A closed form's equations get the ones that best balance the gradient.
    pub(super) fn multipliers(&mut self) -> Vec<f64> {
        let (mut y, functions) = (self.at.estimates.clone(), &mut *self.lagrangian.functions);
        if functions.is_on_manifold {
            let own = &mut y[self.lagrangian.pieces.equations.clone()];
            functions.geometry.decompose(
                &self.at.x,
                &self.at.gradient,
                &mut self.at.x.clone(),
                own,
            );
            own.iter_mut().for_each(|y| *y = -*y);
        }
        y
    }

    /// The point, with the entries that rows hold at a value exactly there.
    fn snapped(&self) -> Vec<f64> {
        let (mut x, pieces) = (self.at.x.clone(), &self.lagrangian.pieces);
        let near = SETTLED_ROUNDINGS
            * self.residual().excess.max(self.most_excess(false)).min(self.most_excess(true))
            * self.lagrangian.epsilon;
        for &(row, entry, value) in &self.layout.pins {
            let is_beyond = pieces.inequalities.contains(&row) && self.at.rows[row] > 0.0;
            let is_at_kink = row >= pieces.inequalities.end
                && self.at.rows[row].abs() <= near * self.scales.magnitudes[row];
            x[entry] = if is_beyond || is_at_kink { value } else { x[entry] };
        }
        x
    }
}

impl<'a> Stepper<'a> for Descent<'_, 'a> {
    fn begin(&mut self) -> Result<(), End> {
        self.evaluate_start()
    }

    fn step(&mut self) -> Result<(), End> {
        self.take_step().map(|()| self.steps += 1)
    }

    fn proposal(&mut self) -> Proposal {
        // It proposes only once its own Newton step gains no more than rounding.
        Proposal { x: self.snapped(), multipliers: self.multipliers(), decrease: 0.0 }
    }

    fn near_set(&self) -> Option<Vec<f64>> {
        self.is_feasible(false).then(|| self.snapped())
    }

    fn point(&self) -> &[f64] {
        &self.at.x
    }

    fn value(&self) -> f64 {
        self.lagrangian.value(&self.at)
    }

    fn stationarity(&self) -> f64 {
        Descent::stationarity(self)
    }

    /// A barrier would keep an entry from the tiny values that it takes under a logarithm.
    fn may_yield(&self) -> bool {
        self.lagrangian.entries.strict.is_empty()
    }

    fn functions_and_point(&mut self) -> (&mut Functions<'a>, &[f64]) {
        (self.lagrangian.functions, &self.at.x)
    }

    fn phase(&self) -> String {
        let equations =
            if self.lagrangian.functions.is_on_manifold { " on the manifold" } else { "" };
        let preconditioner = match self.options.inverse {
            Some(_) if self.lagrangian.cones.is_empty() => ", preconditioned as given",
            _ if self.has_used_factor => ", preconditioned by a sparse Cholesky factor",
            _ => "",
        };
        format!("projected Newton steps on an augmented Lagrangian{equations}{preconditioner}")
    }

    fn describe(&self) -> String {
        let solves = match self.effort.1 {
            0 => "dense solves".to_owned(),
            steps => format!("{steps} steps of conjugate gradients"),
        };
        format!(
            "{}: {} steps by {solves}, with {} saddles left",
            self.phase(),
            self.steps,
            self.saddles
        )
    }
}
