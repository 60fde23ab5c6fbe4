//! Only the first two are warned of.
#![deny(deprecated)]

use cdopt::prelude::*;

#[manifold(c = "X^T X = I", var = "X: 784 x 128")]
struct Large;

#[objective(f = "sum(exp(x)) + sum(y)", var = "y: 3, x: 100000")]
struct Long;

#[manifold(c = "X^T X = I", var = "X: 784 x 128")]
#[allow(deprecated)]
struct Intended;

#[manifold(c = "X^T X = I", var = "X: 64 x 64")]
struct Small;

#[manifold(c = "X^T X = I", var = "X: 784 x p")]
struct OnTheHeap;

fn main() {}
