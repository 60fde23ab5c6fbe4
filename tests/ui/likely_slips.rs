//! Each keeps its meaning, and is warned of.
#![deny(deprecated)]

use cdopt::nalgebra::*;
use cdopt::prelude::*;

#[objective(f = "sum(X ** 2)", var = "X: n x n")]
struct Power;

#[objective(f = "np.sum(A * X)", var = "X: n x n")]
struct Star {
    A: DMatrix<f64>,
}

#[objective(f = "sum(x(1))")]
struct RoundBrackets;

#[manifold(c = "diag(X X^T) = ones(n)")]
struct Ones;

#[objective(f = "norm(log(X^T A X))")]
struct Logarithm {
    A: DMatrix<f64>,
}

#[objective(f = "sum(mean(X).^2)")]
struct Columns;

fn main() {}
