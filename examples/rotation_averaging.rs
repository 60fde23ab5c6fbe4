//! Rotation averaging: the orientations Rᵢ of many cameras, from noisy measurements Mᵢⱼ ≈ RᵢᵀRⱼ.
//!
//!     minimise Σᵢⱼ ‖Rᵢ Mᵢⱼ − Rⱼ‖²  subject to RᵢᵀRᵢ = I and det Rᵢ = 1.
//!
//! The rotations are a family of `Matrix3`, and the sum runs over the edges of a graph.

#[path = "support/gaussian.rs"]
mod gaussian;

use cdopt::nalgebra::{Matrix3, Rotation3};
use cdopt::prelude::*;
use cdopt::{Error, Solution};

type Orientations = Vec<Matrix3<f64>>;

#[manifold(c = "R[i]^T R[i] = I for i; det(R[i]) = 1 for i", var = "R: m of 3 x 3")]
struct Cameras;

#[objective(f = "sum(norm(R[i[e]] M[e] - R[j[e]])^2 for e)", var = "R: m of 3 x 3")]
struct Measurements {
    i: Vec<usize>,
    j: Vec<usize>,
    M: Vec<Matrix3<f64>>,
}

fn random_rotations(count: usize, radians: f64, seed: u64) -> Orientations {
    let axes = gaussian::gaussian(3, count, seed) * radians;
    (0..count).map(|i| Rotation3::new(axes.fixed_view::<3, 1>(0, i)).into_inner()).collect()
}

/// The cameras stand in a ring, and each sees the next `reach`. Adjacent pairs come first.
fn measure(truth: &Orientations, reach: usize) -> Measurements {
    let count = truth.len();
    let pairs = (1..=reach).flat_map(|gap| (0..count).map(move |i| (i, (i + gap) % count)));
    let noisy = pairs.clone().zip(random_rotations(count * reach, 0.05, 2));
    let (i, j) = pairs.unzip();
    Measurements {
        i,
        j,
        M: noisy.map(|((i, j), noise)| truth[i].tr_mul(&truth[j]) * noise).collect(),
    }
}

/// Follows the measurements around the ring, so that their errors pile up.
fn chain(measurements: &Measurements, count: usize) -> Orientations {
    let mut chained = vec![Matrix3::identity(); count];
    for i in 1..count {
        chained[i] = chained[i - 1] * measurements.M[i - 1];
    }
    chained
}

fn average(measurements: &Measurements, count: usize) -> Result<Solution<Orientations>, Error> {
    Problem::new(&Cameras::new(count)?, measurements).start(chain(measurements, count)).solve()
}

fn angle(rotation: Matrix3<f64>) -> f64 {
    ((rotation.trace() - 1.0) / 2.0).clamp(-1.0, 1.0).acos()
}

/// Orientations are known only up to a common rotation, so they are compared from the first camera.
fn mean_error_in_degrees(found: &Orientations, truth: &Orientations) -> f64 {
    let alignment = truth[0] * found[0].transpose();
    let errors = found.iter().zip(truth).map(|(found, truth)| truth.tr_mul(&(alignment * found)));
    errors.map(angle).sum::<f64>().to_degrees() / truth.len() as f64
}

fn main() -> Result<(), Error> {
    let truth = random_rotations(100, 1.0, 1);
    let measurements = measure(&truth, 8);
    let solution = average(&measurements, truth.len())?;
    let before = mean_error_in_degrees(&chain(&measurements, truth.len()), &truth);
    let after = mean_error_in_degrees(&solution.point, &truth);
    println!("{solution}\n\nmean error {before:.1}° chained, {after:.1}° averaged");
    Ok(())
}

#[test]
fn a_single_loop_shares_its_closing_error_equally() {
    let measurements = measure(&random_rotations(8, 1.0, 1), 1);
    let closing_error = angle(measurements.M.iter().product());
    // ‖R − I‖² = 4 (1 − cos θ) for a rotation by θ.
    let optimum = 8.0 * 4.0 * (1.0 - (closing_error / 8.0).cos());
    let solution = average(&measurements, 8).unwrap();
    assert_eq!(solution.status, Status::Converged);
    assert!((solution.value / optimum - 1.0).abs() < 1e-8, "{solution}\nagainst {optimum}");
}

#[test]
fn averaging_is_nearer_the_truth_than_chaining() {
    let truth = random_rotations(20, 1.0, 1);
    let measurements = measure(&truth, 4);
    let before = mean_error_in_degrees(&chain(&measurements, 20), &truth);
    let after = mean_error_in_degrees(&average(&measurements, 20).unwrap().point, &truth);
    assert!(after < before / 2.0, "{before}°, then {after}°");
}
