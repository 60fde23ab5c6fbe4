//! Rotation averaging: the orientations Rᵢ of many cameras, from noisy measurements Mᵢⱼ ≈ RᵢᵀRⱼ.
//!
//!     minimise Σᵢⱼ ‖Rᵢ Mᵢⱼ − Rⱼ‖²  subject to RᵢᵀRᵢ = I and det Rᵢ = 1.
//!
//! Each rotation is a `Matrix3`, whose size is known at compile time, and `Copies` makes a `Vec` of
//! them one point. A sum over a graph is not a matrix expression, so the objective is plain Rust.

#[path = "support/gaussian.rs"]
mod gaussian;

use cdopt::nalgebra::{Matrix3, Rotation3};
use cdopt::prelude::*;
use cdopt::{Copies, Error, Solution};

type Orientations = Vec<Matrix3<f64>>;

#[manifold(c = "R^T R = I; det(R) = 1", var = "R: 3 x 3")]
struct Rotation;

/// Each entry is (i, j, Mᵢⱼ).
struct Measurements(Vec<(usize, usize, Matrix3<f64>)>);

impl Objective<Orientations> for Measurements {
    fn value(&self, r: &Orientations) -> f64 {
        self.0.iter().map(|&(i, j, measured)| (r[i] * measured - r[j]).norm_squared()).sum()
    }

    fn gradient(&self, r: &Orientations) -> Orientations {
        let mut gradient = vec![Matrix3::zeros(); r.len()];
        for &(i, j, measured) in &self.0 {
            let residual = 2.0 * (r[i] * measured - r[j]);
            gradient[i] += residual * measured.transpose();
            gradient[j] -= residual;
        }
        gradient
    }
}

fn random_rotations(count: usize, radians: f64, seed: u64) -> Orientations {
    let axes = gaussian::gaussian(3, count, seed) * radians;
    (0..count).map(|i| Rotation3::new(axes.fixed_view::<3, 1>(0, i)).into_inner()).collect()
}

/// The cameras stand in a ring, and each sees the next `reach`. Adjacent pairs come first.
fn measure(truth: &Orientations, reach: usize) -> Measurements {
    let count = truth.len();
    let pairs = (1..=reach).flat_map(|gap| (0..count).map(move |i| (i, (i + gap) % count)));
    let noisy = pairs.zip(random_rotations(count * reach, 0.05, 2));
    Measurements(noisy.map(|((i, j), noise)| (i, j, truth[i].tr_mul(&truth[j]) * noise)).collect())
}

/// Follows the measurements around the ring, so that their errors pile up.
fn chain(measurements: &Measurements, count: usize) -> Orientations {
    let mut chained = vec![Matrix3::identity(); count];
    for &(i, j, measured) in &measurements.0[..count - 1] {
        chained[j] = chained[i] * measured;
    }
    chained
}

fn average(measurements: &Measurements, count: usize) -> Result<Solution<Orientations>, Error> {
    let manifold = Copies::new(count, Rotation::new()?)?;
    Problem::new(&manifold, measurements).start(chain(measurements, count)).solve()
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
    let closing_error = angle(measurements.0.iter().map(|&(_, _, measured)| measured).product());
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
