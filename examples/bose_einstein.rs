//! The ground state of a Bose–Einstein condensate in a ring that rotates at the rate Ω:
//!
//!     minimise ∫ ½ |ψ′ − iΩψ|² + V |ψ|² + g/2 |ψ|⁴ dθ  subject to ∫ |ψ|² dθ = 1.
//!
//! On a grid of spacing h, x = √h ψ lies on the complex sphere, and ψ′ − iΩψ is a sparse matrix D
//! times ψ. The rotation makes the phase of ψ wind around the ring a whole number of times.

use cdopt::manifolds::ComplexSphere;
use cdopt::nalgebra::{Complex, DVector};
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;
use cdopt::{Error, Solution};
use std::f64::consts::TAU;

type Wave = DVector<Complex<f64>>;

#[objective(
    f = "let density = abs2(x); 0.5 norm(D x)^2 + dot(V, density) + g/(2 h) sum(density.^2)",
    scalar = "Complex<f64>"
)]
struct Energy {
    D: CsrMatrix<Complex<f64>>,
    V: DVector<f64>,
    g: f64,
    h: f64,
}

/// V is a narrow bump of height `barrier`.
fn ring(points: usize, rotation: f64, barrier: f64, repulsion: f64) -> Energy {
    let h = TAU / points as f64;
    let mut difference = CooMatrix::new(points, points);
    for i in 0..points {
        difference.push(i, i, Complex::from(-1.0 / h));
        difference.push(i, (i + 1) % points, Complex::from_polar(1.0 / h, -rotation * h));
    }
    let bump = DVector::from_fn(points, |i, _| (20.0 * ((i as f64 * h).cos() - 1.0)).exp());
    Energy { D: CsrMatrix::from(&difference), V: bump * barrier, g: repulsion, h }
}

fn ground_state(energy: &Energy) -> Result<Solution<Wave>, Error> {
    Problem::new(&ComplexSphere::new(energy.V.len())?, energy).solve()
}

fn winding_number(x: &Wave) -> f64 {
    let phase_steps = (0..x.len()).map(|i| (x[(i + 1) % x.len()] / x[i]).arg());
    (phase_steps.sum::<f64>() / TAU).round()
}

fn main() -> Result<(), Error> {
    let solution = ground_state(&ring(256, 2.2, 1.0, 1.0))?;
    println!("{solution}\n\nThe phase winds {} times.", winding_number(&solution.point));
    Ok(())
}

#[test]
fn without_a_barrier_it_is_the_plane_wave_nearest_the_rotation() {
    let energy = ring(32, 2.2, 0.0, 1.0);
    let solution = ground_state(&energy).unwrap();
    let kinetic = (1.0 - (0.2 * energy.h).cos()) / energy.h.powi(2);
    assert_eq!(solution.status, Status::Converged);
    assert_eq!(winding_number(&solution.point), 2.0);
    assert!((solution.value - kinetic - energy.g / (2.0 * TAU)).abs() < 1e-9, "{solution}");
}

#[test]
fn without_repulsion_it_is_the_lowest_eigenvector() {
    use cdopt::nalgebra::DMatrix;
    let energy = ring(32, 2.2, 3.0, 0.0);
    let difference = DMatrix::from(&energy.D);
    let potential = DMatrix::from_diagonal(&energy.V.map(Complex::from));
    let lowest =
        (difference.ad_mul(&difference).scale(0.5) + potential).symmetric_eigenvalues().min();
    let solution = ground_state(&energy).unwrap();
    assert!((solution.value - lowest).abs() < 1e-9, "{solution}\nagainst {lowest}");
}
