//! Whether differences of a hand-written f, within the bounds, contradict its gradient.

use crate::model::{Functions, Layout};
use crate::random::Random;
use cdopt_kernels::vector::{dot, norm};

/// The lengths of the steps, beside the point. The trapezoid rule's error falls with the cube of
/// the step, and a wrong gradient's only with the step.
const REACHES: [f64; 3] = [1e-3, 1e-4, 1e-5];
/// The fraction of its terms by which a difference may be off.
const TOLERANCE: f64 = 0.02;
/// The power of the precision that cancellation inside f may leave.
const NOISE_POWER: f64 = 0.7;

pub(crate) fn is_gradient_wrong(functions: &mut Functions<'_>, layout: &Layout, x: &[f64]) -> bool {
    let (mut slopes, direction) =
        ([x.to_vec(), x.to_vec()], Random::for_probes().direction(x.len()));
    let Ok(value) = functions.smooth(x, &mut slopes[0]) else { return false };
    let length = crate::geometry::length_of(x);
    let noise =
        functions.geometry.epsilon().powf(NOISE_POWER) * (value.abs() + norm(&slopes[0]) * norm(x));
    REACHES.into_iter().all(|reach| {
        let mut moved = x.to_vec();
        cdopt_kernels::vector::add_scaled(&mut moved, reach * length, &direction);
        for (at, moved) in moved.iter_mut().enumerate() {
            // f's curvature may be unbounded near a bound, so a step covers little of the way to or from it.
            let gaps = [x[at] - layout.entries.lower[at], layout.entries.upper[at] - x[at]];
            let most = Some(gaps[0].min(gaps[1]))
                .filter(|it| *it > 0.0)
                .map_or(f64::INFINITY, |it| it * reach.sqrt());
            *moved = x[at] + (*moved - x[at]).clamp(-most, most);
        }
        layout.entries.clip(&mut moved);
        for cone in &layout.cones {
            // A congruence with a diagonal matrix keeps it definite.
            let factors = cone.read(&direction).diagonal().map(|it| 1.0 + reach * it);
            cone.write(&cone.read(x).component_mul(&(&factors * factors.transpose())), &mut moved);
        }
        let Ok(there) = functions.smooth(&moved, &mut slopes[1]) else { return false };
        let steps = Vec::from_iter(moved.iter().zip(x).map(|(to, from)| 0.5 * (to - from)));
        let terms =
            Vec::from_iter((0..x.len()).map(|at| steps[at] * (slopes[0][at] + slopes[1][at])));
        let expected = dot(&steps, &slopes[0]) + dot(&steps, &slopes[1]);
        (there - value - expected).abs() > TOLERANCE * norm(&terms) + noise
    })
}
