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

#[objective(f = "(A * X).sum()", var = "X: n x n")]
struct Method {
    A: DMatrix<f64>,
}

#[objective(f = "norm(X - mean(X), 'fro')")]
struct Centred;

#[objective(f = "norm(A ∘ X X^T)", var = "X: n x n")]
struct Hadamard {
    A: DMatrix<f64>,
}

#[objective(f = r"\|A^\dagger x\|^2")]
struct Dagger {
    A: DMatrix<f64>,
}

#[objective(f = "np.linalg.norm(sum(X))")]
struct PythonsOwn;

#[objective(f = "sum(x([1 3]))")]
struct Picks;

fn main() {}
