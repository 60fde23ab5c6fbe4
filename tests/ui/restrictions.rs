use cdopt::prelude::*;

#[manifold(c = "X > 0")]
struct Strict;

#[manifold(c = "posdef(X)")]
struct NotSquare;

#[manifold(c = "posdef([X, X])", var = "X: 3 x 3")]
struct Oblong;

#[manifold(c = "x >= 0", scalar = "Complex<f64>")]
struct Unordered;

#[objective(f = "sum(x) <= 1")]
struct InObjective;

fn main() {}
