//! Lists, families, slices and the functions of other languages.

use cdopt::nalgebra::*;
use cdopt::prelude::*;

#[objective(f = "tr(R)", var = "R: m of 3 x 3")]
struct WholeFamily;

#[objective(f = "x[k]^2 for k")]
struct NoSum;

#[objective(f = "sum(x[k + 1] for k)")]
struct NoRange;

#[objective(f = "x[3]", var = "x: 3")]
struct OutOfRange;

#[objective(f = "norm(R + t)", var = "R: 3 x 3, t: 3")]
struct SquarePlusColumn;

#[objective(f = "norm(X, 2)")]
struct TwoReadings;

#[objective(f = "sum(sum(X, 1))")]
struct WhichAxis;

#[objective(f = "x_1 + x[2]")]
struct WhichOrigin;

#[objective(f = "sum(x(0:end))")]
struct MatlabFromZero;

#[objective(f = "sum(sinc(x))")]
struct Lacking;

#[objective(f = "norm(sqrtm(A X))", var = "X: n x n")]
struct NotHermitian {
    A: DMatrix<f64>,
}

fn main() {}
