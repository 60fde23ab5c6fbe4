//! The essential matrix E = [t]× R of two calibrated cameras, from rays pᵢ and qᵢ to the same points:
//!
//!     minimise Σᵢ (qᵢᵀ E pᵢ)²  subject to E Eᵀ E = E and ‖E‖² = 2.
//!
//! The constraint says that the singular values are 1, 1 and 0. It has ten equations of which four
//! are independent, and no closed-form dissolving map, so the compiler uses the general one.

#[path = "support/gaussian.rs"]
mod gaussian;

use cdopt::nalgebra::{DMatrix, Matrix3, Rotation3, Vector3};
use cdopt::prelude::*;
use cdopt::{Error, Solution};
use gaussian::gaussian;

#[manifold(c = "E E^T E = E; norm(E)^2 = 2", var = "E: 3 x 3")]
struct Essential;

/// The rays are the columns of P and Q.
#[objective(f = "norm(diag(Q^T E P))^2", var = "E: 3 x 3")]
struct EpipolarError {
    P: DMatrix<f64>,
    Q: DMatrix<f64>,
}

/// The rays to random points from two cameras, and the cameras' essential matrix.
fn scene(points: usize, noise: f64) -> (EpipolarError, Matrix3<f64>) {
    let rotation = Rotation3::from_euler_angles(0.1, -0.3, 0.2);
    let translation = Vector3::new(1.0, 0.2, -0.1).normalize();
    let (mut first, mut second) = (gaussian(3, points, 1), gaussian(3, points, 2) * noise);
    for (mut p, mut q) in first.column_iter_mut().zip(second.column_iter_mut()) {
        let point = Vector3::new(p[0], p[1], p[2] + 3.0);
        p.copy_from(&point.normalize());
        q += (rotation * point + translation).normalize();
    }
    (EpipolarError { P: first, Q: second }, translation.cross_matrix() * rotation)
}

/// Also returns the distance from the true matrix, whose sign the rays cannot tell.
fn estimate(points: usize, noise: f64) -> Result<(Solution<Matrix3<f64>>, f64), Error> {
    let (rays, truth) = scene(points, noise);
    // The problem has local minima, so take the best of several starts.
    let solution = Problem::new(&Essential::new()?, &rays).starts(8).solve()?;
    let distance = (solution.point - truth).norm().min((solution.point + truth).norm());
    Ok((solution, distance))
}

fn main() -> Result<(), Error> {
    let (solution, distance) = estimate(200, 1e-3)?;
    println!("{solution}\n{:.5}distance from the true matrix {distance:.1e}", solution.point);
    Ok(())
}

#[test]
fn exact_rays_give_the_true_matrix() {
    let (solution, distance) = estimate(20, 0.0).unwrap();
    assert_eq!(Essential::new().unwrap().map_kind(), MapKind::General);
    assert_eq!(solution.status, Status::Converged);
    assert!(distance < 1e-4, "{solution}\ndistance {distance}");
}

#[test]
fn noisy_rays_still_give_an_essential_matrix() {
    let (solution, distance) = estimate(50, 1e-3).unwrap();
    assert!((solution.point.singular_values() - Vector3::new(1.0, 1.0, 0.0)).amax() < 1e-10);
    assert!(distance < 0.02, "{solution}\ndistance {distance}");
}
