use cdopt::prelude::*;

#[manifold(c = "x^T x - 1", vars = "x: n")]
struct Misspelt;

#[manifold(var = "x: n")]
struct Missing;

#[manifold(c = "X^T X - I", var = "X n x p")]
struct NoColon;

#[manifold(c = "X^T X - I", var = "X: nxp")]
struct NoSpaces;

#[manifold(c = "X^T X - I", var = "X: 0 x p")]
struct ZeroSize;

#[manifold(c = "x^T x - 1", scalar = "f16")]
struct BadScalar;

#[manifold(c = "X^T X - I", a = "X^T")]
struct BadMap;

#[manifold(c = "x^T x - 1")]
enum NotAStruct {}

fn main() {}
