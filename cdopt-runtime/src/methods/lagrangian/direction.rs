//! Newton's step within the bounds.

use super::function::{Iterate, Lagrangian};
use super::linear::Linear;
use super::tolerances::*;
use crate::model::{End, Face};
use cdopt_kernels::vector::{add_scaled, dot};

const MOST_ROUNDS: usize = 30;

pub(super) struct Direction {
    pub step: Vec<f64>,
    /// The entries that it does not take to a bound.
    pub free: Vec<f64>,
    /// What the quadratic model falls by.
    pub decrease: f64,
    pub is_damped: bool,
}

/// Each round holds the entries that the last one took beyond their bounds, and solves for the rest.
pub(super) fn newton(
    lagrangian: &mut Lagrangian<'_, '_>,
    at: &Iterate,
    face: &Face,
    linear: &mut Linear<'_>,
    radius: f64,
) -> Result<Direction, End> {
    let (origin, mut free) = (at.origin(), face.free.clone());
    let (mut step, mut image) = (vec![0.0; free.len()], vec![0.0; free.len()]);
    let (mut first, mut best, mut model) = (None, None::<Direction>, 0.0);
    for _ in 0..MOST_ROUNDS {
        let side: Vec<_> = (0..free.len())
            .map(|at| if free[at] > 0.0 { -face.gradient[at] - image[at] } else { 0.0 })
            .collect();
        let solved = linear.solve(lagrangian, at, &free, side.clone(), radius)?;
        let (promise, is_damped) = (0.5 * dot(&side, &solved.step) - model, solved.is_damped);
        add_scaled(&mut step, 1.0, &solved.step);
        let mut is_cut = false;
        for at in (0..free.len()).filter(|_| !lagrangian.functions.is_on_manifold) {
            let within = step[at].max(face.low[at] - origin[at]).min(face.high[at] - origin[at]);
            if within != step[at] {
                (step[at], free[at], is_cut) = (within, 0.0, true);
            }
        }
        first.get_or_insert_with(|| Direction {
            step: solved.step,
            free: face.free.clone(),
            decrease: promise,
            is_damped,
        });
        let slope = dot(&face.gradient, &step);
        model = if is_cut {
            lagrangian.times(at, &step, true, &mut image);
            slope + 0.5 * dot(&step, &image)
        } else {
            -promise
        };
        if slope < 0.0 && -model > best.as_ref().map_or(0.0, |it| it.decrease) {
            best = Some(Direction {
                step: step.clone(),
                free: free.clone(),
                decrease: -model,
                is_damped,
            });
        }
        // A dense round costs little, and ends on the right face.
        let fraction =
            if let Linear::Dense(..) = linear { DENSE_KEPT_DECREASE } else { KEPT_DECREASE };
        if !is_cut || -model > fraction * promise {
            break;
        }
    }
    // The first step, projected onto the bounds, always leads downhill at first.
    Ok(best.or(first).expect("there was a round"))
}
