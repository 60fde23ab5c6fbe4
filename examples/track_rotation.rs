//! Tracks a turning body's orientation from noisy sightings of known directions:
//!
//!     minimise ‖R P − Q‖²  subject to RᵀR = I, det R = 1,
//!
//! once for each frame. Each solve starts from the last, and allocates nothing.

#[path = "support/gaussian.rs"]
mod gaussian;

use cdopt::ReusableSolver;
use cdopt::manifolds::Rotation3;
use cdopt::nalgebra::{self, Matrix3x4, Vector3};
use cdopt::prelude::*;
use std::time::Duration;

const FRAMES: u32 = 1000;
const NOISE: f64 = 0.01;

#[objective(f = "norm(R P - Q)^2", var = "R: 3 x 3")]
struct Misfit {
    P: Matrix3x4<f64>,
    Q: Matrix3x4<f64>,
}

fn random(seed: u32) -> Matrix3x4<f64> {
    gaussian::gaussian(3, 4, seed.into()).fixed_view::<3, 4>(0, 0).into()
}

/// The largest error in radians, and the mean time of a solve.
fn track() -> Result<(f64, Duration), Box<dyn std::error::Error>> {
    let (rotations, directions) = (Rotation3::new()?, random(0));
    let mut solver = ReusableSolver::new(&rotations);
    let (mut truth, mut worst, mut total) =
        (nalgebra::Rotation3::identity(), 0.0_f64, Duration::ZERO);
    for frame in 1..=FRAMES {
        truth *= nalgebra::Rotation3::new(Vector3::new(
            0.02,
            0.03 * (0.01 * f64::from(frame)).sin(),
            0.01,
        ));
        let misfit = Misfit { P: directions, Q: truth * directions + random(frame) * NOISE };
        let solution = solver.solve(&misfit)?;
        if solution.status != Status::Converged {
            return Err(format!("frame {frame}: {}", solution.status).into());
        }
        worst = worst.max((solution.point - truth.matrix()).norm() / 2_f64.sqrt());
        total += solution.elapsed;
    }
    Ok((worst, total / FRAMES))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (worst, time) = track()?;
    println!("{FRAMES} frames at {time:.1?} each; the largest error is {worst:.4} radians");
    Ok(())
}

#[test]
fn the_error_is_that_of_the_noise() {
    assert!((0.5 * NOISE..6.0 * NOISE).contains(&track().unwrap().0));
}
