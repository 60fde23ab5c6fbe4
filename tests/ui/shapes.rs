use cdopt::nalgebra::*;
use cdopt::prelude::*;

#[manifold(c = "X X - I")]
struct Product;

#[manifold(c = "X^T X - X")]
struct Sum;

#[manifold(c = "det(X) = 1")]
struct Oblong;

#[manifold(c = "X^T X - 1")]
struct Slip;

#[manifold(c = "A x = 1", var = "x: 4")]
struct Literal {
    A: Matrix3<f64>,
}

#[manifold(c = "x[3] = 1", var = "x: 3")]
struct OutOfRange;

#[manifold(c = "sum(x^2) = 1")]
struct VectorPower;

#[manifold(c = "sum(x) = tr(I)")]
struct Unsized;

#[objective(f = "X^T X")]
struct NotScalar;

#[objective(f = "sum(A x)", scalar = "Complex<f64>")]
struct NotReal {
    A: DMatrix<Complex<f64>>,
}

fn main() {}
