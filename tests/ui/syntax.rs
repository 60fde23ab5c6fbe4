use cdopt::prelude::*;

#[manifold(c = "tr((X^T X) - 1")]
struct Unclosed;

#[manifold(c = "X^T X) - I")]
struct Unopened;

#[manifold(c = "x^T x < 1")]
struct Inequality;

#[manifold(c = "||x| = 1")]
struct Bars;

#[manifold(c = "norm(x) = 1
                sum(x) = 0")]
struct MissingSemicolon;

#[manifold(c = "")]
struct Empty;

#[manifold(c = "x / 0")]
struct ByZero;

fn main() {}
