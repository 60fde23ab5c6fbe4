//! A dialect's text is refused at the place that cannot keep its meaning.

use cdopt::nalgebra::*;
use cdopt::prelude::*;

#[objective(f = "sum(X)", dialect = "julia")]
struct Unknown;

#[objective(f = "1 + sum(X)[0]", dialect = "numpy")]
struct PythonsOwn;

#[objective(f = "np.sum(np.linalg.eigvals(X))", var = "X: n x n", dialect = "numpy")]
struct Unordered;

#[objective(f = "np.sum(np.sort(x))", dialect = "numpy")]
struct Missing;

#[objective(f = "np.sum(A x)", dialect = "numpy")]
struct NoSign {
    A: DMatrix<f64>,
}

#[objective(f = "x(0) + x(1)", dialect = "matlab")]
struct Zeroth;

#[objective(f = "sum(x[1])", dialect = "matlab")]
struct SquareBrackets;

fn main() {}
