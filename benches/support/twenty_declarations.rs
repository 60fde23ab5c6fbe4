//! The program that benches/rebuild.sh compiles: twelve manifolds and eight objectives, all used.

use cdopt::nalgebra::{Complex, DMatrix, DVector, Matrix3};
use cdopt::prelude::*;

#[manifold(c = "x^T x = 1")]
struct Sphere;

#[manifold(c = "X^T X = I")]
struct Stiefel;

#[manifold(c = "diag(X X^T) = 1")]
struct UnitRows;

#[manifold(c = "diag(X^T X) = 1")]
struct UnitColumns;

#[manifold(c = "X^T J X = J")]
struct Symplectic;

#[manifold(c = "X^T B X = I")]
struct Generalised {
    B: DMatrix<f64>,
}

#[manifold(c = "X^T X T = I")]
struct Weighted {
    T: DMatrix<f64>,
}

#[manifold(c = "X^T X = I; det(X) = 1", var = "X: 3 x 3")]
struct Rotation;

#[manifold(c = "x^H x = 1", scalar = "Complex<f64>")]
struct ComplexSphere;

#[manifold(c = "sum(x.^4) = 1")]
struct Quartic;

#[manifold(c = "x^T x = 1; sum(x) = 0")]
struct Centred;

#[manifold(c = "U^T U = I; V^T V = I", var = "U: n x p, V: m x p")]
struct TwoFrames;

#[objective(f = "x^T A x")]
struct Quadratic<'a> {
    A: &'a DMatrix<f64>,
}

#[objective(f = "sum(exp(x .* w))")]
struct Exponential {
    w: DVector<f64>,
}

#[objective(f = "tr(X^T A X)")]
struct Trace<'a> {
    A: &'a DMatrix<f64>,
}

#[objective(f = "0.5 norm(X X^T - G)^2")]
struct Misfit<'a> {
    G: &'a DMatrix<f64>,
}

#[objective(f = "-sum((Y X).^4)")]
struct Spikiness<'a> {
    Y: &'a DMatrix<f64>,
}

#[objective(f = "norm(X - B)^2", var = "X: 3 x 3")]
struct Distance {
    B: Matrix3<f64>,
}

#[objective(f = "norm(x - b)^2 + sum(abs2(x).^2)", scalar = "Complex<f64>")]
struct Condensate {
    b: DVector<Complex<f64>>,
}

#[objective(f = "-tr(U^T A V)", var = "U: n x p, V: m x p")]
struct Alignment<'a> {
    A: &'a DMatrix<f64>,
}

fn report<M: Manifold>(
    manifold: M,
    objective: impl Objective<M::Point>,
) -> Result<(), cdopt::Error> {
    println!("{}", Problem::new(&manifold, &objective).solve()?.status);
    Ok(())
}

fn main() -> Result<(), cdopt::Error> {
    let weights = DVector::from_fn(6, |i, _| 1.0 + i as f64);
    let matrix = &DMatrix::from_diagonal(&weights);
    report(Sphere::new(6)?, Quadratic { A: matrix })?;
    report(Stiefel::new(6, 2)?, Spikiness { Y: matrix })?;
    report(UnitRows::new(6, 2)?, Misfit { G: matrix })?;
    report(UnitColumns::new(6, 2)?, Trace { A: matrix })?;
    report(Symplectic::new(6, 2)?, Trace { A: matrix })?;
    report(Generalised::new(6, 2, matrix.clone())?, Misfit { G: matrix })?;
    report(Weighted::new(6, 2, DMatrix::identity(2, 2) * 4.0)?, Trace { A: matrix })?;
    report(Rotation::new()?, Distance { B: Matrix3::identity() })?;
    report(ComplexSphere::new(6)?, Condensate { b: weights.map(Complex::from) })?;
    report(Quartic::new(6)?, Exponential { w: weights })?;
    report(Centred::new(6)?, Quadratic { A: matrix })?;
    report(TwoFrames::new(6, 2, 6)?, Alignment { A: matrix })
}
