//! A solver that knows only `&[f64]`, on a manifold. The least eigenvalue of a symmetric A is
//!
//!     the minimum of xᵀAx  subject to xᵀx = 1.
//!
//! A `Cdf` turns that into the unconstrained h(x) = f(A(x)) + β/2 ‖c(x)‖², on flat slices. The
//! solver here stands for any other, such as one behind a C interface.

use cdopt::Point;
use cdopt::manifolds::Sphere;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::prelude::*;

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

#[objective(f = "x^T A x")]
struct Rayleigh {
    A: DMatrix<f64>,
}

/// Gradient descent with backtracking. `evaluate` writes the gradient and returns the value.
fn descend(mut x: Vec<f64>, evaluate: impl Fn(&[f64], &mut [f64]) -> f64) -> Fallible<Vec<f64>> {
    let (mut gradient, mut trial_gradient) = (x.clone(), x.clone());
    let (mut value, mut step) = (evaluate(&x, &mut gradient), 1e-3);
    for _ in 0..100_000 {
        let slope: f64 = gradient.iter().map(|entry| entry * entry).sum();
        if slope.sqrt() <= 1e-6 {
            return Ok(x);
        }
        let trial: Vec<f64> = x.iter().zip(&gradient).map(|(x, g)| x - step * g).collect();
        let trial_value = evaluate(&trial, &mut trial_gradient);
        if trial_value <= value - 0.25 * step * slope {
            (x, value, step) = (trial, trial_value, 1.5 * step);
            gradient.copy_from_slice(&trial_gradient);
        } else {
            step *= 0.5;
        }
    }
    Err("gradient descent did not converge".into())
}

/// The least eigenvalue of tridiag(−1, 2, −1), and its eigenvector.
fn lowest_mode(n: usize) -> Fallible<(f64, DVector<f64>)> {
    let entry = |i: usize, j: usize| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)];
    let (sphere, rayleigh) = (Sphere::new(n)?, Rayleigh { A: DMatrix::from_fn(n, n, entry) });
    let cdf = Cdf::new(&sphere, &rayleigh, Beta::Auto)?;

    let start = sphere.random_point(0)?.to_flat();
    let flat = descend(start, |x, gradient| cdf.value_and_gradient_flat(x, gradient))?;
    let mode = sphere.project(&cdf.point(&flat))?;
    Ok((rayleigh.value(&mode), mode))
}

fn main() -> Fallible<()> {
    let (eigenvalue, mode) = lowest_mode(12)?;
    println!("eigenvalue  {eigenvalue:.9}\neigenvector {:.3?}", mode.as_slice());
    Ok(())
}

#[test]
fn finds_half_a_sine_wave() {
    let (eigenvalue, mode) = lowest_mode(9).unwrap();
    let angle = std::f64::consts::PI / 10.0;
    let sine = DVector::from_fn(9, |i, _| ((i + 1) as f64 * angle).sin()).normalize();
    assert!((eigenvalue - (2.0 - 2.0 * angle.cos())).abs() < 1e-10, "{eigenvalue}");
    assert!((mode.abs() - sine).amax() < 1e-5, "{mode}");
}
