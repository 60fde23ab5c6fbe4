use cdopt::nalgebra::*;
use cdopt::prelude::*;

#[manifold(c = "X^T Wieght X - I")]
struct Misspelt {
    Weight: DMatrix<f64>,
}

#[objective(f = "trce(X^T A X)")]
struct UnknownFunction {
    A: DMatrix<f64>,
}

#[manifold(c = "pinv(X) X - I")]
struct Foreign;

#[manifold(c = "XY^T - I")]
struct Joined;

#[manifold(c = "U^T U - I")]
struct Undeclared;

#[manifold(c = "X^T X = I; A = A^T")]
struct NoVariable {
    A: DMatrix<f64>,
}

#[manifold(c = "X^T X - I")]
struct Unused {
    T: DMatrix<f64>,
}

fn main() {}
