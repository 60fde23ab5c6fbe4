//! Keeps the Hermitian argument of a `logdet` positive definite, and that of `lgamma` positive.
//!
//! f is infinite on the boundary of that cone, but a long step can jump across it, to where two
//! eigenvalues are negative and f is finite again. It can jump a pole of Γ likewise.

use super::positivity::{Argument, Tester, lay_out, total_len};
use crate::model::Model;
use crate::objective::Cost;
use crate::rows::Derivative;
use crate::sparse::Sparsity;

/// A matrix this nearly Hermitian is taken to be so. The methods on h stray a little.
const MOST_SKEW: f64 = 1e-3;

/// Runs `work` with an f that is NaN wherever such an argument, positive definite at x, is not.
pub(crate) fn with_fence<V>(
    model: &mut Model<'_>,
    x: &[f64],
    work: impl FnOnce(&mut Model<'_>) -> V,
) -> V {
    let levels = model.cost.domain();
    let Some(all) = levels.last().filter(|all| all.iter().any(|it| it.is_fenced)) else {
        return work(model);
    };
    let (level, mut arguments) = (levels.len() - 1, lay_out(all));
    let (mut values, mut tester) = (vec![0.0; total_len(&arguments)], Tester::new(&arguments));
    model.cost.domain_arguments(level, x, &mut values);
    arguments.retain(|it| {
        it.restriction.is_fenced && matches!(tester.examine(it, &values), (true, ..MOST_SKEW))
    });
    if arguments.is_empty() {
        return work(model);
    }
    let cost = &mut Fenced { inner: &mut *model.cost, level, arguments, values, tester };
    let mut fenced =
        Model { geometry: &mut *model.geometry, cost, pool: &mut *model.pool, ..*model };
    let value = work(&mut fenced);
    (model.evaluations, model.hessian_products) = (fenced.evaluations, fenced.hessian_products);
    value
}

struct Fenced<'a> {
    inner: &'a mut dyn Cost,
    level: usize,
    arguments: Vec<Argument>,
    values: Vec<f64>,
    tester: Tester,
}

impl Fenced<'_> {
    fn admit(&mut self, x: &[f64], value: f64) -> f64 {
        if !value.is_finite() {
            return value;
        }
        self.inner.domain_arguments(self.level, x, &mut self.values);
        let has_crossed =
            |it| matches!(self.tester.examine(it, &self.values), (false, ..MOST_SKEW));
        if self.arguments.iter().any(has_crossed) { f64::NAN } else { value }
    }
}

impl Cost for Fenced<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        let value = self.inner.value(x);
        self.admit(x, value)
    }

    fn value_and_gradient(&mut self, x: &[f64], out: &mut [f64]) -> f64 {
        let value = self.inner.value_and_gradient(x, out);
        self.admit(x, value)
    }

    fn kink_arguments(
        &mut self,
        derivative: Derivative,
        x: &[f64],
        y: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        self.inner.kink_arguments(derivative, x, y, d, out);
    }

    fn smooth(&mut self, x: &[f64], out: &mut [f64]) -> f64 {
        let value = self.inner.smooth(x, out);
        self.admit(x, value)
    }

    fn smooth_hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.inner.smooth_hvp(x, d, out);
    }

    fn hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.inner.hvp(x, d, out);
    }

    fn sparsity(&mut self) -> Option<Sparsity> {
        self.inner.sparsity()
    }

    fn sparse_hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.inner.sparse_hvp(x, d, out);
    }
}
