//! What a look at x = 0 tells, where that is feasible.

use super::tolerances::*;
use crate::methods::run::{Iterate, Run};

fn visit(run: &mut Run<'_, '_>) -> Option<Iterate> {
    let (x, mut origin) = (run.best.x.clone(), Iterate::empty(run.best.x.len()));
    (run.probe(&x, -1.0, &mut origin) == Ok(true) && origin.length == 0.0).then_some(origin)
}

/// Iterates that close in on the origin never meet their own rounding, so this takes them there.
pub(super) fn snap(run: &mut Run<'_, '_>) {
    if let Some(origin) =
        visit(run).filter(|it| it.tangent_norm == 0.0 && it.value <= run.best.value)
    {
        run.best = origin;
    }
}

/// Far out along a nearly flat direction, the terms of f cancel and leave mostly noise.
pub(super) enum Cancellation {
    Harmless,
    /// The noise is large beside all that f has gained on its value at the origin.
    Blinding,
    /// f is lower at the origin, and the run has moved there.
    Left,
}

pub(super) fn compare(run: &mut Run<'_, '_>, noise: f64) -> Cancellation {
    if noise <= CANCELLATION_ROUNDINGS * run.epsilon() * run.best.value.abs() {
        return Cancellation::Harmless;
    }
    match visit(run).filter(|origin| origin.tangent_norm > 0.0) {
        Some(origin) if origin.value < run.best.value => {
            run.best = origin;
            Cancellation::Left
        }
        Some(origin)
            if noise > run.epsilon().powf(BLINDING_POWER) * (origin.value - run.best.value)
                && run.best.length > 0.0 =>
        {
            Cancellation::Blinding
        }
        _ => Cancellation::Harmless,
    }
}
